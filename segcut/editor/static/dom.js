/** Small helpers for the page's elements. */

/**
 * The element with this id, which must be of this type.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new TypeError(`The page has no ${type.name} #${id}.`);
  return found;
}

/** @param {string} id */
export function button(id) {
  return element(id, HTMLButtonElement);
}

/**
 * Set an element's text. An equal text is left alone, or screen readers would say it again.
 * @param {string} id
 * @param {string} text
 */
export function setText(id, text) {
  const target = element(id, HTMLElement);
  if (target.textContent !== text) target.textContent = text;
}

/**
 * Make a group of buttons a choice of one.
 * @param {string} id
 * @param {(value: string) => void} choose
 */
export function onChoice(id, choose) {
  const buttons = element(id, HTMLElement).querySelectorAll("button");
  for (const chosen of buttons) {
    chosen.addEventListener("click", () => {
      for (const other of buttons) other.setAttribute("aria-pressed", String(other === chosen));
      choose(chosen.value);
    });
  }
}

/**
 * @param {Blob} content
 * @param {string} name
 */
export function download(content, name) {
  const anchor = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(content),
    download: name,
  });
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}
