/** @import { Viewport } from "./viewport.js" */

/** One of the canvases that lie over each other on the stage. It is painted only when it would change. */
export class Layer {
  /** @type {unknown[]} */
  #shown = [];
  #context;
  #viewport;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Viewport} viewport
   */
  constructor(canvas, viewport) {
    this.#context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.#viewport = viewport;
  }

  /**
   * @param {unknown[]} content All that the painting depends on, besides the viewport.
   * @param {(context: CanvasRenderingContext2D) => void} paint Gets a clear canvas in the image's coordinates.
   */
  show(content, paint) {
    const context = this.#context;
    const { canvas } = context;
    const { x, y, scale, width, height } = this.#viewport;
    const columns = Math.round(canvas.clientWidth * devicePixelRatio);
    const rows = Math.round(canvas.clientHeight * devicePixelRatio);
    const state = [x, y, scale, columns, rows, ...content];
    if (state.length === this.#shown.length && state.every((part, at) => part === this.#shown[at])) return;
    this.#shown = state;

    if (canvas.width === columns && canvas.height === rows) context.reset();
    else Object.assign(canvas, { width: columns, height: rows });
    context.scale(columns / canvas.clientWidth, rows / canvas.clientHeight);
    context.transform(scale, 0, 0, scale, x, y);
    context.rect(0, 0, width, height);
    context.clip();
    paint(context);
  }
}
