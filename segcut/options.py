"""The options that the API, the commands, batches and the editor share."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from types import EllipsisType
from typing import Any

from maxflow_core import SOLVERS
from segcut.errors import SegcutError
from segcut.inputs import Box

MAX_PIXELS = 2**28


@dataclass(frozen=True, kw_only=True)
class Options:
    """Everything that `segment` takes besides the image and the seeds.

    Attributes
    ----------
    box
        ``(x0, y0, x1, y1)``, ends exclusive as in Pillow. All outside it is background.
    solver
        One of ``maxflow_core.SOLVERS``. All give the same mask.
    smoothness
        Above 1 prefers shorter outlines; below 1 follows finer detail.
    exact
        Cut the whole network even where the image is large enough to be cut in bands.
    channel_axis
        The axis of an array that holds colour, or None if none does. By default the shapes settle it.
    spacing
        The length of a step along each spatial axis. By default the file's, or else equal steps.
    deep
        Add evidence from learned features. Needs the ``deep`` extra.
    threads
        The most threads to use. By default the cores that this process may use.
    fg, bg
        The object's and the background's colour name, hex colour, label value or labelme label.
    fg_mask, bg_mask
        Seeds as two images whose non-zero pixels are marked.
    seeds_format
        The convention that the seeds follow, where it cannot be told from their values.
    resize_seeds
        Scale seeds of another size to the image's.
    max_pixels
        Larger files are refused before they are decoded.
    """

    box: Box | None = None
    solver: str = "memo"
    smoothness: float = 1.0
    exact: bool = False
    channel_axis: int | EllipsisType | None = ...
    spacing: tuple[float, ...] | None = None
    deep: bool = False
    threads: int | None = None
    fg: str | int | None = None
    bg: str | int | None = None
    fg_mask: Any = None
    bg_mask: Any = None
    seeds_format: str | None = None
    resize_seeds: bool = False
    max_pixels: int = MAX_PIXELS

    def __post_init__(self) -> None:
        if self.solver not in SOLVERS:
            raise SegcutError(f"There is no solver {self.solver!r}: choose one of {', '.join(SOLVERS)}.")
        if not _is_finite(self.smoothness) or self.smoothness < 0:
            raise SegcutError(f"smoothness must be a number of 0 or more, not {self.smoothness!r}.")
        if self.channel_axis not in (..., None) and not isinstance(self.channel_axis, Integral):
            raise SegcutError(f"channel_axis must be an axis or None, not {self.channel_axis!r}.")
        if self.threads is not None:
            _require_count("threads", self.threads)
        _require_count("max_pixels", self.max_pixels)
        object.__setattr__(self, "smoothness", float(self.smoothness))
        if self.box is not None:
            object.__setattr__(self, "box", _as_box(self.box))
        if self.spacing is not None:
            object.__setattr__(self, "spacing", _as_spacing(self.spacing))


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _require_count(name: str, value: object) -> None:
    if not isinstance(value, Integral) or int(value) < 1:
        raise SegcutError(f"{name} must be a whole number of 1 or more, not {value!r}.")


def _finite_numbers(values: object) -> list[float]:
    """The values as floats, or none at all if one of them is no finite number."""
    items = list(values) if isinstance(values, Iterable) else []
    return [float(item) for item in items] if all(map(_is_finite, items)) else []


def _as_box(box: object) -> Box:
    """Fractional corners, as detectors give them, are rounded outward."""
    match _finite_numbers(box):
        case [x0, y0, x1, y1] if x0 < x1 and y0 < y1:
            return math.floor(x0), math.floor(y0), math.ceil(x1), math.ceil(y1)
    raise SegcutError(f"The box must be its corners x0, y0, x1, y1 with x0 < x1 and y0 < y1, not {box!r}.")


def _as_spacing(spacing: object) -> tuple[float, ...]:
    steps = _finite_numbers(spacing)
    if not steps or min(steps) <= 0:
        raise SegcutError(f"spacing must be one positive number for each spatial axis, not {spacing!r}.")
    return tuple(steps)
