"""How far the mask stays the same when image and seeds are turned, mirrored or doubled in size."""

from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray
from PIL import Image

import segcut
from benchmarks import datasets
from benchmarks.datasets import Sample
from segcut.bench.tables import table

Change = Callable[[NDArray[Any]], NDArray[Any]]


def repeated(array: NDArray[Any]) -> NDArray[Any]:
    return array.repeat(2, axis=0).repeat(2, axis=1)


def interpolated(array: NDArray[Any]) -> NDArray[Any]:
    image = Image.fromarray(array if array.ndim == 3 else array.astype(np.float32))
    return np.asarray(image.resize((2 * image.width, 2 * image.height), Image.Resampling.BICUBIC))


# What is done to the image, and what to its seeds and mask.
CHANGES: dict[str, tuple[Change, Change]] = {
    "turned": (np.rot90, np.rot90),
    "mirrored": (np.fliplr, np.fliplr),
    "doubled, pixels repeated": (repeated, repeated),
    "doubled, bicubic": (interpolated, repeated),
}


def agreements(sample: Sample) -> list[float]:
    """For each change, the IoU of the changed mask and the mask of the changed inputs."""
    mask = segcut.segment(sample.image, sample.labels).mask
    pairs = (
        (on_labels(mask), segcut.segment(on_image(sample.image), on_labels(sample.labels)).mask)
        for on_image, on_labels in CHANGES.values()
    )
    return [float((one & other).sum() / (one | other).sum()) for one, other in pairs]


def summary(title: str, scores: Iterable[list[float]]) -> list[str]:
    return [title, *(f"{fmean(column):.3f} ({min(column):.3f})" for column in zip(*scores, strict=True))]


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    rows = []
    for name in datasets.SETS:
        scores = {sample.name: agreements(sample) for sample in datasets.load(data, name)}
        rows.append(summary(name, scores.values()))
        if name == "medical":
            organs = (each for image, each in scores.items() if not image.startswith("OCTA"))
            rows.append(summary("medical, without the vessel images", organs))
    click.echo(table(["mean IoU (least)", *CHANGES], rows))


if __name__ == "__main__":
    main()
