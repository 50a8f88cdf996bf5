"""How common each cell's look is within a region: kernel densities, summed on a lattice."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from segcut.model.grid import Floats, Mask, Shape
from segcut.model.kernels import lattice

MAX_NODES = 32  # along one axis of the lattice; features that span more get a wider kernel
# A Gaussian over nodes. Sharing among a cell's corners and reading back widen its deviation to 1.
BELL = np.exp(-0.5 * (np.arange(-4, 5) / 0.82) ** 2).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Appearance:
    """Each cell's features, as a point in a lattice with one node for each width of the kernel."""

    points: Floats
    nodes: Shape
    weights: Floats | float

    @classmethod
    def of(cls, features: list[Floats], weights: Floats | float = 1) -> Self:
        """From one to four arrays over the cells in units of the kernel, and how much each cell counts."""
        axes = [feature.ravel() - feature.min() for feature in features]
        axes = [axis / max(axis.max() / (MAX_NODES - 2), 1) for axis in axes]
        axes += [np.zeros_like(axes[0])] * (4 - len(axes))
        return cls(np.column_stack(axes), tuple(int(axis.max()) + 2 for axis in axes), weights)

    def density(self, region: Mask | Floats) -> Floats:
        """On the lattice, the mean of a Gaussian around each of the region's cells."""
        masses = np.multiply(region, self.weights, dtype=np.float32).ravel()
        density = lattice.splat(self.points, masses / (masses.sum() or 1), self.nodes)
        for side in self.nodes:  # each turn blurs the first axis and makes it the last
            density = lattice.blur_first_axis(density.reshape(side, -1), BELL)
        return density.reshape(self.nodes)

    def at_cells(self, values: Floats) -> Floats:
        """Values on the lattice, read at each cell's features, in a flat array."""
        return lattice.interpolate(self.points, values)
