"""Floors under the scores on real images, a little below those in docs/accuracy.md."""

from statistics import fmean

import pytest

from benchmarks import datasets
from segcut import segment
from segcut.metrics import iou


@pytest.mark.slow
@pytest.mark.parametrize(("name", "floor"), [("sparse", 0.89), ("detailed", 0.958), ("medical", 0.67)])
def test_peoples_strokes_are_honoured_and_give_masks_near_the_truth(evaluation_data, name, floor):
    scores = []
    for sample in datasets.load(evaluation_data, name):
        mask = segment(sample.image, sample.labels).mask
        assert mask[sample.labels == 1].all()
        assert not mask[sample.labels == 2].any()
        scores.append(iou(mask, sample.truth))
    assert fmean(scores) >= floor
