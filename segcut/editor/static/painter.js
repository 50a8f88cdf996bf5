/** Paints the stage: the photograph, the mask over it, and the strokes on top. */

import { element } from "./dom.js";
import { Layer } from "./layer.js";

/** @import { Box, Drawing, Stroke } from "./history.js" */
/** @import { Viewport } from "./viewport.js" */

/**
 * @typedef {"overlay" | "outline" | "cutout"} View
 * @typedef {{photograph: ImageBitmap, hasAlpha: boolean, seeds: ImageBitmap | null}} Images
 * @typedef {CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D} Context
 */

const SHADE = "rgb(10 12 18 / 62%)";
const EDGE = "rgb(0 0 0 / 70%)";
const CHECKER = { side: 10, light: "#fff", dark: "#d5d8de" };
/** From this scale on, pixels show as squares, so that one can aim at them. */
const CRISP_SCALE = 4;

export class Painter {
  #viewport;
  #images;
  #layers;
  #colours;
  #checker = checkerTile();

  /**
   * @param {Viewport} viewport
   * @param {Images} images
   */
  constructor(viewport, images) {
    const layer = (/** @type {string} */ id) => new Layer(element(id, HTMLCanvasElement), viewport);
    const style = getComputedStyle(document.body);
    this.#viewport = viewport;
    this.#images = images;
    this.#layers = { photograph: layer("photograph"), mask: layer("mask"), ink: layer("ink") };
    this.#colours = {
      object: style.getPropertyValue("--object"),
      background: style.getPropertyValue("--background"),
    };
  }

  /**
   * @param {View} view
   * @param {string | null} outline The mask's, if there is one.
   * @param {Drawing | null} drawing Null hides the strokes.
   */
  paint(view, outline, drawing) {
    const { photograph, mask, ink } = this.#layers;
    photograph.show([], (context) => this.#paintPhotograph(context));
    mask.show([view, outline], (context) => {
      if (outline !== null) this.#paintMask(context, view, new Path2D(outline));
    });
    // The stroke under way is the last, and the only one that grows.
    const strokes = drawing?.strokes ?? [];
    ink.show(
      [drawing?.hasSeeds, drawing?.box?.join(), strokes.at(-1)?.points.length, ...strokes],
      (context) => {
        if (drawing) this.#paintStrokes(context, drawing, 2 / this.#viewport.scale);
        if (drawing?.box) this.#paintBox(context, drawing.box);
      },
    );
  }

  /**
   * The strokes as a seeds file, in the green and red that `--seeds` reads.
   * @param {Drawing} drawing
   */
  seedsFile(drawing) {
    const canvas = new OffscreenCanvas(this.#viewport.width, this.#viewport.height);
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.#paintStrokes(context, drawing, 0);
    const layer = context.getImageData(0, 0, canvas.width, canvas.height);
    recolour(layer.data);
    context.putImageData(layer, 0, 0);
    return canvas.convertToBlob();
  }

  /** @param {Context} context */
  #paintPhotograph(context) {
    const { scale, width, height } = this.#viewport;
    if (this.#images.hasAlpha) {
      context.fillStyle = this.#checkered(context);
      context.fillRect(0, 0, width, height);
    }
    context.imageSmoothingEnabled = scale < CRISP_SCALE;
    context.imageSmoothingQuality = scale < 1 ? "medium" : "low";
    context.drawImage(this.#images.photograph, 0, 0, width, height);
  }

  /**
   * @param {Context} context
   * @param {View} view
   * @param {Path2D} outline
   */
  #paintMask(context, view, outline) {
    const { scale, width, height } = this.#viewport;
    if (view !== "outline") {
      const outside = new Path2D(outline);
      outside.rect(-width, -height, 3 * width, 3 * height);
      context.fillStyle = view === "overlay" ? SHADE : this.#checkered(context);
      context.fill(outside, "evenodd");
    }
    if (view !== "cutout") {
      context.lineJoin = "bevel";
      line(context, outline, EDGE, 3.5 / scale);
      line(context, outline, "#fff", 1.5 / scale);
    }
  }

  /**
   * @param {Context} context
   * @param {Drawing} drawing
   * @param {number} edge The width that a dark edge adds, which shows a stroke on its own colour.
   */
  #paintStrokes(context, { hasSeeds, strokes }, edge) {
    const { seeds } = this.#images;
    context.save();
    context.imageSmoothingEnabled = edge > 0 && this.#viewport.scale < CRISP_SCALE;
    if (hasSeeds && seeds) context.drawImage(seeds, 0, 0, this.#viewport.width, this.#viewport.height);
    context.lineCap = context.lineJoin = "round";
    for (const stroke of strokes) {
      const path = pathOf(stroke);
      const erases = stroke.brush === "eraser";
      context.globalCompositeOperation = erases ? "destination-out" : "source-over";
      if (edge > 0 && !erases) line(context, path, EDGE, stroke.size + edge);
      line(context, path, stroke.brush === "eraser" ? "#000" : this.#colours[stroke.brush], stroke.size);
    }
    context.restore();
  }

  /**
   * @param {Context} context
   * @param {Box} box
   */
  #paintBox(context, [x0, y0, x1, y1]) {
    const path = new Path2D();
    path.rect(x0, y0, x1 - x0, y1 - y0);
    const pixel = 1 / this.#viewport.scale;
    line(context, path, EDGE, 4 * pixel);
    context.setLineDash([8 * pixel, 5 * pixel]);
    line(context, path, this.#colours.object, 2 * pixel);
  }

  /**
   * The sign of transparency, whose squares keep their size on the screen.
   * @param {Context} context
   */
  #checkered(context) {
    const pattern = /** @type {CanvasPattern} */ (context.createPattern(this.#checker, "repeat"));
    pattern.setTransform(new DOMMatrix().scale(1 / this.#viewport.scale));
    return pattern;
  }
}

/**
 * @param {Context} context
 * @param {Path2D} path
 * @param {string} colour
 * @param {number} width
 */
function line(context, path, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke(path);
}

/** @param {Stroke} stroke */
function pathOf({ points }) {
  const path = new Path2D();
  for (const [x, y] of points) path.lineTo(x, y);
  // Browsers leave out a line of no length, and a click is one.
  for (const [x, y] of points.slice(-1)) path.lineTo(x + 0.01, y);
  return path;
}

/**
 * Make the blue strokes green and the orange ones red, both with hard edges.
 * @param {Uint8ClampedArray} rgba
 */
function recolour(rgba) {
  for (let at = 0; at < rgba.length; at += 4) {
    if (rgba[at + 3] === 0) continue;
    const [red = 0, , blue = 0, alpha = 0] = rgba.subarray(at, at + 4);
    const colour = blue > red ? [0, 255, 0, 255] : [255, 0, 0, 255];
    rgba.set(alpha < 128 ? [0, 0, 0, 0] : colour, at);
  }
}

function checkerTile() {
  const { side, light, dark } = CHECKER;
  const tile = new OffscreenCanvas(2 * side, 2 * side);
  const brush = /** @type {OffscreenCanvasRenderingContext2D} */ (tile.getContext("2d"));
  brush.fillStyle = light;
  brush.fillRect(0, 0, 2 * side, 2 * side);
  brush.fillStyle = dark;
  brush.fillRect(0, 0, side, side);
  brush.fillRect(side, side, side, side);
  return tile;
}
