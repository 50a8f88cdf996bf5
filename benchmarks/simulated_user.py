"""A user who corrects a mask with one dab at a time, at the deepest point of its error."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from segcut.inputs import BACKGROUND, OBJECT
from segcut.metrics import Mask, Truth, errors, iou

DAB_RADIUS = 8  # pixels; a dab is smaller where the error is narrower

Labels = NDArray[np.uint8]


def add_dab(labels: Labels, mask: Mask, truth: Truth) -> Labels:
    """The labels with one more dab, which lies wholly within the error. A perfect mask gets none."""
    missed, included = (ndimage.distance_transform_edt(wrong) for wrong in errors(mask, truth))
    side, depth = (OBJECT, missed) if missed.max() >= included.max() else (BACKGROUND, included)
    centre = np.unravel_index(depth.argmax(), depth.shape)
    axes = np.indices(depth.shape, sparse=True)
    distance = np.sqrt(sum((axis - at) ** 2 for axis, at in zip(axes, centre, strict=True)))
    return np.where((distance <= DAB_RADIUS) & (distance < depth[centre]), np.uint8(side), labels)


def correct(segment: Callable[[Labels], Mask], labels: Labels, truth: Truth, dabs: int) -> list[float]:
    """The IoU of the first mask, and then after each dab."""
    mask = segment(labels)
    scores = [iou(mask, truth)]
    for _ in range(dabs):
        labels = add_dab(labels, mask, truth)
        mask = segment(labels)
        scores.append(iou(mask, truth))
    return scores
