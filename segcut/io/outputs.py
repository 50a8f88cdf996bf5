"""Where a run's results go, checked before the work and written all or not at all."""

import os
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from segcut.errors import SegcutError
from segcut.inputs import Picture
from segcut.io.atomic import flush_to_disk, replacing, require_writable
from segcut.io.formats import nifti, npy, pillow, tiff
from segcut.io.names import STANDARD_STREAM, StrPath, shown, stem, suffix
from segcut.io.refusal import Refusal, explaining, listing
from segcut.io.sources import path_of

if TYPE_CHECKING:
    from segcut.result import Result

_TIFF, _NIFTI = (".tif", ".tiff"), (".nii", ".nii.gz")
_VOLUME_SUFFIXES = (*_TIFF, ".npy", *_NIFTI)
# For each kind of output: what its format must be, and the formats that are.
_FORMATS = {
    "mask": ("a lossless format", (".png", ".bmp", ".gif", ".webp", ".pgm", *_VOLUME_SUFFIXES)),
    "overlay": ("an image format", (".png", ".jpg", ".jpeg", ".bmp", ".webp", *_TIFF)),
    "cutout": ("a format with alpha (transparency)", (".png", ".webp", *_TIFF)),
}
_LONGEST_SIDE = {".webp": 16383, ".jpg": 65500, ".jpeg": 65500, ".gif": 65535}


def mask_suffix(image_path: StrPath, picture: Picture | None = None) -> str:
    """``.png``, or the image's own extension where `picture`, read from it, is a volume or a scan."""
    own = suffix(image_path)
    if own in _NIFTI or (picture is not None and len(picture.shape) == 3):
        return own if own in _VOLUME_SUFFIXES else ".tif"
    return ".png"


def default_mask_path(image_path: StrPath, picture: Picture | None = None) -> Path:
    """``<stem>_mask`` beside the image, with the extension of `mask_suffix`."""
    return Path(image_path).with_name(f"{stem(image_path)}_mask{mask_suffix(image_path, picture)}")


@dataclass(frozen=True)
class Outputs:
    """The paths to write. The extension picks the format, and ``"-"`` is PNG on standard output."""

    mask: StrPath | None = None
    overlay: StrPath | None = None
    cutout: StrPath | None = None

    @property
    def paths(self) -> dict[str, StrPath]:
        """The outputs that are asked for, by kind."""
        return {kind: path for kind, path in vars(self).items() if path is not None}

    def check(self, inputs: Iterable[object] = (), picture: Picture | None = None) -> None:
        """Refuse outputs that cannot be written, would replace an input, or cannot hold the picture.

        The inputs may be of any type: those that have no file behind them are in no danger.
        """
        for (kind, path), (other_kind, other) in combinations(self.paths.items(), 2):
            if _same_file(path, other):
                raise SegcutError(
                    f"The {kind} and the {other_kind} would both go to {shown(path)}: name two files."
                )
        input_paths = [path for path in map(path_of, inputs) if path is not None]
        for kind, path in self.paths.items():
            with explaining(f"Cannot write the {kind} to {describe(path)}"):
                if path == STANDARD_STREAM:
                    if sys.stdout.isatty():
                        raise Refusal("it is a terminal, so redirect it or name a file")
                elif any(_same_file(path, source) for source in input_paths):
                    raise Refusal("that would overwrite an input, so choose another name")
                _require_format(kind, _extension(path), picture)
            if path != STANDARD_STREAM:
                require_writable(path)

    def write(self, result: "Result") -> None:
        """Write every output. None replaces its old file until all are on the disk."""
        self.check([result.picture.path, *result.seeds.paths], result.picture)
        encoded = {path: _encode(kind, _extension(path), result) for kind, path in self.paths.items()}
        piped = encoded.pop(STANDARD_STREAM, None)
        with ExitStack() as drafts:
            for path, data in encoded.items():
                file = drafts.enter_context(replacing(path))
                file.write(data)
                flush_to_disk(file)
            if piped is not None:
                _write_to_standard_output(piped)


def describe(path: StrPath) -> str:
    """What messages call an output."""
    return "standard output" if path == STANDARD_STREAM else shown(path)


def _extension(path: StrPath) -> str:
    return ".png" if path == STANDARD_STREAM else suffix(path)


def _same_file(first: StrPath, second: StrPath) -> bool:
    try:
        return Path(first).samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _require_format(kind: str, extension: str, picture: Picture | None) -> None:
    needed, extensions = _FORMATS[kind]
    if picture is not None and len(picture.shape) == 3:
        if kind == "cutout":
            raise Refusal("a volume has none, so ask for its mask or its overlay")
        if kind == "mask":
            needed, extensions = "a format that holds a volume", _VOLUME_SUFFIXES
    if extension not in extensions:
        cause = "JPEG is lossy and has no alpha, and " if extension in (".jpg", ".jpeg") else ""
        raise Refusal(f"{cause}it needs {needed}, so end its name in {listing(extensions, 'or', most=10)}")
    if picture is not None and max(picture.shape) > _LONGEST_SIDE.get(extension, np.inf):
        raise Refusal(f"that format ends at {_LONGEST_SIDE[extension]:,} pixels a side, so use .png")
    if extension in _NIFTI:
        nifti.require_nibabel()


def _encode(kind: str, extension: str, result: "Result") -> bytes:
    if kind != "mask":
        return pillow.encode(result.overlay() if kind == "overlay" else result.cutout(), extension)
    values, picture = result.mask * np.uint8(255), result.picture
    if extension in _NIFTI:
        return nifti.encode(values, picture.nifti_header, picture.spacing, compress=extension == ".nii.gz")
    if extension == ".npy":
        return npy.encode(values)
    if values.ndim == 3:
        return tiff.encode_volume(values, picture.spacing)
    return pillow.encode(Image.fromarray(values), extension)


def _write_to_standard_output(data: bytes) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        raise SegcutError(f"Cannot write to standard output: {error.strerror}.") from error
