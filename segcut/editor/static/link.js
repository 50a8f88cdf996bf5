/** The page's line to the server. An event is kept, and sent again, until an answer has it in the log. */

/** @import { Action, Box, Event } from "./history.js" */

/**
 * @typedef {object} Description
 * @property {string} name
 * @property {string} stem
 * @property {number} width
 * @property {number} height
 * @property {boolean} hasAlpha
 * @property {boolean} hasSeeds
 * @property {Box | null} box
 * @property {Event[]} events
 */

/**
 * @typedef {object} Mask
 * @property {string} outline An SVG path.
 * @property {number} share Of the image, from 0 to 1.
 * @property {Box | null} box The box that was used: it grows to hold the object's strokes.
 * @property {boolean} coarse Whether it was cut from a smaller copy.
 */

/**
 * @typedef {object} Answer
 * @property {number} serial Higher in every later answer.
 * @property {Event[]} events The log, from where the request said that it knew it.
 * @property {Mask | null} mask
 * @property {{mask: string, seeds: string} | null} saved The files, if they hold just this drawing.
 */

const PULSE_MS = 1000;
const PATIENCE_MS = 5000;
const STORAGE_KEY = `segcut 1 ${location.pathname}`;

/** The server is not there. One that does not know our token is another that took its port. */
class Unreachable extends Error {
  constructor() {
    super("The server does not answer.");
  }
}

/**
 * @param {string} route
 * @param {RequestInit} [options]
 */
export async function request(route, options) {
  const response = await fetch(`api/${route}`, options).catch(() => null);
  if (response === null || response.status === 403) throw new Unreachable();
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export class Link {
  /** The newest answer. @type {Answer | null} */
  answer = null;
  /** Why the last events got no mask. @type {Error | null} */
  problem = null;
  /** The events that no answer has had yet. They outlast a reload. @type {Event[]} */
  pending = recall();
  #previewing = new AbortController();
  #log;
  #onChange;

  /**
   * @param {Event[]} log
   * @param {() => void} onChange
   */
  constructor(log, onChange) {
    this.#log = log;
    this.#onChange = onChange;
    this.#settle();
  }

  get events() {
    return [...this.#log, ...this.pending];
  }

  /** Whether the answer is for the drawing as it is now. */
  get current() {
    return this.answer !== null && this.pending.length === 0;
  }

  /** The files that hold the drawing as it is now, if any do. */
  get saved() {
    return this.current ? this.answer?.saved : null;
  }

  get offline() {
    return this.problem instanceof Unreachable;
  }

  /** @param {Action} action */
  add(action) {
    this.pending.push({ ...action, id: crypto.randomUUID() });
    void this.#preview();
    remember(this.pending);
    this.#onChange();
  }

  async save() {
    await this.#exchange("save");
  }

  async cutout() {
    return (await this.#post("cutout")).blob();
  }

  /** Get the first mask. Then notice for ever a server that goes or comes back, and other tabs' strokes. */
  async watch() {
    void this.#preview();
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, PULSE_MS));
      try {
        const pulse = await (await request("pulse", { signal: AbortSignal.timeout(PATIENCE_MS) })).json();
        const behind = this.current && pulse.events !== this.#log.length;
        if (behind || this.offline) void this.#preview();
      } catch {
        this.problem = new Unreachable();
        this.#onChange();
      }
    }
  }

  /** This request carries all that the last one did, so that one need not hold on to a connection. */
  async #preview() {
    this.#previewing.abort();
    this.#previewing = new AbortController();
    const { signal } = this.#previewing;
    try {
      await this.#exchange("preview", signal);
    } catch (error) {
      if (signal.aborted) return;
      this.problem = /** @type {Error} */ (error);
      this.#onChange();
    }
  }

  /**
   * @param {string} route
   * @param {AbortSignal} [signal]
   */
  async #exchange(route, signal) {
    const known = this.#log.length;
    /** @type {Answer} */
    const answer = await (await this.#post(route, signal)).json();
    if (this.answer !== null && answer.serial < this.answer.serial) return;
    this.answer = answer;
    this.problem = null;
    this.#log = [...this.#log.slice(0, known), ...answer.events];
    this.#settle();
    this.#onChange();
  }

  /**
   * @param {string} route
   * @param {AbortSignal} [signal]
   */
  #post(route, signal) {
    const body = JSON.stringify({ known: this.#log.length, events: this.pending });
    return request(route, { method: "POST", headers: { "Content-Type": "application/json" }, body, signal });
  }

  #settle() {
    const logged = new Set(this.#log.map((event) => event.id));
    this.pending = this.pending.filter((event) => !logged.has(event.id));
    remember(this.pending);
  }
}

/** @param {Event[]} events */
function remember(events) {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(events));
  } catch {
    // Storage is full or turned off. The page itself still holds the events.
  }
}

/** @returns {Event[]} */
function recall() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]");
  } catch {
    return [];
  }
}
