"""What reading hands to the model: an image and its seeds, each in one clean form."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

UNMARKED, OBJECT, BACKGROUND = 0, 1, 2

Box = tuple[int, int, int, int]


@dataclass(frozen=True, eq=False)
class Picture:
    """An upright image or volume.

    Attributes
    ----------
    pixels
        C-contiguous and finite, of shape ``(*shape, channels)``: uint8, or float32 with white at 1.
        One channel is grey, three are sRGB, and any other number are measurements on one scale.
    spacing
        The length of a step along each spatial axis.
    transparent
        The pixels that are background unless seeded, if there are any.
    remarks
        What was assumed in reading, a line each.
    path
        The file that it came from, which no output may replace.
    original
        The stored values, where they have 8 bits. Grey `pixels` are stretched; these are for showing.
    opacity
        The alpha channel, where it varies.
    profile
        The embedded colour profile, which the overlay and the cut-out keep.
    nifti_header
        Where a scan lies in the world, which a NIfTI mask keeps.
    """

    pixels: NDArray[np.uint8] | NDArray[np.float32]
    spacing: tuple[float, ...]
    transparent: NDArray[np.bool_] | None = None
    remarks: tuple[str, ...] = ()
    path: Path | None = None
    original: NDArray[np.uint8] | None = None
    opacity: NDArray[np.uint8] | None = None
    profile: bytes | None = None
    nifti_header: Any = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The spatial shape, of two or three axes."""
        return self.pixels.shape[:-1]

    @property
    def shown(self) -> NDArray[np.uint8] | NDArray[np.float32]:
        """The values that overlays and cut-outs are made of."""
        return self.pixels if self.original is None else self.original


@dataclass(frozen=True, eq=False)
class Seeds:
    """What the user marked. There is an object seed or a box; background seeds may be absent.

    Attributes
    ----------
    labels
        C-contiguous, of the picture's shape: ``UNMARKED``, ``OBJECT`` or ``BACKGROUND``.
    box
        ``(x0, y0, x1, y1)`` within the picture, ends exclusive. It holds every object seed.
    summary
        How the seeds were read, in one line.
    remarks
        What was assumed in reading, a line each.
    paths
        The files that they came from, which no output may replace.
    """

    labels: NDArray[np.uint8]
    box: Box | None = None
    summary: str = ""
    remarks: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()
