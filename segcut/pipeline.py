"""The main job, stage by stage: read, model, network, cut, mask."""

from collections.abc import Callable
from typing import Any

from maxflow_core import Cut, GridNetwork, solve
from segcut.banded import refine, scales
from segcut.inputs import Picture, Seeds
from segcut.io import Source, read_inputs
from segcut.model.constraints import drop_strays, hard_labels
from segcut.model.network import Level
from segcut.model.scene import Scene
from segcut.model.weighing import weigh_seeds
from segcut.options import Options
from segcut.result import Result
from segcut.stopwatch import Stopwatch


def segment(image: Source | Picture, seeds: Source | Seeds | None = None, **options: Any) -> Result:
    """Cut the object that the seeds mark out of an image or a volume.

    Parameters
    ----------
    image
        A path, a Pillow image or an array.
    seeds
        Likewise: strokes in green and red, or labels with 0 unmarked, 1 object and 2 background.
        They may be left out if a ``box`` is given.
    **options
        The fields of `segcut.options.Options`, such as ``box``, ``smoothness`` and ``spacing``.

    Returns
    -------
    Result
        Its ``mask`` honours every seed.

    Raises
    ------
    SegcutError
        If an input or an option is bad.

    Examples
    --------
    >>> import numpy as np
    >>> image, seeds = np.zeros((2, 40, 60), np.uint8)
    >>> image[10:30, 20:50] = 200
    >>> seeds[20, 25:45], seeds[3, 5:55] = 1, 2
    >>> bool((segment(image, seeds).mask == (image > 0)).all())
    True
    """
    settings, watch = Options(**options), Stopwatch()
    with watch.stage("read"):
        picture, marks = read_inputs(image, seeds, settings)
    with watch.stage("model"):
        level = Level(Scene.of(picture, deep=settings.deep))
    return cut_out(level, marks, settings, watch)


def cut_out(
    level: Level, seeds: Seeds, options: Options, watch: Stopwatch, solve: Callable[..., Cut] = solve
) -> Result:
    """The stages that depend on the seeds."""
    picture = level.scene.picture
    with watch.stage("model"):
        labels = hard_labels(picture, seeds)
        evidence = weigh_seeds(level.scene, seeds, labels)
    with watch.stage("network"):
        pyramid = scales(level, labels, exact=options.exact)
        network = pyramid[0].level.network(evidence, pyramid[0].labels, options.smoothness)
    with watch.stage("cut"):
        cut = solve(network, options.solver, threads=options.threads)
        banded = len(pyramid) > 1
        mask = refine(cut.source_side, pyramid, evidence, options) if banded else cut.source_side
    with watch.stage("mask"):
        mask = drop_strays(mask, seeds)
    return Result(mask, picture, seeds, cut.flow, network.nodes, network.arcs, watch.seconds, banded)


def build_network(
    image: Source | Picture, seeds: Source | Seeds | None = None, **options: Any
) -> GridNetwork:
    """The network that `segment` cuts with ``exact=True``. It takes the same arguments.

    Returns
    -------
    maxflow_core.GridNetwork
        With 32-bit integer capacities. The source is the object.
    """
    settings = Options(**options)
    picture, marks = read_inputs(image, seeds, settings)
    scene, labels = Scene.of(picture, deep=settings.deep), hard_labels(picture, marks)
    return Level(scene).network(weigh_seeds(scene, marks, labels), labels, settings.smoothness)
