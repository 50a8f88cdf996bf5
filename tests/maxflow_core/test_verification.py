from dataclasses import replace

import numpy as np
import pytest

from maxflow_core import GridNetwork, Network, solve, verify

DIAMOND = Network.from_edges(4, [0, 0, 1, 2], [1, 2, 3, 3], [3, 2, 2, 4], 0, 3)
ROW = GridNetwork([4, 0, 0, -9], [[5, 2, 5, 0]], [(1,)])


@pytest.mark.parametrize(
    ("network", "change", "cause"),
    [
        (DIAMOND, {"flow": 5}, "capacity is 4"),
        (DIAMOND, {"flow": float("nan")}, "flow is nan"),
        (DIAMOND, {"source_side": np.array([True, False, False, False])}, "capacity is 5"),
        (DIAMOND, {"source_side": np.ones(4, bool)}, "does not separate"),
        (DIAMOND, {"source_side": np.ones(3, bool)}, "shape"),
        (DIAMOND, {"arc_flows": np.array([3, 1, 3, 1])}, "from node 1 to node 3 carries 3"),
        (DIAMOND, {"arc_flows": np.array([2, 2, -2, 2])}, "carries -2"),
        (DIAMOND, {"arc_flows": np.array([2, 2, 1, 3])}, "not conserved: node 1"),
        (DIAMOND, {"arc_flows": np.array([1, 1, 1, 1])}, "node 0 sends 2 in all, not 4"),
        (ROW, {"source_side": np.array([True, False, False, False])}, "capacity is 5"),
        (ROW, {"arc_flows": np.array([[3, 3, 3, 0]])}, "carries 3"),
        (ROW, {"arc_flows": np.array([[2, 1, 2, 0]])}, "not conserved: node 1"),
        (ROW, {"arc_flows": np.array([[-2, -2, -2, 0]])}, "carries -2"),
    ],
)
def test_a_wrong_answer_is_caught(network, change, cause):
    cut = solve(network, arc_flows=True)
    verify(network, cut)
    with pytest.raises(ValueError, match=cause):
        verify(network, replace(cut, **change))


def test_floats_get_a_tolerance_and_no_more():
    network = Network.from_edges(3, [0, 1], [1, 2], [0.1, 0.3], 0, 2)
    cut = solve(network, arc_flows=True)
    verify(network, replace(cut, flow=0.1 + 1e-15))
    with pytest.raises(ValueError, match="capacity"):
        verify(network, replace(cut, flow=0.100001))
