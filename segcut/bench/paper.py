"""The experiment in section 4 of Lin and Zhu (2023): random networks that grow denser."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean, pstdev

import numpy as np

from maxflow_core import Network
from segcut.bench.contenders import Contender
from segcut.bench.race import Entry, Heat, Race

TITLE = "The paper's experiment"
NODES = 500
NETWORKS_A_SIZE = 10

# The paper gives the step, but not the largest size or the capacities.
SIZES = range(5_000, 100_001, 5_000)
LARGEST_CAPACITY = 100


@dataclass(frozen=True)
class Mean:
    """A solver's figures over the networks of one size. If it failed on one of them, it has none."""

    seconds: float | None = None
    vr: float | None = None
    vr_deviation: float | None = None
    failure: str | None = None


def random_network(arcs: int, seed: int) -> Network:
    """Distinct arcs without loops, drawn uniformly, from the first node to the last."""
    random = np.random.default_rng([arcs, seed])
    tails, others = np.divmod(random.choice(NODES * (NODES - 1), arcs, replace=False), NODES - 1)
    heads = others + (others >= tails)
    capacities = random.integers(1, LARGEST_CAPACITY, arcs, endpoint=True)
    return Network.from_edges(NODES, tails, heads, capacities, 0, NODES - 1)


def run(race: Race, advance: Callable[[], object]) -> list[Heat]:
    with race:
        return [
            race.run(f"network {seed + 1}", arcs, random_network(arcs, seed), advance)
            for arcs in SIZES
            for seed in range(NETWORKS_A_SIZE)
        ]


def means_by_size(heats: Sequence[Heat]) -> dict[int, dict[Contender, Mean]]:
    groups = {size: list(group) for size, group in groupby(heats, lambda heat: heat.size)}
    return {
        size: {solver: _mean([heat.entries[solver] for heat in group]) for solver in group[0].entries}
        for size, group in groups.items()
    }


def _mean(entries: list[Entry]) -> Mean:
    if failures := [entry.failure for entry in entries if entry.failure]:
        return Mean(failure=failures[0])
    seconds = fmean(entry.seconds for entry in entries if entry.seconds is not None)
    rates = [entry.answer.vr for entry in entries if entry.answer.vr is not None]
    return Mean(seconds, fmean(rates), pstdev(rates)) if rates else Mean(seconds)
