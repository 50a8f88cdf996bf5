"""The readers that every entry point uses."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from segcut.errors import SegcutError
from segcut.inputs import BACKGROUND, OBJECT, Picture, Seeds
from segcut.io.names import shown
from segcut.io.raster import Raster, Source
from segcut.io.seeds.saved import NOTE_KEY, box_in
from segcut.options import Options


def read_inputs(image: Source | Picture, seeds: Source | None, options: Options) -> tuple[Picture, Seeds]:
    """Read an image and its seeds."""
    picture = read_image(image, options)
    return picture, read_seeds(seeds, picture, options)


def read_image(image: Source | Picture, options: Options) -> Picture:
    """Read an image or a volume."""
    if isinstance(image, Picture):
        return image
    raster = _load(image)
    pixels = raster.values if raster.palette is None else raster.palette[raster.values[..., 0]]
    if pixels.shape[-1] in (2, 4):
        pixels = pixels[..., :-1]
    if pixels.dtype != np.uint8:
        pixels = pixels.astype(np.float32)
        pixels = (pixels - pixels.min()) / (np.ptp(pixels) or 1)
    spacing = options.spacing or (1.0,) * (pixels.ndim - 1)
    return Picture(np.ascontiguousarray(pixels), spacing, path=raster.path)


def read_seeds(seeds: Source | None, picture: Picture, options: Options) -> Seeds:
    """Read the seeds for a picture. They may be None where the options hold a box."""
    raster = _load(np.zeros(picture.shape, np.uint8) if seeds is None else seeds)
    values = raster.values if raster.palette is None else raster.palette[raster.values[..., 0]]
    if values.shape[:-1] != picture.shape:
        raise SegcutError(f"The seeds have shape {values.shape[:-1]}, but the image has {picture.shape}.")
    if values.shape[-1] < 3:
        labels = np.ascontiguousarray(values[..., 0], np.uint8)
    else:
        red, green = values[..., 0] > 127, values[..., 1] > 127
        labels = np.where(green, OBJECT, red * BACKGROUND).astype(np.uint8)
    box = options.box or box_in(raster.note)
    if box is not None:
        box = max(box[0], 0), max(box[1], 0), min(box[2], picture.shape[-1]), min(box[3], picture.shape[-2])
    counts = [np.count_nonzero(labels == label) for label in (OBJECT, BACKGROUND)]
    if box is None and not counts[0]:
        raise SegcutError("The seeds mark no object: paint it green, or give a box.")
    summary = f"object ({counts[0]:,} px), background ({counts[1]:,} px)"
    return Seeds(labels, box, summary, paths=(raster.path,) if raster.path else ())


def read_values(source: Source, options: Options | None = None) -> NDArray[Any]:
    """The plain values of a mask or label file: one number a pixel, upright and unscaled."""
    return _load(source).values[..., 0]


def _load(source: Source) -> Raster:
    if isinstance(source, str | os.PathLike):
        try:
            with Image.open(source) as image:
                return _from_pillow(image, Path(source).absolute())
        except OSError as error:
            raise SegcutError(f"Cannot read {shown(source)}: {error.strerror or error}.") from error
    if isinstance(source, Image.Image):
        return _from_pillow(source, None)
    values = np.asarray(source)
    return Raster(values if values.ndim > 2 and values.shape[-1] <= 4 else values[..., None])


def _from_pillow(image: Image.Image, path: Path | None) -> Raster:
    image = ImageOps.exif_transpose(image)
    palette = np.array(image.getpalette(), np.uint8).reshape(-1, 3) if image.mode == "P" else None
    return Raster(np.atleast_3d(np.asarray(image)), palette, path, image.info.get(NOTE_KEY))
