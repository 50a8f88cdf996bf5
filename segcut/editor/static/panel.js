/** The words and buttons around the picture. */

import { button, element, setText } from "./dom.js";
import { isBlank } from "./history.js";

/** @import { Drawing } from "./history.js" */
/** @import { Link } from "./link.js" */
/** @import { Tool } from "./pointer.js" */

/** @type {Record<Tool, string>} */
const TIPS = {
  object: "Paint on what should stay. Mark any excess with Background.",
  background: "Paint on what should go. Rough strokes are enough.",
  eraser: "Rub out strokes that went astray.",
  box: "Drag a box around the whole object. A click removes it.",
  pan: "Drag to move the picture.",
};
const NO_SERVER = "The server does not answer. Is segcut edit still running?";
const WAY_OUT = "If not, download your strokes, and open that file with --seeds.";

/**
 * @param {{drawing: Drawing, canUndo: boolean, canRedo: boolean}} history
 * @param {Link} link
 * @param {{tool: Tool, task: string, failure: string}} activity
 */
export function showState({ drawing, canUndo, canRedo }, link, { tool, task, failure }) {
  const blank = isBlank(drawing);
  button("undo").disabled = !canUndo;
  button("redo").disabled = !canRedo;
  button("clear").disabled = blank;
  for (const id of ["save", "download"]) button(id).disabled = blank || Boolean(task);

  const atRisk = canUndo && !blank && !link.saved;
  const noServer = atRisk ? `${NO_SERVER} ${WAY_OUT}` : NO_SERVER;
  const alert = link.offline ? noServer : failure || (link.problem?.message ?? "");
  setText("problem", alert);
  element("alert", HTMLElement).hidden = !alert;
  button("keep").hidden = !atRisk;

  const mask = link.answer?.mask;
  const caveat = mask?.coarse ? " · coarse until saved" : "";
  element("hint", HTMLElement).hidden = !link.answer || Boolean(mask || alert);
  setText("tip", TIPS[tool]);
  setText("share", mask ? `Object: ${(100 * mask.share).toFixed(1)}%${caveat}` : "");
  setText("status", task || status(link, canUndo));
  element("stage", HTMLElement).setAttribute("aria-busy", String(!link.current || Boolean(task)));
}

/**
 * @param {Link} link
 * @param {boolean} edited
 */
function status({ current, problem, saved }, edited) {
  if (saved) return `✓ Saved ${saved.mask} and ${saved.seeds}`;
  if (!current && !problem) return "Cutting…";
  return edited ? "Unsaved changes" : "";
}
