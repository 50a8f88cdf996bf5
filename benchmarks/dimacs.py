"""Time writing and reading DIMACS files, beside `numpy.loadtxt` on the same arcs."""

import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

from maxflow_core import Network, read_dimacs, write_dimacs
from segcut.bench.tables import count, figure, table

ARCS_A_NODE = 10
HEADER_LINES = 3


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def row(path: Path, arcs: int, capacity_type: type[np.number]) -> list[str]:
    random = np.random.default_rng(0)
    nodes = arcs // ARCS_A_NODE + 2
    tails, heads = random.integers(nodes, size=(2, arcs))
    network = Network.from_edges(
        nodes, tails, heads, random.uniform(1, 10_000, arcs).astype(capacity_type), 0, 1
    )
    writing = seconds(lambda: write_dimacs(network, path))
    reading = seconds(lambda: read_dimacs(path))
    columns = np.dtype([("tail", np.int32), ("head", np.int32), ("capacity", capacity_type)])
    peer = seconds(lambda: np.loadtxt(path, columns, comments=None, skiprows=HEADER_LINES, usecols=(1, 2, 3)))
    return [
        path.name,
        count(arcs),
        *map(figure, (path.stat().st_size / 1e6, writing, reading, peer, peer / reading)),
    ]


@click.command(help=__doc__)
@click.option("--arcs", default=10_000_000, show_default=True)
def main(arcs: int) -> None:
    with TemporaryDirectory() as folder:
        rows = [
            row(Path(folder, "integers.max"), arcs // 10, np.int64),
            row(Path(folder, "integers.max"), arcs, np.int64),
            row(Path(folder, "integers.max.gz"), arcs, np.int64),
            row(Path(folder, "floats.max"), arcs, np.float64),
        ]
    click.echo(table(["file", "arcs", "MB", "write, s", "read, s", "loadtxt, s", "times as fast"], rows))


if __name__ == "__main__":
    main()
