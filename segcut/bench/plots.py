"""A race's results as a figure. Only this module needs matplotlib."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from segcut.bench import paper
from segcut.bench.race import Heat
from segcut.io.atomic import replacing

MARKERS = "osD^vP<X>*"  # so that the lines differ in more than colour
PLAIN_NUMBERS = "{x:,g}"


def plot_images(title: str, heats: Sequence[Heat], path: Path) -> None:
    """Time against size, with a line through the sizes of each image."""
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.add_subplot(title=title, xlabel="megapixels", ylabel="time, ms", xscale="log", yscale="log")
    for index, contender in enumerate(heats[0].entries):
        for order, image in enumerate(dict.fromkeys(heat.name for heat in heats)):
            own = sorted((heat for heat in heats if heat.name == image), key=lambda heat: heat.size)
            times = [_milliseconds(heat.entries[contender].seconds) for heat in own]
            _draw(axes, [heat.size / 1e6 for heat in own], times, index, "" if order else str(contender))
    axes.xaxis.set_major_formatter(StrMethodFormatter(PLAIN_NUMBERS))
    axes.yaxis.set_major_formatter(StrMethodFormatter(PLAIN_NUMBERS))
    _save(figure, path)


def plot_paper(heats: Sequence[Heat], path: Path) -> None:
    """Time and Vr against density, side by side."""
    figure = Figure(figsize=(12, 4.8), layout="constrained")
    figure.suptitle(f"{paper.TITLE}: random networks of {paper.NODES} nodes")
    time = figure.add_subplot(1, 2, 1, xlabel="ENr, arcs a node", ylabel="time, ms", yscale="log")
    rate = figure.add_subplot(1, 2, 2, xlabel="ENr, arcs a node", ylabel="Vr, the effective search rate")
    means = paper.means_by_size(heats)
    densities = [arcs / paper.NODES for arcs in means]
    for index, solver in enumerate(heats[0].entries):
        own = [row[solver] for row in means.values()]
        _draw(time, densities, [_milliseconds(mean.seconds) for mean in own], index, str(solver))
        _draw(rate, densities, [float("nan") if mean.vr is None else mean.vr for mean in own], index, "")
    time.yaxis.set_major_formatter(StrMethodFormatter(PLAIN_NUMBERS))
    rate.yaxis.set_major_formatter(PercentFormatter(1))
    rate.set_ylim(bottom=0)
    _save(figure, path)


def _milliseconds(seconds: float | None) -> float:
    """A run that did not finish leaves a gap."""
    return float("nan") if seconds is None else 1000 * seconds


def _draw(axes: Axes, x: Sequence[float], y: Sequence[float], index: int, label: str) -> None:
    marker = MARKERS[index % len(MARKERS)]
    axes.plot(x, y, color=f"C{index}", marker=marker, markersize=4, linewidth=1.2, label=label)
    axes.grid(alpha=0.3)


def _save(figure: Figure, path: Path) -> None:
    figure.legend(loc="outside right center", frameon=False)
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
