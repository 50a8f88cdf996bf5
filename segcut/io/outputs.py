"""Where a run's results go, checked before the work and written all or not at all."""

import os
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
from segcut.io.names import StrPath, shown, stem, suffix

if TYPE_CHECKING:
    from segcut.result import Result

_NIFTI_SUFFIXES = (".nii", ".nii.gz")
_VOLUME_SUFFIXES = (".tif", ".tiff", ".npy", *_NIFTI_SUFFIXES)


def mask_suffix(image_path: StrPath, picture: Picture | None = None) -> str:
    """``.png``, or the image's own extension where `picture`, read from it, is a volume or a scan."""
    own = suffix(image_path)
    if own in _NIFTI_SUFFIXES or (picture is not None and len(picture.shape) == 3):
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
        """Refuse outputs that cannot be written or would replace an input. Inputs may be of any type."""
        input_paths = [source for source in inputs if isinstance(source, str | os.PathLike)]
        for (kind, path), (other_kind, other) in combinations(self.paths.items(), 2):
            if _same_file(path, other):
                raise SegcutError(f"The {kind} and the {other_kind} would both go to {shown(path)}.")
        for kind, path in self.paths.items():
            if any(_same_file(path, source) for source in input_paths):
                raise SegcutError(f"The {kind} would overwrite the input {shown(path)}: choose another name.")
            require_writable(path)

    def write(self, result: "Result") -> None:
        """Write every output. None replaces its old file until all are on the disk."""
        self.check([result.picture.path, *result.seeds.paths])
        with ExitStack() as drafts:
            for kind, path in self.paths.items():
                image = (
                    Image.fromarray(result.mask * np.uint8(255))
                    if kind == "mask"
                    else getattr(result, kind)()
                )
                file = drafts.enter_context(replacing(path))
                image.save(file, Image.registered_extensions()[suffix(path)])
                flush_to_disk(file)


def _same_file(first: StrPath, second: StrPath) -> bool:
    try:
        return Path(first).samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
