"""Checks a solve in plain NumPy, sharing no code with the solvers."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxflow_core.cut import Cut
from maxflow_core.grid import GridNetwork
from maxflow_core.network import Network

FLOAT_TOLERANCE = 1e-9  # as a share of the flow; integers must agree exactly


class _Arcs(NamedTuple):
    """Either kind of network, as a plain list of arcs."""

    tails: NDArray[Any]
    heads: NDArray[Any]
    capacities: NDArray[Any]
    nodes: int
    source: int
    sink: int


def verify(network: GridNetwork | Network, cut: Cut) -> None:
    """Check that `cut` solves `network`.

    The cut must separate the terminals, and its capacity must equal the flow. With ``cut.arc_flows``, every
    arc must also keep within its capacity, every other node must conserve flow, and the stated flow must
    leave the source and reach the sink. No flow exceeds any cut, so that proves both to be optimal; without
    arc flows it only shows them to agree.

    Raises
    ------
    ValueError
        Naming the first check that fails.
    """
    side, flows = cut.source_side, cut.arc_flows
    if isinstance(network, GridNetwork):
        _require_shape("source_side", side, network.shape)
        arcs = _Arcs(*network._arc_list(), network.nodes + 2, network.nodes, network.nodes + 1)
        side = np.append(side, [True, False])
        flows = None if flows is None else _unfold(network, flows)
    else:
        _require_shape("source_side", side, (network.nodes,))
        arcs = _Arcs(*(getattr(network, field) for field in _Arcs._fields))
    if not side[arcs.source] or side[arcs.sink]:
        raise ValueError("The cut does not separate the source from the sink.")
    if not math.isfinite(cut.flow):
        raise ValueError(f"The flow is {cut.flow}.")

    slack = FLOAT_TOLERANCE * abs(cut.flow) if arcs.capacities.dtype.kind == "f" else 0
    capacity = sum(arcs.capacities[side[arcs.tails] & ~side[arcs.heads]].tolist())
    if abs(capacity - cut.flow) > slack:
        raise ValueError(f"The cut's capacity is {capacity}, but the flow is {cut.flow}.")
    if flows is not None:
        _require_shape("arc_flows", flows, arcs.capacities.shape)
        _check_feasible(arcs, flows, cut.flow, slack)


def _check_feasible(arcs: _Arcs, flows: NDArray[Any], value: float, slack: float) -> None:
    within = (flows >= -slack) & (flows - slack <= arcs.capacities)
    if not within.all():
        arc = int(within.argmin())
        raise ValueError(
            f"The arc from node {arcs.tails[arc]} to node {arcs.heads[arc]} carries {flows[arc]}, "
            f"outside its capacity of {arcs.capacities[arc]}."
        )
    sent = np.zeros(arcs.nodes, np.result_type(flows, np.int64))
    np.add.at(sent, arcs.tails, flows)
    np.subtract.at(sent, arcs.heads, flows)
    expected = np.zeros(arcs.nodes, np.result_type(sent, value))
    expected[[arcs.source, arcs.sink]] = value, -value
    balanced = abs(sent - expected) <= slack
    if not balanced.all():
        node = int(balanced.argmin())
        raise ValueError(
            f"Flow is not conserved: node {node} sends {sent[node]} in all, not {expected[node]}."
        )


def _unfold(grid: GridNetwork, planes: NDArray[Any]) -> NDArray[Any]:
    """A grid's net flows, as flows on the arcs of `to_network`."""
    _require_shape("arc_flows", planes, grid.weights.shape)
    sent, groups = np.zeros(grid.shape, np.result_type(planes, np.int64)), []
    for k, tails, heads in grid._edges():
        net = planes[k][tails]
        groups += [np.maximum(net, 0), np.maximum(-net, 0)]
        sent[tails] += net
        sent[heads] -= net
    return np.concatenate([*groups, sent[grid.terminal > 0], -sent[grid.terminal < 0]], axis=None)


def _require_shape(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, but this network needs {shape}.")
