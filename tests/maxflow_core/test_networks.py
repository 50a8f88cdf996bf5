import pickle

import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array

from maxflow_core import GridNetwork, Network, solve
from tests.support.networks import EIGHT, FOUR, networkx_answer, pymaxflow_answer, random_grid

PATH = {"nodes": 3, "tails": [0, 1], "heads": [1, 2], "capacities": [5, 3], "source": 0, "sink": 2}
PAIR = {"terminal": [[5, -5]], "weights": [[[3, 0]]], "offsets": [(0, 1)]}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sink": 0}, "source and sink"),
        ({"source": -1}, "source .* range"),
        ({"sink": 3}, "sink .* range"),
        ({"sink": 1.5}, "sink must be an integer"),
        ({"nodes": 2**31}, "nodes must be"),
        ({"tails": [0, -1]}, "tails .* range"),
        ({"heads": [1, 2**32 + 2]}, "heads .* range"),
        ({"heads": [1.0, 2.5]}, "heads must be integers"),
        ({"heads": [1]}, "equally long"),
        ({"capacities": [5, -3]}, "capacities .* negative"),
        ({"capacities": [5, np.nan]}, "capacities .* NaN"),
        ({"capacities": [5, 2**64]}, "64 bits"),
        ({"capacities": np.array([5, 2**63], np.uint64)}, "64 bits"),
        ({"capacities": ["5", "3"]}, "capacities must be"),
        ({"tails": [0] * 3, "heads": [2] * 3, "capacities": [2**62] * 3}, "64 bits"),
    ],
)
def test_a_bad_network_is_refused_by_name(change, cause):
    with pytest.raises(ValueError, match=cause):
        Network.from_edges(**PATH | change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"terminal": 5}, "terminal must be an array"),
        ({"terminal": [[5, np.nan]]}, "terminal .* NaN"),
        ({"terminal": [[5], [1, 2]]}, "terminal must be a rectangular"),
        ({"terminal": [[5, -(2**63)]]}, "64 bits"),
        ({"weights": [[[-3, 0]]]}, "weights .* negative"),
        ({"weights": [[[np.nan, 0]]]}, "weights .* NaN"),
        ({"weights": [[3, 0]]}, "weights must have shape"),
        ({"reverse_weights": [[[-1, 0]]]}, "reverse_weights .* negative"),
        ({"offsets": [(1,)]}, "offsets must each have 2"),
        ({"offsets": [(0, 0)]}, "not all zero"),
        ({"offsets": [(0, 0.5)]}, "offsets must be tuples of integers"),
        ({"terminal": [[2**61, -(2**61)]] * 5, "weights": [[[2**61, 0]] * 5]}, "the flow .* 64 bits"),
    ],
)
def test_a_bad_grid_is_refused_by_name(change, cause):
    with pytest.raises(ValueError, match=cause):
        GridNetwork(**PAIR | change)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"solver": "simplex"}, "no solver"), ({"threads": 0}, "threads"), ({"time_limit": -1}, "time_limit")],
)
def test_bad_arguments_to_solve_are_refused_by_name(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        solve(GridNetwork(**PAIR), **arguments)


@pytest.mark.parametrize("junk", [-7, 2**62, np.nan])
def test_weights_that_point_outside_are_ignored(junk):
    assert solve(GridNetwork(**PAIR | {"weights": [[[3, junk]]]})).flow == 3


def test_an_offset_longer_than_the_grid_joins_nothing():
    assert solve(GridNetwork([[5, -5]], [[[3, 3]], [[9, 9]]], [(0, 1), (0, 2**40)])).flow == 3


@pytest.mark.parametrize(("scale", "dtype"), [(1, np.int32), (2**29, np.int64), (0.5, np.float64)])
def test_the_capacity_type_follows_the_data(scale, dtype):
    grid = GridNetwork(np.array([[3, -3]]) * scale, np.ones((1, 1, 2), np.int64) * scale, [(0, 1)])
    network = Network.from_edges(**PATH | {"capacities": np.array([5, 3]) * scale})
    assert grid.terminal.dtype == grid.weights.dtype == network.capacities.dtype == dtype
    assert type(solve(grid).flow) is type(solve(network).flow) is type(scale)


def test_memory_order_byte_order_and_narrow_types_do_not_matter():
    rng = np.random.default_rng(0)
    terminal, weights = rng.integers(-128, 128, (9, 7)), rng.integers(0, 60, (4, 9, 7))
    flow, source_side = pymaxflow_answer(GridNetwork(terminal, weights, EIGHT))
    cut = solve(
        GridNetwork(np.asfortranarray(terminal, np.int8), list(weights.astype(">u2")), np.array(EIGHT))
    )
    assert cut.flow == flow
    assert np.array_equal(cut.source_side, source_side)


def test_a_grid_in_general_form_has_the_same_flow_and_arcs():
    for seed in range(20):
        grid = random_grid(np.random.default_rng(seed), 60)
        assert networkx_answer(grid.to_network())[0] == pymaxflow_answer(grid)[0]
        assert grid.to_network().arcs == grid.arcs


def test_a_sparse_matrix_keeps_repeated_entries_and_must_be_square():
    assert solve(Network.from_sparse(coo_array(([2, 3], ([0, 0], [1, 1])), shape=(2, 2)), 0, 1)).flow == 5
    with pytest.raises(ValueError, match="square"):
        Network.from_sparse(csr_array((2, 3)), 0, 1)
    with pytest.raises(ValueError, match="sparse"):
        Network.from_sparse([[0, 1], [0, 0]], 0, 1)


def test_networks_survive_pickling():
    grid = GridNetwork([[5, -5]], np.ones((2, 1, 2), int), FOUR)
    for network in (grid, grid.to_network()):
        assert solve(pickle.loads(pickle.dumps(network))).flow == 1
