"""One more term of evidence, from learned features.

They know which parts belong together, such as a face and a sleeve, but only to within a patch. So they
speak for each side away from the outline, and teach the look of both, which then settles the outline.
"""

import math

import numpy as np

from segcut.inputs import BACKGROUND, OBJECT
from segcut.model.evidence import Evidence
from segcut.model.grid import Floats, Labels, Mask
from segcut.model.patches import Patches
from segcut.model.resample import enlarge, shrink
from segcut.model.scene import Scene

# How strongly a patch ends a walk, against all its links together.
SEED_HOLD = 100.0
RIM_HOLD = 0.015  # the rim is background only on the whole
GUESS_HOLD = 0.1  # a box's guess stands in for strokes, and may be wrong in places

# The chances beyond which a patch speaks for a side. They are low, as most walks end in the larger side.
OBJECT_ABOVE, BACKGROUND_BELOW = 0.33, 0.26
STEEPNESS = 4.0
HALO = 0.65  # in patches: one that holds any of the object takes after it, so its say is drawn in this far

OBJECT_WEIGHT, BACKGROUND_WEIGHT = 4.5, 12.0
LOOK_WEIGHT = 1.5  # of the log-likelihood ratio
PLAIN_WEIGHT = 1.5  # the most that the evidence without learned features can say
PLAIN_RANGE = 4.0  # its odds beyond this add little
DENSITY_FLOOR = 1e-6  # makes a look that neither side has neutral
STIFFNESS = 0.35  # for `Evidence.stiffness`, in sides of a square as large as the object


def add_learned(plain: Evidence, scene: Scene, patches: Patches, labels: Labels, *, boxed: bool) -> Evidence:
    """The plain evidence from a picture's hard labels, joined by that of its patches."""
    from scipy.ndimage import minimum_filter

    shape, appearance = scene.cells.shape, scene.appearance
    inside, outside = (shrink(labels == label, shape) > 0 for label in (OBJECT, BACKGROUND))
    lean = np.tanh(plain.odds / PLAIN_RANGE)
    guess = enlarge(lean, shape) if boxed else np.zeros(shape, np.float32)
    chances = _chances(patches, inside, outside, guess)

    halo = round(HALO * patches.grid.unit / scene.cells.unit)
    for_object = np.tanh(STEEPNESS * (minimum_filter(chances, 2 * halo + 1) - OBJECT_ABOVE)).clip(min=0)
    for_background = np.tanh(STEEPNESS * (BACKGROUND_BELOW - chances)).clip(min=0)
    like_object = appearance.density(np.maximum(for_object, inside)) + DENSITY_FLOOR
    like_background = appearance.density(np.maximum(for_background, outside)) + DENSITY_FLOOR
    likeness = appearance.at_cells(np.log(like_object / like_background)).reshape(shape)

    term = LOOK_WEIGHT * likeness + OBJECT_WEIGHT * for_object - BACKGROUND_WEIGHT * for_background
    side = math.sqrt(np.count_nonzero(chances > OBJECT_ABOVE) or 1)
    return Evidence(PLAIN_WEIGHT * lean + enlarge(term, lean.shape), STIFFNESS * side)


def _chances(patches: Patches, inside: Mask, outside: Mask, guess: Floats) -> Floats:
    """For each cell, the chance that a walk from its patch ends in the object."""
    grid = patches.grid
    to_object, to_background = (
        SEED_HOLD * shrink(seeds, grid.shape) + GUESS_HOLD * shrink(side.clip(min=0), grid.shape)
        for seeds, side in ((inside, guess), (outside, -guess))
    )
    return enlarge(patches.spread(to_object, to_background + RIM_HOLD * grid.rim), inside.shape)
