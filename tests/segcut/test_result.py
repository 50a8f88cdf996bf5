import io

import numpy as np
import pytest
from PIL import Image

import segcut
from tests.support.files import grey, labels, photo


@pytest.mark.parametrize("image", [photo(), grey() // 2])
def test_the_cutout_holds_the_objects_own_pixels_and_nothing_else(image):
    result = segcut.segment(image, labels())
    expected = np.asarray(Image.fromarray(image).convert("RGBA")) * result.mask[..., None]
    assert np.array_equal(result.cutout(), expected)


def test_the_cutout_keeps_partial_opacity():
    alpha = np.where(np.arange(150) < 70, 100, 255).astype(np.uint8) * np.ones((100, 1), np.uint8)
    result = segcut.segment(np.dstack([photo(), alpha]), labels())
    assert np.array_equal(result.cutout().getchannel("A"), alpha * result.mask)


def test_the_overlay_leaves_the_object_dims_the_rest_and_shows_the_seeds():
    result = segcut.segment(photo(), labels())
    overlay, unmarked = np.asarray(result.overlay()), labels() == 0
    assert np.array_equal(overlay[result.mask & unmarked], photo()[result.mask & unmarked])
    assert overlay[~result.mask & unmarked].mean() < 0.6 * photo()[~result.mask & unmarked].mean()
    assert (overlay[labels() == 1].argmax(axis=1) == 1).all()
    assert (overlay[labels() == 2].argmax(axis=1) == 0).all()


@pytest.mark.parametrize("channels", [1, 2, 3, 7])
def test_a_notebook_shows_the_overlay_for_any_channels(channels):
    result = segcut.segment(np.dstack([np.roll(grey() / 300, shift) for shift in range(channels)]), labels())
    assert np.array_equal(Image.open(io.BytesIO(result._repr_png_())), result.overlay())
    assert f"{result.mask.mean():.1%}" in repr(result)


def test_saving_nothing_is_a_mistake():
    with pytest.raises(TypeError, match="needs a path"):
        segcut.segment(grey(), labels()).save()
