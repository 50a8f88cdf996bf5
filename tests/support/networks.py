"""Seeded random networks, and answers for them that owe nothing to our solvers."""

import itertools

import networkx as nx
import numpy as np

from maxflow_core import GridNetwork, Network

FOUR = ((0, 1), (1, 0))
EIGHT = (*FOUR, (1, 1), (1, -1))
SIX = ((0, 0, 1), (0, 1, 0), (1, 0, 0))
TWENTY_SIX = tuple(step for step in itertools.product((-1, 0, 1), repeat=3) if step > (0, 0, 0))


def random_offsets(rng):
    """The usual neighbourhoods, or any steps at all: backward, repeated, opposite, longer than the grid."""
    choice = rng.integers(6)
    if choice < 4:
        return (FOUR, EIGHT, SIX, TWENTY_SIX)[choice]
    steps = rng.integers(-3, 4, (rng.choice([1, 2, 3, 7, 19]), rng.integers(1, 5)))
    steps[~steps.any(axis=1), 0] = 1
    return tuple(map(tuple, steps.tolist()))


def random_grid(rng, most_nodes=500, scale=None):
    """Few distinct values, so that ties and zeros are common. `scale` multiplies every capacity."""
    offsets = random_offsets(rng)
    ndim = len(offsets[0])
    shape = tuple(rng.integers(1, int(most_nodes ** (1 / ndim)) + 1, ndim))
    scale = rng.choice([1, 1, 2**24 + 1, 2**40 + 1]) if scale is None else scale

    def planes():
        size = (len(offsets), *shape)
        return rng.integers(0, rng.integers(2, 40), size) * (rng.random(size) < rng.uniform(0.3, 1.3)) * scale

    terminal = rng.integers(-60, 61, shape) * (rng.random(shape) < rng.random()) * scale
    return GridNetwork(terminal, planes(), offsets, planes() if rng.random() < 0.4 else None)


def random_network(rng, most_nodes=30, scale=None):
    """Dense enough for parallel arcs, opposite arcs and loops, and at times too sparse to reach the sink."""
    nodes = rng.integers(2, most_nodes + 1)
    arcs = rng.integers(0, 8 * nodes)
    scale = rng.choice([1, 1, 2**24 + 1, 2**40 + 1]) if scale is None else scale
    tails, heads = rng.integers(0, nodes, (2, arcs))
    source, sink = rng.choice(nodes, 2, replace=False)
    return Network.from_edges(nodes, tails, heads, rng.integers(0, 12, arcs) * scale, source, sink)


def inner_arcs(grid):
    """Tails, heads, capacities and capacities back, found by coordinates."""
    points = np.indices(grid.shape).reshape(len(grid.shape), -1)
    back = grid.weights if grid.reverse_weights is None else grid.reverse_weights
    for k, offset in enumerate(grid.offsets):
        ends = points + np.array(offset)[:, None]
        inside = ((ends >= 0) & (ends < np.array(grid.shape)[:, None])).all(axis=0)
        heads = np.ravel_multi_index(ends[:, inside], grid.shape)
        yield np.flatnonzero(inside), heads, grid.weights[k].ravel()[inside], back[k].ravel()[inside]


def pymaxflow_answer(grid):
    """PyMaxflow reports the smallest sink side, so it solves the mirrored network."""
    import maxflow

    graph = maxflow.GraphFloat()
    nodes = graph.add_grid_nodes(grid.shape)
    for tails, heads, along, back in inner_arcs(grid):
        if tails.size:
            graph.add_edges(tails, heads, back.astype(float), along.astype(float))
    terminal = grid.terminal.astype(float)
    graph.add_grid_tedges(nodes, (-terminal).clip(0), terminal.clip(0))
    return graph.maxflow(), graph.get_grid_segments(nodes)


def networkx_answer(network):
    """NetworkX also reports the smallest sink side, and counts in Python's exact integers."""
    mirrored = nx.DiGraph()
    mirrored.add_nodes_from(range(network.nodes))
    arcs = zip(network.tails.tolist(), network.heads.tolist(), network.capacities.tolist(), strict=True)
    for tail, head, capacity in arcs:
        if tail != head:
            earlier = mirrored.get_edge_data(head, tail, {"capacity": 0})["capacity"]
            mirrored.add_edge(head, tail, capacity=earlier + capacity)
    flow, (_, side) = nx.minimum_cut(mirrored, network.sink, network.source)
    return flow, np.isin(np.arange(network.nodes), list(side))


def brute_force_answer(grid):
    """The cheapest of all labellings, and of those the one with the fewest nodes."""
    sides = np.array(list(itertools.product((False, True), repeat=grid.nodes)))
    terminal = grid.terminal.ravel().astype(np.int64)
    cost = ~sides @ terminal.clip(0) + sides @ (-terminal).clip(0)
    for tails, heads, along, back in inner_arcs(grid):
        cost += (sides[:, tails] & ~sides[:, heads]) @ along.astype(np.int64)
        cost += (sides[:, heads] & ~sides[:, tails]) @ back.astype(np.int64)
    best = np.lexsort((sides.sum(axis=1), cost))[0]
    return cost[best], sides[best].reshape(grid.shape)


def smooth_grid(rng, shape, seeds_only=False):
    """Like an image's network: regions that lean one way, joined by arcs far stronger than the terminals."""
    from scipy.ndimage import gaussian_filter

    field = gaussian_filter(rng.normal(size=shape), 4)
    field /= field.std()
    terminal = (
        (abs(field) > 1.8) * np.sign(field) * 10**5 if seeds_only else 20 * field + rng.normal(0, 9, shape)
    )
    offsets = EIGHT if len(shape) == 2 else SIX
    return GridNetwork(terminal.astype(np.int32), rng.integers(0, 300, (len(offsets), *shape)), offsets)
