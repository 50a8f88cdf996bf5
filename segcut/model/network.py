"""Integer capacities for the picture's pixels, or for any window of it at any coarser scale."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from maxflow_core import GridNetwork
from segcut.inputs import BACKGROUND, OBJECT
from segcut.model.colour import colours
from segcut.model.evidence import Evidence
from segcut.model.grid import Floats, Labels, Shape, Window
from segcut.model.neighbours import Neighbours
from segcut.model.resample import enlarge, shrink
from segcut.model.scene import TINY, Scene

STRONGEST_ARC = 2**18  # large enough that weak terminals survive, small enough that sums fit 32 bits
HARD = 2**22  # more than all the arcs of one pixel together
OUTLINE_COST = 2.0  # of a straight outline without contrast, in evidence over a strip one gap wide
TOLERANCE = 0.58  # the contrast that halves an arc, as a multiple of the usual contrast around it
PROBES = 4096  # places at which the usual contrast between pixels is measured


class Level:
    """The picture at one resolution, from which networks are built.

    A window's capacities are exactly those of the whole level, save that arcs which leave it are 0.

    Parameters
    ----------
    scene
        The picture.
    shape
        No larger than the picture's, which is the default.
    """

    def __init__(self, scene: Scene, shape: Shape | None = None) -> None:
        self.scene = scene
        self.grid = scene.pixels.resized(shape or scene.pixels.shape)
        # In a volume the diagonals would take four times the memory.
        self.neighbours = Neighbours(self.grid, diagonals=len(self.grid.long_axes) < 3)
        lengths = self.neighbours.lengths.ravel()
        self._strengths = STRONGEST_ARC * lengths.min() / lengths
        self._tolerance = scene.busyness * np.float32(TOLERANCE * self._usual_contrast() + TINY)

    def network(self, evidence: Evidence, labels: Labels, smoothness: float) -> GridNetwork:
        """The whole level's network. Its weights are kept for the next one."""
        terminal = self.terminals(evidence, labels, smoothness)
        return GridNetwork(terminal, self._whole_weights, self.neighbours.offsets)

    def weights(self, window: Window | None = None) -> NDArray[np.int32]:
        """The capacities between neighbours, weak across contrast. They depend on the picture alone."""
        tolerance = enlarge(self._tolerance, self.grid.shape, window)
        return self.neighbours.capacities(self._colours(window), self._strengths, tolerance)

    def terminals(
        self, evidence: Evidence, labels: Labels, smoothness: float, window: Window | None = None
    ) -> NDArray[np.int32]:
        """The capacities from the source if positive, to the sink if negative.

        ``labels`` are the window's own, and are hard.
        """
        gap = evidence.gap * self.scene.cells.unit / self.grid.unit
        gain = self._straight_cut() / (OUTLINE_COST * gap * max(smoothness, TINY))
        soft = enlarge(evidence.odds * np.float32(gain), self.grid.shape, window)
        terminal = soft.clip(-HARD, HARD, out=soft).astype(np.int32)
        terminal[labels == OBJECT] = HARD
        terminal[labels == BACKGROUND] = -HARD
        return terminal

    @cached_property
    def _whole_weights(self) -> NDArray[np.int32]:
        return self.weights()

    def _straight_cut(self) -> float:
        """The capacity across one unit of a flat outline, averaged over the axes."""
        crossings = np.abs(self.neighbours.offsets) * self.grid.spacing / self.grid.unit
        return float((self._strengths[:, None] * crossings).sum()) / len(self.grid.long_axes)

    def _colours(self, window: Window | None) -> Floats:
        pixels = self.scene.picture.pixels
        if self.grid.shape == self.scene.pixels.shape:
            return colours(pixels[window or ...], self.scene.axes)
        return colours(shrink(pixels, self.grid.shape, window), self.scene.axes)

    def _usual_contrast(self) -> float:
        """The mean difference between neighbours, from a mosaic of evenly spread blocks of side 2."""
        places = zip(self.grid.shape, self.grid.reduced(PROBES).shape, strict=True)
        pairs = [
            ((np.arange(count)[:, None] + 0.5) * (side - 1) // count + [0, side > 1]).astype(np.intp).ravel()
            for side, count in places
        ]
        mosaic = colours(shrink(self.scene.picture.pixels, self.grid.shape, pairs), self.scene.axes)
        planes = zip(self.neighbours.differences(mosaic), self.neighbours.offsets, strict=True)
        within = [plane[tuple(slice(d < 0, None, 2) for d in offset)].mean() for plane, offset in planes]
        return float(np.mean(within))
