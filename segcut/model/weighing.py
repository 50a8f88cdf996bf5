"""Which kinds of evidence the seeds call for."""

from segcut.inputs import Seeds
from segcut.model.box import weigh_box
from segcut.model.constraints import has_object_stroke
from segcut.model.evidence import Evidence, weigh
from segcut.model.grid import Labels
from segcut.model.learned import add_learned
from segcut.model.scene import Scene


def weigh_seeds(scene: Scene, seeds: Seeds, labels: Labels) -> Evidence:
    """The evidence from strokes, a box or both, and from any learned features. ``labels`` are hard."""
    if seeds.box is None:
        evidence = weigh(scene, labels)
    else:
        # The strokes are weighed without the box, whose sides would be background all around the object.
        strokes = weigh(scene, seeds.labels) if has_object_stroke(seeds.labels) else None
        evidence = weigh_box(scene, labels, seeds.box, strokes)
    if scene.patches is None:
        return evidence
    return add_learned(evidence, scene, scene.patches, labels, boxed=seeds.box is not None)
