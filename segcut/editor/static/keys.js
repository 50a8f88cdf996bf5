/** The keyboard. A key presses the button that names it in `aria-keyshortcuts`. */

/** @import { Pointer } from "./pointer.js" */
/** @import { Viewport } from "./viewport.js" */

const PAN_STEP = 60;
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/**
 * @param {Pointer} pointer
 * @param {Viewport} viewport
 * @param {() => void} onChange
 */
export function bindKeys(pointer, viewport, onChange) {
  const buttons = new Map(
    [...document.querySelectorAll("button")].flatMap((button) =>
      (button.getAttribute("aria-keyshortcuts")?.split(" ") ?? []).map((keys) => [
        keys.toLowerCase(),
        button,
      ]),
    ),
  );
  const setPanning = (/** @type {boolean} */ panning) => {
    pointer.panning = panning;
    onChange();
  };

  addEventListener("keydown", (event) => {
    const button = buttons.get(shortcut(event));
    const arrow = event.altKey || event.target instanceof HTMLInputElement ? undefined : ARROWS[event.key];
    if (button) button.click();
    else if (arrow) viewport.pan(arrow[0] * PAN_STEP, arrow[1] * PAN_STEP);
    else if (event.key === "Escape") pointer.cancel();
    // Away from the picture, the space bar still presses the button that has the focus.
    else if (event.key === " " && (pointer.hover || !(event.target instanceof HTMLButtonElement)))
      setPanning(true);
    else return;
    event.preventDefault();
  });
  addEventListener("keyup", (event) => {
    if (event.key !== " " || !pointer.panning) return;
    event.preventDefault();
    setPanning(false);
  });
  addEventListener("blur", () => setPanning(false));

  if (/Mac|iPad/.test(navigator.userAgent)) {
    for (const key of document.querySelectorAll("kbd"))
      key.textContent = key.textContent.replace("Ctrl+", "⌘");
  }
}

/**
 * The event as `aria-keyshortcuts` writes it, in lower case. A Mac's Command counts as Control.
 * @param {KeyboardEvent} event
 */
function shortcut({ key, ctrlKey, metaKey, altKey, shiftKey }) {
  const name = key === "+" ? "plus" : key.toLowerCase();
  // Many layouts need Alt, or Control and Alt, to type a bracket. With other keys Alt is the browser's.
  if (altKey) return /^[[\]]$/.test(name) ? name : "";
  return ctrlKey || metaKey ? `control+${shiftKey ? "shift+" : ""}${name}` : name;
}
