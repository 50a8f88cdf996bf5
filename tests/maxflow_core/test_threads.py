import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from maxflow_core import SOLVERS, GridNetwork, solve, verify
from tests.support.networks import EIGHT, pymaxflow_answer, smooth_grid


@pytest.mark.parametrize("shape", [(150, 120), (600, 9), (40, 20, 20)])
@pytest.mark.parametrize("seeds_only", [False, True])
def test_any_number_of_threads_gives_the_same_cut(shape, seeds_only):
    for seed in range(3):
        grid = smooth_grid(np.random.default_rng(seed), shape, seeds_only)
        flow, source_side = pymaxflow_answer(grid)
        for threads in (1, 2, 3, 8, 1000):
            cut = solve(grid, threads=threads, arc_flows=True)
            assert cut.flow == flow
            assert np.array_equal(cut.source_side, source_side)
            verify(grid, cut)


def test_one_network_can_be_solved_from_several_threads_at_once():
    grid = smooth_grid(np.random.default_rng(0), (150, 150))
    with ThreadPoolExecutor(4) as pool:
        flows = set(pool.map(lambda _: solve(grid, threads=2).flow, range(12)))
    assert flows == {pymaxflow_answer(grid)[0]}


def flow_on_two_threads(grid):
    return solve(grid, threads=2).flow


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="there is no fork here")
def test_a_forked_child_can_use_threads_after_its_parent_has():
    grid = smooth_grid(np.random.default_rng(0), (150, 150))
    flow = flow_on_two_threads(grid)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(flow_on_two_threads, (grid,)).get(timeout=60) == flow


@pytest.fixture(scope="module")
def long_job():
    """Opposite walls as terminals, so that all the flow must cross a random field. It takes many seconds."""
    terminal = np.zeros((1500, 1500), np.int32)
    terminal[:, 0], terminal[:, -1] = 10**6, -(10**6)
    return GridNetwork(terminal, np.random.default_rng(0).integers(1, 1000, (4, 1500, 1500), np.int32), EIGHT)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_time_limit_ends_the_solve_and_its_threads(long_job, solver):
    with pytest.raises(TimeoutError, match="time limit"):
        solve(long_job, solver, threads=2, time_limit=0.05)
    assert "maxflow" not in [thread.name for thread in threading.enumerate()]


def test_ctrl_c_ends_the_solve(long_job):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(long_job, "edmonds-karp")
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert "maxflow" not in [thread.name for thread in threading.enumerate()]
