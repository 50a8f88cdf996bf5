import numpy as np
import pytest

from maxflow_core import GridNetwork
from maxflow_core.resolver import Resolver
from tests.support.networks import pymaxflow_answer, random_grid, smooth_grid


def assert_right(cut, grid):
    flow, source_side = pymaxflow_answer(grid)
    assert cut.flow == flow
    assert np.array_equal(cut.source_side, source_side)


def test_any_series_of_terminals_and_networks_gives_pymaxflows_answers():
    resolver, rng = Resolver(), np.random.default_rng(0)
    for _ in range(150):
        grid = random_grid(rng)
        for threads in rng.integers(1, 4, 4):
            assert_right(resolver.solve(grid, threads=threads), grid)
            terminal = np.where(rng.random(grid.shape) < 0.3, -rng.permuted(grid.terminal), grid.terminal)
            grid = GridNetwork(terminal, grid.weights, grid.offsets, grid.reverse_weights)


def test_other_weights_of_the_same_shape_start_afresh():
    resolver = Resolver()
    for seed in range(3):
        grid = smooth_grid(np.random.default_rng(seed), (40, 40))
        assert_right(resolver.solve(grid), grid)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_unchanged_grid_needs_no_augmentation(threads):
    resolver, grid = Resolver(), smooth_grid(np.random.default_rng(0), (60, 60))
    assert resolver.solve(grid, threads=threads).stats.augmentations > 0
    assert resolver.solve(grid, threads=threads).stats.augmentations == 0
