"""All that the model knows of a picture before it sees any seeds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from segcut.inputs import Picture
from segcut.model.appearance import Appearance
from segcut.model.colour import colour_axes, colours
from segcut.model.grid import Floats, Grid
from segcut.model.neighbours import Neighbours
from segcut.model.patches import Patches
from segcut.model.resample import shrink, smooth

CELLS = 35_000  # in the grid that carries the evidence, whatever the picture's size
DETAIL = 4  # texture is measured on a grid with this many times the cells
TEXTURE_RADIUS = 2  # cells over which differences are averaged into texture
LOCAL_SHARE = 0.5  # share of the local, against the global, texture in what contrast is measured against
BANDWIDTHS = (6.0, 4.0, 4.0, 1.5)  # of the densities in colour, wide in lightness for shading, and texture
STEP_COST = 0.3  # of a path through one cell; a typical contrast costs 1
TINY = 1e-6  # guards divisions in flat pictures


@dataclass(frozen=True, eq=False)
class Scene:
    """A picture described on a coarse grid of cells. Building it holds no full-size array.

    Attributes
    ----------
    picture
        What it describes.
    pixels, cells
        The picture's own grid, and the coarse one.
    axes
        The matrix from the picture's channels to colour.
    neighbours
        Of a cell.
    appearance
        Each cell's colour and texture.
    busyness
        The contrast that is usual around each cell, as a multiple of the picture's mean.
    costs
        Of the step from each cell to each neighbour: its length, and the contrast that it crosses.
    patches
        What learned features say of the picture, if they were asked for.
    """

    picture: Picture
    pixels: Grid
    cells: Grid
    axes: Floats
    neighbours: Neighbours
    appearance: Appearance
    busyness: Floats
    costs: Floats
    patches: Patches | None

    @classmethod
    def of(
        cls,
        picture: Picture,
        *,
        deep: bool = False,
        size: int = CELLS,
        bandwidths: tuple[float, ...] = BANDWIDTHS,
    ) -> Self:
        patches = Patches.of(picture) if deep else None
        pixels = Grid(picture.shape, picture.spacing)
        cells, detail = pixels.reduced(size), pixels.reduced(DETAIL * size)
        neighbours = Neighbours(cells)

        copy = shrink(picture.pixels, detail.shape)
        axes = colour_axes(copy, white=255 if picture.pixels.dtype == np.uint8 else 1)
        fine = colours(copy, axes)
        colour = np.stack([shrink(channel, cells.shape) for channel in fine])
        texture = smooth(shrink(Neighbours(detail).roughness(fine), cells.shape), TEXTURE_RADIUS)
        features = [channel / width for channel, width in zip(colour, bandwidths, strict=False)]
        appearance = Appearance.of([*features, texture / bandwidths[-1]])

        busyness = 1 - LOCAL_SHARE + LOCAL_SHARE * texture / (texture.mean() + TINY)
        steps = neighbours.differences(colour)
        costs = steps / (busyness * steps.mean() + TINY) + STEP_COST * neighbours.lengths
        return cls(picture, pixels, cells, axes, neighbours, appearance, busyness, costs, patches)
