"""Which kinds of evidence the seeds call for, and how much each counts."""

from segcut.inputs import BACKGROUND, Seeds
from segcut.model.box import weigh_box
from segcut.model.constraints import has_object_stroke
from segcut.model.evidence import Evidence, weigh
from segcut.model.grid import TINY, Labels
from segcut.model.learned import add_learned
from segcut.model.resample import shrink
from segcut.model.scene import Scene

BOX_SHARE = 0.6  # of the evidence, for a close box beside strokes
CLOSE_FILL = 0.45  # a box is close if the strokes' object fills this much of it


def weigh_seeds(scene: Scene, seeds: Seeds, labels: Labels) -> Evidence:
    """The evidence from strokes, a box or both, and from any learned features. ``labels`` are hard."""
    if seeds.box is None:
        evidence = weigh(scene, labels)
    else:
        evidence = weigh_box(scene, labels, seeds.box)
        if has_object_stroke(seeds.labels):
            # The strokes are weighed without the box, whose sides would be background all around the object.
            strokes = weigh(scene, seeds.labels)
            evidence = strokes.blended(evidence, _box_share(strokes, labels))
    if scene.patches is None:
        return evidence
    return add_learned(evidence, scene, scene.patches, labels, boxed=seeds.box is not None)


def _box_share(strokes: Evidence, labels: Labels) -> float:
    """The looser a box is around the strokes' object, the less it says about it."""
    free = shrink(labels != BACKGROUND, strokes.odds.shape)
    fill = float(free[strokes.odds > 0].sum() / (free.sum() + TINY))
    return BOX_SHARE * min(fill / CLOSE_FILL, 1) ** 2
