/** Loads the image and starts the editor. */

import { element, setText } from "./dom.js";
import { Editor } from "./editor.js";
import { request } from "./link.js";

/** @param {string} route */
async function bitmap(route) {
  return createImageBitmap(await (await request(route)).blob());
}

try {
  /** @type {import("./link.js").Description} */
  const description = await (await request("document")).json();
  const [photograph, seeds] = await Promise.all([
    bitmap("image"),
    description.hasSeeds ? bitmap("seeds") : null,
  ]);
  await new Editor(description, { photograph, hasAlpha: description.hasAlpha, seeds }).run();
} catch (error) {
  setText("problem", `The editor could not start. ${/** @type {Error} */ (error).message}`);
  element("alert", HTMLElement).hidden = false;
}
