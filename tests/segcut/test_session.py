import numpy as np
import pytest

from segcut import SegcutError, Session, segment
from tests.support.scenes import ball


def test_every_update_equals_a_fresh_segment():
    image, seeds, _ = ball()
    corrected = seeds.copy()
    corrected[60:66, 50:56] = 2
    session = Session(image, smoothness=0.5)
    for marks, box in [(seeds, None), (corrected, None), (None, (20, 10, 95, 85)), (seeds, None)]:
        updated, fresh = session.update(marks, box), segment(image, marks, box=box, smoothness=0.5)
        assert updated.flow == fresh.flow
        np.testing.assert_array_equal(updated.mask, fresh.mask)


def test_the_sessions_box_holds_until_an_update_brings_another():
    image, seeds, truth = ball()
    session = Session(image, box=(0, 0, 72, 90))
    assert not session.update(seeds).mask[:, 72:].any()
    assert session.update(seeds, box=(0, 0, 100, 90)).mask[:, 72:][truth[:, 72:]].all()


def test_a_session_outlives_bad_seeds():
    image, seeds, _ = ball()
    session = Session(image)
    with pytest.raises(SegcutError):
        session.update(seeds[1:])
    np.testing.assert_array_equal(session.update(seeds).mask, segment(image, seeds).mask)


def test_changing_the_array_afterwards_does_not_change_the_session():
    image, seeds, _ = ball()
    session, expected = Session(image), segment(image, seeds).flow
    image[:] = 0
    assert session.update(seeds).flow == expected
