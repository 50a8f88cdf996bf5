import multiprocessing
import sys

import pytest

from segcut.bench.race import Race
from segcut.errors import SegcutError
from tests.support.bench import MEGABYTE, Scripted, resident


def race(*contenders, problem=0, repeats=1, time_limit=60):
    with Race(contenders, "warm-up", repeats, time_limit) as race:
        return list(race.run("problem", 1, problem, lambda: None).entries.values())


@pytest.mark.skipif(sys.platform != "linux", reason="memory is measured on Linux only")
def test_peak_memory_is_the_contenders_own():
    # Neither the parent's high-water mark, nor the input, nor what preparing threw away.
    resident(200)
    (entry,) = race(Scripted("allocates"), problem=resident(40), repeats=2)
    assert entry.peak_bytes == pytest.approx((20 + 30) * MEGABYTE, abs=5 * MEGABYTE)


def test_repeats_are_interleaved():
    entries = race(Scripted("tells_the_time", 1), Scripted("tells_the_time", 2), repeats=3)
    turns = sorted((timing.answer.phases, k) for k, entry in enumerate(entries) for timing in entry.timings)
    assert [k for _, k in turns] == [0, 1, 0, 1, 0, 1]


def test_a_run_past_the_limit_is_stopped_but_preparing_is_free():
    others = set(multiprocessing.active_children())
    hung, prepared = race(Scripted("hangs"), Scripted("prepares_slowly"), time_limit=0.45)
    assert (hung.failure, hung.seconds) == ("timed out", None)
    assert prepared.failure is None
    assert set(multiprocessing.active_children()) <= others


@pytest.mark.slow
def test_one_contenders_failure_spares_the_others():
    entries = race(Scripted("dies"), Scripted("raises"), Scripted("answers_one"), repeats=2)
    assert [entry.failure for entry in entries] == ["crashed", "failed: too wide", None]
    assert len(entries[-1].timings) == 2


def test_flows_that_disagree_end_the_race():
    with pytest.raises(SegcutError, match=r"disagree \(allocates: 2; answers_one: 1\)"):
        race(Scripted("allocates"), Scripted("answers_one"))
