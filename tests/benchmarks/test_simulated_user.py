import numpy as np
import pytest

from benchmarks.simulated_user import add_dab, correct

SHAPE = (60, 100)


def test_the_dab_goes_to_the_middle_of_the_deeper_error():
    truth = np.zeros(SHAPE, np.uint8)
    truth[2:7, 2:98] = 255  # missed: long, but shallow
    mask = np.zeros(SHAPE, bool)
    mask[20:41, 30:51] = True
    rows, columns = np.indices(SHAPE)
    disc = np.hypot(rows - 30, columns - 40) <= 8
    np.testing.assert_array_equal(add_dab(np.zeros(SHAPE, np.uint8), mask, truth), 2 * disc)


def test_a_dab_stays_within_a_narrow_error():
    truth = np.full(SHAPE, 128, np.uint8)
    truth[10:15, 10:90] = 255
    labels = add_dab(np.zeros(SHAPE, np.uint8), np.zeros(SHAPE, bool), truth)
    assert np.count_nonzero(labels == 1) == 25
    assert (truth[labels > 0] == 255).all()


def test_dabs_add_up_and_stop_at_a_perfect_mask():
    truth = np.zeros(SHAPE, np.uint8)
    truth[5, 5] = truth[20, 20] = 255
    scores = correct(lambda labels: labels == 1, np.zeros(SHAPE, np.uint8), truth, dabs=3)
    assert scores == pytest.approx([0, 0.5, 1, 1])
