/** What the user did, and the drawing that it adds up to. `../history.py` replays the same log. */

/**
 * @typedef {[x: number, y: number]} Point
 * @typedef {[x0: number, y0: number, x1: number, y1: number]} Box
 * @typedef {"object" | "background" | "eraser"} Brush
 * @typedef {{kind: "stroke", brush: Brush, size: number, points: Point[]}} Stroke In the image's pixels.
 * @typedef {Stroke | {kind: "box", box: Box} | {kind: "unbox" | "clear"}} Edit
 * @typedef {Edit | {kind: "undo"} | {kind: "redo"}} Action
 * @typedef {Action & {id: string}} Event
 */

/**
 * @typedef {object} Drawing
 * @property {boolean} hasSeeds Whether the seeds that were opened lie under the strokes.
 * @property {Stroke[]} strokes
 * @property {Box | null} box
 */

/**
 * @param {Drawing} start
 * @param {Action[]} actions
 */
export function replay(start, actions) {
  /** @type {Edit[]} */
  const done = [];
  /** @type {Edit[]} */
  let undone = [];
  for (const action of actions) {
    if (action.kind === "undo") undone.push(...done.splice(-1));
    else if (action.kind === "redo") done.push(...undone.splice(-1));
    else {
      done.push(action);
      undone = [];
    }
  }
  return { drawing: done.reduce(apply, start), canUndo: done.length > 0, canRedo: undone.length > 0 };
}

/**
 * @param {Drawing} drawing
 * @param {Edit} edit
 * @returns {Drawing}
 */
export function apply(drawing, edit) {
  switch (edit.kind) {
    case "stroke":
      return { ...drawing, strokes: [...drawing.strokes, edit] };
    case "box":
      return { ...drawing, box: edit.box };
    case "unbox":
      return { ...drawing, box: null };
    case "clear":
      return { hasSeeds: false, strokes: [], box: null };
  }
}

/** @param {Drawing} drawing */
export function isBlank({ hasSeeds, strokes, box }) {
  return !hasSeeds && strokes.length === 0 && box === null;
}
