"""Which files the editor writes, and which it leaves alone."""

import shutil
import tempfile

import numpy as np
import pytest
from PIL import Image

from segcut import SegcutError
from segcut.editor.history import parse_event
from segcut.editor.opening import open_document
from segcut.options import Options
from tests.support.editor import event, read, stroke


@pytest.fixture
def old_seeds(photo):
    labels = np.zeros((120, 200), np.uint8)
    labels[60, 140:160], labels[5, 5:195] = 1, 2
    Image.fromarray(labels).save(photo.with_name("photo_seeds.png"))
    return photo.with_name("photo_seeds.png")


def opened(photo, seeds=None, mask=None, **options):
    return open_document(photo, seeds, mask, Options(**options), print)


def draw(document, *events):
    events = events or [stroke("object", (50, 60))]
    document.history.extend([parse_event(json, document.picture.shape) for json in events])
    return document


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_seeds_that_were_not_opened_are_left_alone(photo, old_seeds):
    before = old_seeds.read_bytes()
    document = draw(opened(photo))
    document.save(0)
    document.save(0)
    assert old_seeds.read_bytes() == before
    assert names(photo.parent) == ["photo.png", "photo_mask.png", "photo_seeds-2.png", "photo_seeds.png"]


def test_two_editors_of_one_image_keep_their_seeds_apart(photo):
    first, second = draw(opened(photo)), draw(opened(photo))
    assert first.save(0)["saved"]["seeds"] == "photo_seeds.png"
    assert second.save(0)["saved"]["seeds"] == "photo_seeds-2.png"


def test_opened_seeds_are_saved_in_place_with_the_new_strokes(photo, old_seeds):
    draw(opened(photo, old_seeds)).save(0)
    assert read(old_seeds)[[60, 60, 5], [50, 150, 100]].tolist() == [1, 1, 2]


def test_seeds_that_took_flags_to_read_are_left_alone(photo, old_seeds):
    before = old_seeds.read_bytes()
    draw(opened(photo, old_seeds, fg="2", bg="1")).save(0)
    assert old_seeds.read_bytes() == before
    assert read(photo.with_name("photo_seeds-2.png"))[[60, 60, 5], [50, 150, 100]].tolist() == [1, 2, 1]


def test_seeds_in_another_format_are_left_alone(photo, old_seeds):
    labels = photo.with_name("labels.npy")
    np.save(labels, read(old_seeds))
    assert draw(opened(photo, labels)).save(0)["saved"]["seeds"] == "photo_seeds-2.png"
    np.testing.assert_array_equal(np.load(labels), read(old_seeds))


def test_an_image_that_is_also_given_as_the_seeds_is_left_alone(old_seeds):
    before = old_seeds.read_bytes()
    draw(opened(old_seeds, old_seeds)).save(0)
    assert old_seeds.read_bytes() == before


def test_a_seeds_png_that_does_not_exist_is_where_they_go(photo):
    draw(opened(photo, photo.with_name("mine.png"))).save(0)
    assert names(photo.parent) == ["mine.png", "photo.png", "photo_mask.png"]


def test_new_seeds_go_beside_the_mask_and_never_onto_it(photo):
    folder = photo.with_name("out")
    draw(opened(photo, mask=folder / "photo_seeds.png")).save(0)
    assert names(folder) == ["photo_seeds-2.png", "photo_seeds.png"]


@pytest.mark.parametrize("name", ["photo.png", "photo_seeds.png"])
def test_a_mask_that_would_replace_an_input_is_refused_at_the_start(photo, old_seeds, name):
    with pytest.raises(SegcutError, match="would overwrite"):
        opened(photo, old_seeds, photo.with_name(name))


def test_only_strokes_that_no_file_holds_are_rescued(photo, old_seeds):
    document = opened(photo, old_seeds)
    assert document.rescue() is None
    draw(document).save(0)
    assert document.rescue() is None
    assert draw(document, stroke("object", (55, 65))).rescue().name == "photo_unsaved_seeds.png"
    assert document.rescue().name == "photo_unsaved_seeds-2.png"
    assert draw(document, event("undo")).rescue() is None
    assert draw(document, event("clear")).rescue() is None


def test_rescued_background_strokes_open_again_as_background(photo):
    kept = draw(opened(photo), stroke("background", (9, 9))).rescue()
    assert opened(photo, kept).opened.labels[9, 9] == 2


def test_strokes_are_rescued_elsewhere_if_their_folder_is_gone(photo, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = tmp_path / "out"
    folder.mkdir()
    document = draw(opened(photo, mask=folder / "mask.png"))
    shutil.rmtree(folder)
    folder.touch()
    assert read(document.rescue())[60, 50] == 1
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    with pytest.raises(SegcutError, match="Download strokes"):
        document.rescue()
