"""What holds for the mask whatever the evidence says."""

import math

import numpy as np

from segcut.inputs import BACKGROUND, OBJECT, UNMARKED, Picture, Seeds
from segcut.model.grid import Labels, Mask, as_volume
from segcut.model.kernels.parts import drop_parts

SPECK = 0.1  # without object seeds, a part under this share of the largest one is dropped


def hard_labels(picture: Picture, seeds: Seeds) -> Labels:
    """The seeds, with all that is outside the box or transparent as background too."""
    labels = seeds.labels
    if seeds.box is not None:
        x0, y0, x1, y1 = seeds.box
        labels = np.full_like(labels, BACKGROUND)
        labels[..., y0:y1, x0:x1] = seeds.labels[..., y0:y1, x0:x1]
    if picture.transparent is not None:
        labels = np.where(picture.transparent & (labels == UNMARKED), np.uint8(BACKGROUND), labels)
    return labels


def drop_strays(mask: Mask, seeds: Seeds) -> Mask:
    """Clear, in place, the parts that hold no object seed; or, if there is no such seed, the specks."""
    least_share = math.inf if OBJECT in seeds.labels else SPECK
    volume = as_volume(mask)
    drop_parts(volume.view(np.uint8), as_volume(seeds.labels), OBJECT, least_share)
    return volume.reshape(mask.shape)
