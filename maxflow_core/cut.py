"""What a solve returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from maxflow_core.capacities import Capacities


@dataclass(frozen=True)
class Stats:
    """A solver's work. A count that means nothing for the solver is None.

    Attributes
    ----------
    augmentations
        How many times flow was sent from the source's side to the sink's.
    phases
        How many layered networks were searched.
    vn
        The total length of the augmenting paths, in arcs.
    sn
        Search steps: one for each search, and one for each node that it newly reaches, the sink included.
        Layering is free.
    """

    augmentations: int
    phases: int | None = None
    vn: int | None = None
    sn: int | None = None

    @property
    def vr(self) -> float | None:
        """The effective search rate, vn ÷ sn."""
        return self.vn / self.sn if self.vn is not None and self.sn else None


@dataclass(frozen=True, eq=False)
class Cut:
    """A maximum flow's value and a minimum cut.

    Attributes
    ----------
    flow
        An int for integer capacities, and otherwise a float.
    source_side
        The smallest source side of any minimum cut: the grid's shape, or one entry a node.
    stats
        The solver's work.
    arc_flows
        A feasible maximum flow, if it was asked for. For a `Network` it has one entry an arc, in the order
        given. For a `GridNetwork` it has the shape of ``weights`` and is the net flow from ``p`` to
        ``p + offsets[k]``; what a node sends to its neighbours in all is the flow on its terminal arc.
    """

    flow: int | float
    source_side: NDArray[np.bool_]
    stats: Stats
    arc_flows: Capacities | None = None
