"""How common each cell's look is within a region: kernel densities, summed on a lattice."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from segcut.model.grid import Floats, Mask, Shape
from segcut.model.kernels import lattice

MAX_NODES = 32  # along one axis of the lattice; features that span more get a wider kernel
KERNEL_WIDTH = 0.82  # in nodes; sharing among corners and reading back widen it to 1
KERNEL_REACH = 5  # in nodes


@dataclass(frozen=True, eq=False)
class Appearance:
    """Each cell's features, as a point in a lattice with one node for each width of the kernel."""

    points: Floats
    nodes: Shape

    @classmethod
    def of(cls, features: list[Floats]) -> Self:
        """From one to four arrays over the cells, each in units of its kernel's width."""
        axes = [feature.ravel() - feature.min() for feature in features]
        axes = [axis / max(axis.max() / (MAX_NODES - 2), 1) for axis in axes]
        return cls(np.column_stack(axes), tuple(int(axis.max()) + 2 for axis in axes))

    def density(self, region: Mask | Floats) -> Floats:
        """On the lattice, the mean of a Gaussian around each of the region's cells."""
        masses = region.ravel().astype(np.float32)
        density = lattice.splat(self.points, masses / (masses.sum() or 1), self.nodes)
        for side in self.nodes:  # each turn blurs the first axis and makes it the last
            blurred = lattice.multiply_axis(density.reshape(1, side, -1), _gaussian(side))
            density = np.ascontiguousarray(blurred[0].T)
        return density.reshape(self.nodes)

    def at_cells(self, values: Floats) -> Floats:
        """Values on the lattice, read at each cell's features, in a flat array."""
        return lattice.interpolate(self.points, values)


def _gaussian(side: int) -> Floats:
    apart = np.abs(np.subtract.outer(np.arange(side), np.arange(side)))
    weights = np.exp(-0.5 * (apart / KERNEL_WIDTH) ** 2) * (apart <= KERNEL_REACH)
    return weights.astype(np.float32)
