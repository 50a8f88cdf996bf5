"""How strongly each cell speaks for the object.

Colour alone cannot tell the object from a look-alike far away, and distance alone leaks through weak
edges. So each corrects the other, on the scene's coarse grid.
"""

from dataclasses import dataclass

import numpy as np

from segcut.inputs import BACKGROUND, OBJECT
from segcut.model.grid import Floats, Labels
from segcut.model.resample import shrink
from segcut.model.scene import TINY, Scene

ROUNDS = 2  # alternations of appearance and geodesics
DENSITY_FLOOR = 1e-7  # makes a look that neither side has neutral
JUMP_COST = 20.0  # of a path through a full swing in the object's probability
RIM_DISTANCE = 0.15  # the rim is background at this cost, in lengths of the picture
SURE_OBJECT, SURE_BACKGROUND = 0.2, -0.4  # nearness beyond which a cell's look is learned
NEARNESS_WEIGHT = 1.5  # against the log-likelihood ratio
PULL = 0.75  # towards the background, for each gap of distance from the object's seeds


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the seeds say about the picture.

    Attributes
    ----------
    odds
        For each cell of some grid over the picture, roughly the log-odds that it belongs to the object.
    gap
        The typical distance between the two sides' seeds, in cells: a measure of the object's size.
    """

    odds: Floats
    gap: float


def weigh(scene: Scene, labels: Labels) -> Evidence:
    """The evidence from a picture's hard labels."""
    inside, outside = (shrink(labels == label, scene.cells.shape) > 0 for label in (OBJECT, BACKGROUND))
    rim = scene.cells.rim
    known_outside = outside if outside.any() else rim & ~inside
    from_inside = np.where(inside, np.float32(0), np.inf)
    rim_cost = RIM_DISTANCE * scene.cells.size ** (1 / len(scene.cells.long_axes))
    from_outside = np.where(outside, 0, np.where(rim, rim_cost, np.inf))

    sure_inside, sure_outside = inside, known_outside
    like_inside = like_outside = np.full(scene.appearance.nodes, DENSITY_FLOOR, np.float32)
    for _ in range(ROUNDS):
        # Densities add up over the rounds, so the seeds keep their say as the regions grow.
        like_inside = like_inside + scene.appearance.density(sure_inside)
        like_outside = like_outside + scene.appearance.density(sure_outside)
        likeness = scene.appearance.at_cells(np.log(like_inside / like_outside)).reshape(inside.shape)
        costs = scene.costs + JUMP_COST / 2 * scene.neighbours.differences(np.tanh(likeness / 2)[None])
        to_inside = scene.neighbours.distances(from_inside, costs)
        to_outside = scene.neighbours.distances(from_outside, costs)
        nearness = (to_outside - to_inside) / (to_outside + to_inside + TINY)
        sure_inside = inside | (nearness > SURE_OBJECT)
        sure_outside = known_outside | (nearness < SURE_BACKGROUND)

    away = scene.neighbours.distances(from_inside, scene.neighbours.lengths)
    gap = max(_median(away[known_outside]), 1.0)
    return Evidence(likeness + NEARNESS_WEIGHT * nearness - PULL / gap * away, gap)


def _median(values: Floats) -> float:
    """0 of nothing. `numpy.median` would import `numpy.ma`, which takes longer than the whole model."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2]) if len(values) else 0.0
