"""The time from lifting the pen to the new mask on the screen, in headless Chromium.

The page's own clock runs from the pointer's release until the frame with the mask has been painted. The
image is an example photograph, enlarged and given a sensor's noise. Run ``python -m benchmarks.editor``.
"""

import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page

import segcut
from benchmarks.browser import chromium, find_chromium

PHOTOGRAPH = Path(__file__).parents[1] / "examples/images/coffee.jpg"
AIMS_MS = {0.3: 100, 12: 300}  # by megapixels
NOISE = 3  # standard deviation, of 255
ROUNDS = 4
# A brush's key and a stroke's ends, in pixels from the middle of a stage that shows the whole photograph.
STROKES = [
    ("o", (-90, -280), (-60, 230)),
    ("b", (420, -280), (440, 250)),
    ("b", (-460, -280), (-450, 280)),
    ("o", (-310, -30), (-220, 200)),
    ("o", (130, 60), (240, 30)),
    ("o", (195, -200), (160, -20)),
]
STOPWATCH = """() => {
  const stage = document.getElementById("stage");
  window.elapsed = new Promise((resolve) => stage.addEventListener("pointerup", (lift) => {
    const observer = new MutationObserver(() => {
      if (stage.ariaBusy === "true") return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - lift.timeStamp)));
    });
    observer.observe(stage, { attributeFilter: ["aria-busy"] });
  }, { once: true }));
}"""


def enlarged(megapixels: float, path: Path) -> Path:
    with Image.open(PHOTOGRAPH) as image:
        scale = math.sqrt(megapixels * 1e6 / (image.width * image.height))
        pixels = np.asarray(image.resize((round(image.width * scale), round(image.height * scale))))
    noise = NOISE * np.random.default_rng(0).standard_normal(pixels.shape, np.float32)
    Image.fromarray((pixels + noise).clip(0, 255).astype(np.uint8)).save(path, quality=92)
    return path


@contextmanager
def address_of_editor(image: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "segcut", "edit", str(image), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(found[0] for line in process.stdout or () if (found := re.search(r"http://\S+", line)))
        finally:
            process.kill()


def stroke_times(page: Page) -> Iterator[float]:
    """Draw every stroke on a cleared page, and give the milliseconds until each one's mask."""
    page.keyboard.press("Delete")
    page.wait_for_selector("#stage[aria-busy=false]")
    stage = page.locator("#stage").bounding_box()
    assert stage is not None
    x, y = stage["x"] + stage["width"] / 2, stage["y"] + stage["height"] / 2
    for key, (x0, y0), (x1, y1) in STROKES:
        page.keyboard.press(key)
        page.evaluate(STOPWATCH)
        page.mouse.move(x + x0, y + y0)
        page.mouse.down()
        page.mouse.move(x + x1, y + y1, steps=30)
        page.mouse.up()
        yield page.evaluate("window.elapsed")


def row(page: Page, image: Path) -> str:
    with address_of_editor(image) as address:
        page.goto(address)
        times = [elapsed for _ in range(ROUNDS) for elapsed in stroke_times(page)]
        started = time.perf_counter()
        with page.expect_response("**/save") as answer:
            page.keyboard.press("Control+s")
        saving = time.perf_counter() - started
        seeds = image.with_name(answer.value.json()["saved"]["seeds"])
    # The first call also imports, so the better of two counts.
    seconds = saving, min(timeit.repeat(lambda: segcut.segment(image, seeds), number=1, repeat=2))
    figures = statistics.median(times), max(times), *(1000 * spent for spent in seconds)
    return " | ".join(f"{figure:,.0f} ms" for figure in figures)


def main() -> None:
    if find_chromium() is None:
        sys.exit("This benchmark needs chromium on the PATH.")
    print(
        f"| megapixels | aim | pen to mask, median of {ROUNDS * len(STROKES)} | slowest | Save | `segment` |"
    )
    print("| ---: " * 6 + "|")
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        page = browser.new_page(viewport={"width": 1360, "height": 860})
        for megapixels, aim in AIMS_MS.items():
            image = enlarged(megapixels, Path(folder, f"{megapixels}.jpg"))
            print(f"| {megapixels} | {aim} ms | {row(page, image)} |")


if __name__ == "__main__":
    main()
