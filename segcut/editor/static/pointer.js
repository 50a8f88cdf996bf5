/** Turns mouse, pen and touch into gestures. */

import { drag, frame, paint, pinch } from "./gestures.js";

/** @import { Gesture } from "./gestures.js" */
/** @import { Brush, Edit, Point } from "./history.js" */
/** @import { Viewport } from "./viewport.js" */

/** @typedef {Brush | "box" | "pan"} Tool */

const BUTTON = { middle: 1, right: 2, penEraser: 5 };
/** The wheel's travel, in pixels, that doubles the scale. A trackpad's pinch reports far less. */
const DOUBLING = { wheel: 400, pinch: 100 };
const PIXELS_PER_LINE = 30;
/** A second finger within this time makes a pinch of the first. A later one ends the first's stroke. */
const PINCH_MS = 300;

export class Pointer {
  /** @type {Tool} */
  chosenTool = "object";
  /** Whether the space bar is held. */
  panning = false;
  /** Where a mouse or pen is over the stage. @type {Point | null} */
  hover = null;
  /** @type {{gesture: Gesture, start: PointerEvent} | null} */
  #active = null;
  /** @type {Map<number, Point>} */
  #fingers = new Map();
  #stage;
  #viewport;
  #client;

  /**
   * @param {HTMLElement} stage
   * @param {Viewport} viewport
   * @param {{brushSize: () => number, onEdit: (edit: Edit) => void, onChange: () => void}} client
   */
  constructor(stage, viewport, client) {
    this.#stage = stage;
    this.#viewport = viewport;
    this.#client = client;
    stage.addEventListener("pointerdown", (event) => this.#press(event));
    stage.addEventListener("pointermove", (event) => this.#move(event));
    stage.addEventListener("pointerup", (event) => this.#lift(event));
    stage.addEventListener("pointercancel", (event) => this.#lift(event));
    stage.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    stage.addEventListener("contextmenu", (event) => event.preventDefault());
    stage.addEventListener("pointerleave", () => {
      this.hover = null;
      client.onChange();
    });
  }

  /** @returns {Tool} */
  get tool() {
    return this.panning ? "pan" : this.chosenTool;
  }

  /** The edit that is under way. */
  get draft() {
    return this.#active?.gesture.edit() ?? null;
  }

  /** Drop the edit that is under way. */
  cancel() {
    this.#active = null;
    this.#client.onChange();
  }

  /** @param {PointerEvent} event */
  #press(event) {
    const point = this.#locate(event);
    const held = this.#active?.start;
    // While a pen or mouse draws, a touch is the hand that rests on the screen.
    if (held && held.pointerType !== "touch") return;
    this.#stage.setPointerCapture(event.pointerId);
    if (event.pointerType === "touch") this.#fingers.set(event.pointerId, point);
    else this.#fingers.clear();
    if (this.#fingers.size < 2) this.#active = { gesture: this.#begin(event.button, point), start: event };
    else if (held && event.timeStamp - held.timeStamp > PINCH_MS) this.#finish();
    else this.#active = null;
    this.#client.onChange();
  }

  /**
   * @param {number} button
   * @param {Point} point
   */
  #begin(button, point) {
    const tool = toolFor(button, this.tool);
    if (tool === "pan") return drag(this.#viewport, point);
    if (tool === "box") return frame(this.#viewport, point);
    return paint(this.#viewport, point, tool, this.#client.brushSize());
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const point = this.#locate(event);
    this.hover = event.pointerType === "touch" ? null : point;
    const from = this.#fingers.get(event.pointerId);
    if (from) {
      const other = [...this.#fingers.values()].find((finger) => finger !== from);
      if (other && this.#fingers.size === 2) pinch(this.#viewport, other, from, point);
      this.#fingers.set(event.pointerId, point);
    }
    if (this.#active?.start.pointerId === event.pointerId) {
      // A quick pen reports several positions a frame, which not every browser hands on.
      for (const step of event.getCoalescedEvents?.() ?? []) this.#active.gesture.move(this.#locate(step));
      this.#active.gesture.move(point);
    }
    this.#client.onChange();
  }

  /** @param {PointerEvent} event */
  #lift(event) {
    this.#fingers.delete(event.pointerId);
    if (this.#active?.start.pointerId === event.pointerId) this.#finish();
  }

  #finish() {
    const edit = this.draft;
    this.cancel();
    if (edit) this.#client.onEdit(edit);
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const travel = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_LINE);
    this.#viewport.zoom(
      2 ** (-travel / (event.ctrlKey ? DOUBLING.pinch : DOUBLING.wheel)),
      this.#locate(event),
    );
  }

  /**
   * @param {MouseEvent} event
   * @returns {Point}
   */
  #locate({ clientX, clientY }) {
    const { left, top } = this.#stage.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }
}

/**
 * @param {number} button
 * @param {Tool} tool The main button's.
 * @returns {Tool}
 */
function toolFor(button, tool) {
  if (button === BUTTON.middle) return "pan";
  if (button === BUTTON.penEraser) return "eraser";
  if (button === BUTTON.right) return tool === "background" ? "object" : "background";
  return tool;
}
