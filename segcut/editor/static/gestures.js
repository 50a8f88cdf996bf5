/** What a drag does with each tool. Points are on the stage. */

import { clamp } from "./viewport.js";

/** @import { Box, Brush, Edit, Point, Stroke } from "./history.js" */
/** @import { Viewport } from "./viewport.js" */

/**
 * @typedef {object} Gesture
 * @property {(point: Point) => void} move
 * @property {() => Edit | null} edit What the drag amounts to so far.
 */

/** Closer points add nothing that can be seen. */
const LEAST_STEP = 1.5;
/** A shorter drag is a click. */
const LEAST_DRAG = 5;

/**
 * @param {Viewport} viewport
 * @param {Point} start
 * @param {Brush} brush
 * @param {number} size On the stage, so that zooming in makes the brush finer.
 * @returns {Gesture}
 */
export function paint(viewport, start, brush, size) {
  /** @type {Stroke} */
  const stroke = { kind: "stroke", brush, size: Math.max(size / viewport.scale, 1), points: [] };
  const add = (/** @type {Point} */ point) => {
    const [x, y] = viewport.toImage(point);
    stroke.points.push([Math.floor(x * 100) / 100, Math.floor(y * 100) / 100]);
  };
  let last = start;
  add(start);
  return {
    move(point) {
      if (distance(point, last) < LEAST_STEP) return;
      last = point;
      add(point);
    },
    edit: () => (misses(stroke, viewport) ? null : stroke),
  };
}

/**
 * @param {Viewport} viewport
 * @param {Point} start
 * @returns {Gesture}
 */
export function frame(viewport, start) {
  const [startX, startY] = viewport.toImage(start);
  let end = start;
  return {
    move(point) {
      end = point;
    },
    edit() {
      if (distance(start, end) < LEAST_DRAG) return { kind: "unbox" };
      const [endX, endY] = viewport.toImage(end);
      const [x0, x1] = span(startX, endX, viewport.width);
      const [y0, y1] = span(startY, endY, viewport.height);
      /** @type {Box} */
      const box = [x0, y0, x1, y1];
      return x0 < x1 && y0 < y1 ? { kind: "box", box } : null;
    },
  };
}

/**
 * @param {Viewport} viewport
 * @param {Point} start
 * @returns {Gesture}
 */
export function drag(viewport, start) {
  let last = start;
  return {
    move(point) {
      viewport.pan(point[0] - last[0], point[1] - last[1]);
      last = point;
    },
    edit: () => null,
  };
}

/**
 * Follow one of two fingers, so that the image stays under both.
 * @param {Viewport} viewport
 * @param {Point} still
 * @param {Point} from
 * @param {Point} to
 */
export function pinch(viewport, still, from, to) {
  viewport.pan((to[0] - from[0]) / 2, (to[1] - from[1]) / 2);
  const factor = Math.max(distance(still, to), 1) / Math.max(distance(still, from), 1);
  viewport.zoom(factor, [(still[0] + to[0]) / 2, (still[1] + to[1]) / 2]);
}

/**
 * @param {Point} a
 * @param {Point} b
 */
function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/**
 * Whether the whole stroke lies off one side of the image.
 * @param {Stroke} stroke
 * @param {Viewport} viewport
 */
function misses({ points, size }, { width, height }) {
  const radius = size / 2;
  return (
    points.every(([x]) => x < -radius) ||
    points.every(([, y]) => y < -radius) ||
    points.every(([x]) => x > width + radius) ||
    points.every(([, y]) => y > height + radius)
  );
}

/**
 * The pixel borders nearest to two positions, in order.
 * @param {number} a
 * @param {number} b
 * @param {number} side
 * @returns {[number, number]}
 */
function span(a, b, side) {
  return [clamp(Math.round(Math.min(a, b)), 0, side), clamp(Math.round(Math.max(a, b)), 0, side)];
}
