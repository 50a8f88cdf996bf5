/** The editor: joins the controls, the pointer, the server and the painter. */

import { button, download, element, onChoice, setText } from "./dom.js";
import { apply, replay } from "./history.js";
import { bindKeys } from "./keys.js";
import { Link } from "./link.js";
import { Painter } from "./painter.js";
import { showState } from "./panel.js";
import { Pointer } from "./pointer.js";
import { Viewport } from "./viewport.js";

/** @import { Drawing } from "./history.js" */
/** @import { Description } from "./link.js" */
/** @import { Images, View } from "./painter.js" */
/** @import { Tool } from "./pointer.js" */

const ZOOM_STEP = 1.5;
const SIZE_STEP = 1.25;

export class Editor {
  /** @type {View} */
  #view = "overlay";
  /** What the user is waiting for. */
  #task = "";
  /** Why the last save or download failed. */
  #failure = "";
  #frame = 0;
  #stage = element("stage", HTMLElement);
  #size = element("size", HTMLInputElement);
  #description;
  #viewport;
  #painter;
  #pointer;
  #link;

  /**
   * @param {Description} description
   * @param {Images} images
   */
  constructor(description, images) {
    const repaint = () => this.#repaint();
    this.#description = description;
    this.#link = new Link(description.events, () => this.#refresh());
    this.#viewport = new Viewport(this.#stage, description, repaint);
    this.#painter = new Painter(this.#viewport, images);
    this.#pointer = new Pointer(this.#stage, this.#viewport, {
      brushSize: () => this.#size.valueAsNumber,
      onEdit: (edit) => {
        if (edit.kind !== "unbox" || this.#history().drawing.box) this.#link.add(edit);
      },
      onChange: repaint,
    });
    bindKeys(this.#pointer, this.#viewport, repaint);
    this.#bindControls();
  }

  async run() {
    document.title = `${this.#description.name} – segcut`;
    setText("name", this.#description.name);
    this.#viewport.fit();
    this.#refresh();
    await this.#link.watch();
  }

  #bindControls() {
    onChoice("tools", (tool) => {
      this.#pointer.chosenTool = /** @type {Tool} */ (tool);
      this.#refresh();
    });
    onChoice("views", (view) => {
      this.#view = /** @type {View} */ (view);
      this.#refresh();
    });
    const { stem } = this.#description;
    const actions = {
      undo: () => this.#link.add({ kind: "undo" }),
      redo: () => this.#link.add({ kind: "redo" }),
      clear: () => this.#link.add({ kind: "clear" }),
      smaller: () => this.#setSize(Math.floor(this.#size.valueAsNumber / SIZE_STEP)),
      larger: () => this.#setSize(Math.ceil(this.#size.valueAsNumber * SIZE_STEP)),
      "zoom-in": () => this.#viewport.zoom(ZOOM_STEP),
      "zoom-out": () => this.#viewport.zoom(1 / ZOOM_STEP),
      fit: () => this.#viewport.fit(),
      save: () => this.#attempt("Saving…", "Saving failed.", () => this.#link.save()),
      download: () =>
        this.#attempt("Cutting out…", "The download failed.", async () =>
          download(await this.#link.cutout(), `${stem}_cutout.png`),
        ),
      keep: async () => download(await this.#painter.seedsFile(this.#history().drawing), `${stem}_seeds.png`),
    };
    for (const [id, action] of Object.entries(actions)) button(id).addEventListener("click", action);
    addEventListener("beforeunload", (event) => {
      if (this.#link.offline && !this.#link.saved && this.#history().canUndo) event.preventDefault();
    });
  }

  /** @param {number} size */
  #setSize(size) {
    this.#size.valueAsNumber = size;
    this.#repaint();
  }

  /**
   * @param {string} task
   * @param {string} failure
   * @param {() => Promise<void>} work
   */
  async #attempt(task, failure, work) {
    this.#task = task;
    this.#failure = "";
    this.#refresh();
    try {
      await work();
    } catch (error) {
      this.#failure = `${failure} ${/** @type {Error} */ (error).message}`;
    }
    this.#task = "";
    this.#refresh();
  }

  #history() {
    const { hasSeeds, box } = this.#description;
    return replay({ hasSeeds, box, strokes: [] }, this.#link.events);
  }

  /** Bring the words and the buttons up to date now, and the picture with the next frame. */
  #refresh() {
    showState(this.#history(), this.#link, {
      tool: this.#pointer.chosenTool,
      task: this.#task,
      failure: this.#failure,
    });
    this.#repaint();
  }

  #repaint() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      const mask = this.#link.answer?.mask;
      const hidden = this.#view === "cutout" && mask && this.#link.current && !this.#pointer.draft;
      this.#painter.paint(this.#view, mask?.outline ?? null, hidden ? null : this.#shownDrawing());
      this.#showCursor();
      setText("zoom", `${Math.round(100 * this.#viewport.scale)}%`);
    });
  }

  /**
   * The drawing with the edit that is under way, and with its box as the server grew it.
   * @returns {Drawing}
   */
  #shownDrawing() {
    const { answer, pending } = this.#link;
    const { drawing } = this.#history();
    const grown = pending.every((event) => event.kind === "stroke") ? answer?.mask?.box : null;
    const shown = { ...drawing, box: grown ?? drawing.box };
    const { draft } = this.#pointer;
    return draft ? apply(shown, draft) : shown;
  }

  #showCursor() {
    const { hover, tool } = this.#pointer;
    const cursor = element("cursor", HTMLElement);
    const size = `${this.#size.value}px`;
    this.#stage.dataset.tool = tool;
    cursor.hidden = !hover || tool === "box" || tool === "pan";
    if (hover)
      Object.assign(cursor.style, { translate: `${hover[0]}px ${hover[1]}px`, width: size, height: size });
  }
}
