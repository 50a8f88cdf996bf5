"""What a decoder hands on: the stored values, before they mean an image or seeds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from segcut.io.names import StrPath

Source = StrPath | BinaryIO | Image.Image | ArrayLike


@dataclass(frozen=True, eq=False)
class Raster:
    """Upright values of shape ``(*shape, channels)``."""

    values: NDArray[Any]
    palette: NDArray[np.uint8] | None = None
    path: Path | None = None
    note: str | None = None
