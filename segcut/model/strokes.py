"""What the strokes say about each cell.

Looks alone cannot tell the object from a look-alike far away, and distance alone leaks through weak
edges. So each corrects the other: paths cost more where the look changes sides, and the cells that are
clearly nearer to one side teach more of its look.
"""

from dataclasses import dataclass

import numpy as np

from segcut.model.grid import Floats, Mask
from segcut.model.scene import TINY, Scene

JUMP_COSTS = (15.0, 25.0)  # in each round, of a path through a full swing in the object's probability
RIM_COST = 0.15  # the rim is background at this distance, in sides of the picture
# Added to the densities. Strokes miss more of the object's looks, so an unknown look leans to it.
OBJECT_FLOOR, BACKGROUND_FLOOR = 3e-6, 3e-8
SURE_OBJECT, SURE_BACKGROUND = 0.15, -0.4  # the nearness at which a cell's look is half learned
RAMP = 0.6  # the range of nearness from not at all to wholly
GROWN_BACKGROUND = 1.5  # the weight of what the background learns so, against its strokes
NEARNESS_WEIGHT = 1.4  # against the log-likelihood ratio
PULL = 0.55  # towards the background, at the background strokes' typical distance from the object's


@dataclass(frozen=True, eq=False)
class Side:
    """The density of a side's looks, on the scene's lattice, and each cell's distance from its strokes."""

    density: Floats
    distance: Floats


@dataclass(frozen=True, eq=False)
class Reading:
    """The odds for each cell, and how they came about.

    Attributes
    ----------
    costs
        Of the arcs along which the sides' distances were measured.
    distinctness
        How well looks alone tell the two sides' strokes apart, from 0 to 1.
    """

    odds: Floats
    inside: Side
    outside: Side
    costs: Floats
    distinctness: float


def read_strokes(scene: Scene, inside: Mask, outside: Mask) -> Reading:
    """Without background strokes, the rim stands in for them."""
    neighbours, density, rim = scene.neighbours, scene.appearance.density, scene.cells.rim
    outside_start = np.where(outside, 0, np.where(rim, RIM_COST * scene.cells.side, np.inf))
    if not outside.any():
        outside = rim & ~inside

    def spread(
        like_inside: Floats, like_outside: Floats, jump_cost: float
    ) -> tuple[Floats, Side, Side, Floats]:
        likeness = scene.appearance.at_cells(np.log(like_inside / like_outside)).reshape(inside.shape)
        costs = scene.costs + neighbours.differences(jump_cost / 2 * np.tanh(likeness / 2)[None])
        near = Side(like_inside, neighbours.distances_from(inside, costs))
        far = Side(like_outside, neighbours.distances(outside_start, costs))
        return likeness, near, far, costs

    likeness, near, far, _ = spread(
        density(inside) + OBJECT_FLOOR, density(outside) + BACKGROUND_FLOOR, JUMP_COSTS[0]
    )
    lean = np.tanh(likeness / 2)
    distinctness = float(lean[inside].mean() - lean[outside].mean()) / 2 if outside.any() else 1.0
    nearness = _nearness(near, far)
    # The densities add up, so the strokes keep their say as the regions grow.
    likeness, near, far, costs = spread(
        near.density + density((0.5 + (nearness - SURE_OBJECT) / RAMP).clip(0, 1)),
        far.density + GROWN_BACKGROUND * density((0.5 + (SURE_BACKGROUND - nearness) / RAMP).clip(0, 1)),
        JUMP_COSTS[1],
    )
    away = neighbours.distances_from(inside, neighbours.lengths)
    gap = max(_median(away[outside]), 1.0)
    odds = likeness + NEARNESS_WEIGHT * _nearness(near, far) - PULL / gap * away
    return Reading(odds, near, far, costs, distinctness)


def _nearness(inside: Side, outside: Side) -> Floats:
    """1 on the object's strokes, -1 on the background's, and 0 where both are as far."""
    return (outside.distance - inside.distance) / (outside.distance + inside.distance + TINY)


def _median(values: Floats) -> float:
    """0 of nothing. `numpy.median` would import `numpy.ma`, which takes longer than the whole model."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2]) if len(values) else 0.0
