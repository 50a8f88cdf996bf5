import numpy as np

from segcut.bench.paper import random_network


def test_random_networks_have_distinct_arcs_without_loops_all_over():
    network = random_network(20_000, seed=0)
    assert len(set(zip(network.tails, network.heads, strict=True))) == 20_000
    assert (network.tails != network.heads).all()
    assert set(network.tails) == set(network.heads) == set(range(500))
    assert set(network.capacities) == set(range(1, 101))


def test_the_seed_settles_the_network():
    first, again, other = (random_network(5000, seed).heads for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
