"""Score segcut beside its peers on a data folder, and print a Markdown table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from statistics import fmean

import click
import numpy as np

import segcut
from benchmarks import datasets
from benchmarks.datasets import Sample
from benchmarks.simulated_user import correct
from segcut.bench import peer_segmenters as peers
from segcut.metrics import Mask, iou

FEW_DABS, MANY_DABS = 3, 10
BACKFIRE = 0.02  # a dab that loses more IoU than this has backfired

Segmenter = Callable[[peers.Pixels, peers.Labels], Mask]
Scores = dict[str, float]  # by the image's name


def _segcut(image: peers.Pixels, labels: peers.Labels, *, deep: bool = False) -> Mask:
    return segcut.segment(image, labels, deep=deep).mask


# In each row a peer is shown at the best of these settings. segcut has only its defaults.
SETTINGS: dict[str, Sequence[Segmenter]] = {
    "segcut": [_segcut],
    "grabCut": [partial(peers.grabcut, start_from_nearest=start) for start in (True, False)],
    "random_walker": [partial(peers.random_walker, beta=beta) for beta in (3000, 30000)],
    "watershed": [partial(peers.watershed, sigma=sigma) for sigma in (0.5, 1, 2, 4)],
}


@cache
def best_setting(data: Path, method: str, seeds: str) -> tuple[Segmenter, Scores]:
    """The method's setting with the highest mean IoU on a set, and its scores."""
    samples = datasets.load(data, seeds)
    trials = [(segment, _scores(segment, samples)) for segment in SETTINGS[method]]
    return max(trials, key=lambda trial: fmean(trial[1].values()))


def _scores(segment: Segmenter, samples: list[Sample]) -> Scores:
    return {sample.name: iou(segment(sample.image, sample.labels), sample.truth) for sample in samples}


@cache
def corrections(data: Path, method: str) -> dict[str, list[float]]:
    """Each photograph's IoU from sparse seeds, and after each dab. Peers take seconds a dab, so get few."""
    segment, _ = best_setting(data, method, "sparse")
    dabs = MANY_DABS if method == "segcut" else FEW_DABS
    return {
        sample.name: correct(partial(segment, sample.image), sample.labels, sample.truth, dabs)
        for sample in datasets.load(data, "sparse")
    }


def from_strokes(seeds: str, data: Path, method: str) -> Scores:
    return best_setting(data, method, seeds)[1]


def without_vessels(data: Path, method: str) -> Scores:
    scores = from_strokes("medical", data, method)
    return {name: score for name, score in scores.items() if not name.startswith("OCTA")}


def after_few_dabs(data: Path, method: str) -> Scores:
    return {name: scores[FEW_DABS] for name, scores in corrections(data, method).items()}


def share_that_backfire(data: Path, method: str) -> Scores:
    return {
        name: float(np.mean(np.diff(scores) < -BACKFIRE))
        for name, scores in corrections(data, method).items()
    }


def from_box(margin: int, data: Path, method: str) -> Scores:
    def segment(sample: Sample) -> Mask:
        box = sample.box(margin)
        if method == "grabCut":
            return peers.grabcut_in_box(sample.image, box)
        return segcut.segment(sample.image, box=box).mask

    return {sample.name: iou(segment(sample), sample.truth) for sample in datasets.load(data, "sparse")}


def with_learned_features(seeds: str, data: Path, method: str) -> Scores:
    return _scores(partial(_segcut, deep=True), datasets.load(data, seeds))


@dataclass(frozen=True)
class Row:
    """One figure of the table, and the methods that have it."""

    title: str
    measure: Callable[[Path, str], Scores]
    methods: tuple[str, ...] = tuple(SETTINGS)
    style: str = ".3f"


ROWS = {
    "sparse": Row("sparse seeds", partial(from_strokes, "sparse")),
    "detailed": Row("detailed seeds", partial(from_strokes, "detailed")),
    "medical": Row("medical", partial(from_strokes, "medical")),
    "organs": Row("medical, without the vessel images", without_vessels),
    "dabs": Row("sparse, after three dabs", after_few_dabs),
    "backfire": Row("share of ten dabs that cost more than .02", share_that_backfire, ("segcut",), ".1%"),
    "box": Row("box alone, 10 pixels around the object", partial(from_box, 10), ("segcut", "grabCut")),
    "loose-box": Row("box alone, 30 pixels around it", partial(from_box, 30), ("segcut", "grabCut")),
    "deep-sparse": Row("`--deep`, sparse seeds", partial(with_learned_features, "sparse"), ("segcut",)),
    "deep-detailed": Row("`--deep`, detailed seeds", partial(with_learned_features, "detailed"), ("segcut",)),
}


def lines(row: Row, data: Path, methods: Sequence[str], per_image: bool) -> Iterator[str]:
    """The row's means, and then perhaps each image's scores."""
    columns = [row.measure(data, method) if method in row.methods else {} for method in methods]
    yield _line(row.title, *(f"{fmean(scores.values()):{row.style}}" if scores else "" for scores in columns))
    if per_image:
        for name in max(columns, key=len):
            yield _line(f"· {name}", *(f"{scores[name]:{row.style}}" if scores else "" for scores in columns))


def _line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--row", "rows", multiple=True, type=click.Choice(ROWS), help="Only this row; repeatable.")
@click.option(
    "--method", "methods", multiple=True, type=click.Choice(SETTINGS), help="Only this method; repeatable."
)
@click.option("--per-image", is_flag=True, help="Show each image's score under its row.")
def main(data: Path, rows: Sequence[str], methods: Sequence[str], per_image: bool) -> None:
    methods = methods or list(SETTINGS)
    click.echo(_line("mean IoU", *methods))
    click.echo(_line(*["---"] * (1 + len(methods))))
    for name in rows or ROWS:
        try:
            click.echo("\n".join(lines(ROWS[name], data, methods, per_image)))
        except segcut.SegcutError as error:
            click.echo(f"Left out {name}: {error}", err=True)


if __name__ == "__main__":
    main()
