"""What an update of a Session costs, as a share of a fresh segment() with the same seeds."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import click

import segcut
from benchmarks import datasets
from segcut.bench.tables import figure, table

REPEATS = 5


def least_seconds(*jobs: Callable[[], object]) -> list[float]:
    """Each job's best time over interleaved repeats."""
    best = [float("inf")] * len(jobs)
    for _ in range(REPEATS):
        for k, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[k] = min(best[k], time.perf_counter() - start)
    return best


def measure(data: Path, seeds: str) -> list[str]:
    times = [
        least_seconds(
            partial(segcut.segment, sample.image, sample.labels),
            partial(segcut.Session(sample.image).update, sample.labels),
        )
        for sample in datasets.load(data, seeds)
    ]
    shares = [update / fresh for fresh, update in times]
    milliseconds = [figure(geometric_mean(column), 1e-3) for column in zip(*times, strict=True)]
    return [seeds, *milliseconds, f"{geometric_mean(shares):.2f}", f"{max(shares):.2f}"]


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    rows = [measure(data, seeds) for seeds in ("sparse", "detailed")]
    click.echo(table(["seeds", "segment(), ms", "update(), ms", "share", "at worst"], rows))


if __name__ == "__main__":
    main()
