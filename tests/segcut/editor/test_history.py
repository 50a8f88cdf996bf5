import pytest

from segcut.editor.history import Drawing, History, parse_event
from tests.support.editor import event, stroke


def replayed(*events, start=None):
    history = History(start or Drawing())
    history.extend([parse_event(json, (120, 200)) for json in events])
    return history.snapshot()[0]


def test_an_event_that_comes_twice_counts_once():
    first, second, undo = stroke("object", (1, 1)), stroke("background", (2, 2)), event("undo")
    assert replayed(first, first, second, undo, second, undo) == replayed(first)


def test_a_new_edit_ends_what_could_be_redone():
    first, second = stroke("object", (1, 1)), stroke("background", (2, 2))
    assert replayed(first, event("undo"), event("redo")) == replayed(first)
    assert replayed(first, event("undo"), second, event("redo")) == replayed(second)


def test_undo_brings_back_what_was_cleared_and_stops_at_the_start():
    start = Drawing(box=(1, 2, 3, 4))
    assert replayed(event("clear"), start=start) == Drawing(cleared=True)
    assert replayed(event("clear"), event("undo"), event("undo"), start=start) == start


@pytest.mark.parametrize(
    "json",
    [
        None,
        {"kind": "undo"},
        event("paint"),
        event("box", box=[5, 5, 5, 9]),
        event("box", box=[0, 0, 201, 9]),
        stroke("object"),
        stroke("marker", (1, 1)),
        stroke("object", (1, 1, 1)),
        stroke("object", (1, "1")),
        stroke("object", (1, float("nan"))),
        stroke("object", (1, 10**400)),
        stroke("object", (1, 1), size=0),
    ],
)
def test_malformed_events_are_refused(json):
    with pytest.raises(ValueError, match="malformed"):
        parse_event(json, (120, 200))
