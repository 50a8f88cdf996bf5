import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial import distance

from segcut.metrics import boundary_f, dice, iou, score

SHAPE = (7, 9)
masks = arrays(bool, SHAPE)
truths = arrays(np.uint8, SHAPE, elements=st.sampled_from([0, 128, 255]))


def as_truth(mask):
    return mask.astype(np.uint8) * 255


def block(shape, *ranges):
    mask = np.zeros(shape, bool)
    mask[tuple(slice(*ends) for ends in ranges)] = True
    return mask


@given(masks, truths)
def test_overlaps_agree_with_scipy_on_the_certain_pixels(mask, truth):
    mask[0, 0], truth[0, 0] = True, 0  # SciPy leaves empty sets undefined
    found, wanted = mask[truth != 128], truth[truth != 128] == 255
    assert iou(mask, truth) == pytest.approx(1 - distance.jaccard(found, wanted))
    assert dice(mask, truth) == pytest.approx(1 - distance.dice(found, wanted))


@given(masks, truths)
def test_no_score_depends_on_the_uncertain_pixels(mask, truth):
    assert score(mask, truth) == score(mask ^ (truth == 128), truth)


@given(truths)
def test_a_mask_that_is_right_wherever_the_truth_is_certain_is_perfect(truth):
    assert score(truth == 255, truth) == (1, 1, 1)


@pytest.mark.parametrize("fill", [False, True])
def test_a_mask_without_an_outline_matches_no_outline(fill):
    truth = as_truth(block((20, 20), (5, 10), (5, 10)))
    assert boundary_f(np.full((20, 20), fill), truth) == 0


@pytest.mark.parametrize(("shift", "expected"), [(4, 1), (5, 0)])
def test_outlines_match_within_a_share_of_the_diagonal(shift, expected):
    shape = (300, 400)  # 0.8% of the diagonal is 4 pixels
    truth = as_truth(block(shape, (0, 100)))
    assert boundary_f(block(shape, (0, 100 + shift)), truth) == expected


def test_a_second_object_of_the_same_size_halves_precision_in_a_volume():
    shape = (10, 10, 30)
    cube, twin = block(shape, (2, 8), (2, 8), (2, 8)), block(shape, (2, 8), (2, 8), (20, 26))
    assert score(cube | twin, as_truth(cube)) == pytest.approx((1 / 2, 2 / 3, 2 / 3))
