import numpy as np
import pytest
from PIL import Image

from segcut import SegcutError
from segcut.evaluation import evaluate

MASK, TRUTH = np.zeros((16, 24), bool), np.zeros((16, 24), np.uint8)
MASK[:, :12] = True
TRUTH[:, :8], TRUTH[:, 8:10] = 255, 128
IOU = 8 / 10  # of the mask's 12 columns 8 are right and 2 are ignored
WHITE = MASK.astype(np.uint8) * 255


def save(path, content=WHITE):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".npy":
        np.save(path, content)
    else:
        (content if isinstance(content, Image.Image) else Image.fromarray(content)).save(path)
    return path


def with_palette(indices, colours):
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette(np.array(colours, np.uint8).tobytes())
    return image


def ious(evaluation):
    return pytest.approx({name: scores.iou for name, scores in evaluation.scores.items()})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("white.png", WHITE),
        ("ones.png", MASK.astype(np.uint8)),
        ("one-bit.png", MASK),
        ("sixteen-bit.png", MASK.astype(np.uint16) * 65535),
        ("rgb.png", np.dstack([WHITE] * 3)),
        ("green.png", np.dstack([0 * WHITE, WHITE, 0 * WHITE])),
        ("white-first.png", with_palette(~MASK, [(255, 255, 255), (0, 0, 0)])),
        ("voc.png", with_palette(MASK, [(0, 0, 0), (128, 0, 0)])),
        ("bool.npy", MASK),
        ("float.tif", MASK.astype(np.float32)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mask_scores_the_same_however_it_was_saved(tmp_path, name, content):
    evaluation = evaluate(save(tmp_path / name, content), save(tmp_path / "truth.png", TRUTH))
    assert evaluation.mean.iou == pytest.approx(IOU)
    assert not evaluation.remarks


@pytest.mark.parametrize(
    "truth",
    [
        np.dstack([TRUTH] * 3),
        TRUTH.astype(np.uint16) * 257,
        with_palette(TRUTH // 127, [(0, 0, 0), (128, 128, 128), (255, 255, 255)]),
    ],
    ids=["rgb", "sixteen-bit", "palette"],
)
def test_the_uncertain_value_survives_other_ways_of_saving(tmp_path, truth):
    evaluation = evaluate(save(tmp_path / "a.png"), save(tmp_path / "b.png", truth))
    assert evaluation.mean.iou == pytest.approx(IOU)


@pytest.mark.parametrize(
    ("name", "content", "remark"),
    [
        ("lossy.jpg", WHITE, "shades of grey"),
        ("chances.npy", np.where(MASK, 0.7, 0.2), "shades of grey"),
        ("labels.png", (MASK * np.arange(1, 25)).astype(np.uint8), "several labels"),
    ],
    ids=["jpeg", "probabilities", "labels"],
)
def test_a_guess_at_the_values_is_remarked_on(tmp_path, name, content, remark):
    evaluation = evaluate(save(tmp_path / name, content), save(tmp_path / "truth.png", TRUTH))
    assert evaluation.mean.iou == pytest.approx(IOU)
    assert remark in evaluation.remarks[0]


def test_a_volume_is_scored_as_a_whole(tmp_path):
    mask, truth = np.stack([MASK] * 5 + [MASK & False] * 5), np.stack([WHITE] * 10)
    assert evaluate(save(tmp_path / "a.npy", mask), save(tmp_path / "b.npy", truth)).mean.iou == 0.5


def test_files_pair_by_stem_with_or_without_the_ending(tmp_path):
    for mask, truth in [("a_mask.png", "a.bmp"), ("b.png", "b_mask.png"), ("day/a_mask.png", "day/a.png")]:
        save(tmp_path / "masks" / mask)
        save(tmp_path / "truth" / truth, TRUTH if "/" in truth else WHITE)
    assert ious(evaluate(tmp_path / "masks", tmp_path / "truth")) == {"a": 1, "b": 1, "day/a": IOU}


def test_images_and_seeds_beside_the_masks_are_not_scored(tmp_path):
    save(tmp_path / "work/a_mask.png")
    for other in ("a.jpg", "a_seeds.png"):
        save(tmp_path / "work" / other, ~WHITE)
    save(tmp_path / "truth/a.png", TRUTH)
    evaluation = evaluate(tmp_path / "work", tmp_path / "truth")
    assert ious(evaluation) == {"a": IOU}
    assert not evaluation.failures


def test_in_one_folder_a_mask_is_not_its_own_truth(tmp_path):
    save(tmp_path / "a_mask.png")
    save(tmp_path / "a.png", TRUTH)
    assert ious(evaluate(tmp_path, tmp_path)) == {"a": IOU}


@pytest.mark.parametrize(("masks", "truth"), [("masks/a_mask.png", "truth"), ("masks", "truth/a.png")])
def test_one_file_finds_its_partner_in_a_folder(tmp_path, masks, truth):
    for name in "ab":
        save(tmp_path / f"masks/{name}_mask.png")
        save(tmp_path / f"truth/{name}.png", TRUTH)
    evaluation = evaluate(tmp_path / masks, tmp_path / truth)
    assert ious(evaluation) == {"a": IOU}
    assert not evaluation.failures
    assert not evaluation.unmatched


def test_each_bad_pair_fails_alone(tmp_path):
    for name in ("good.png", "alone.png", "twice.png", "twice.bmp", "small.png", "broken.png"):
        save(tmp_path / "masks" / name, WHITE[:8] if name == "small.png" else WHITE)
    (tmp_path / "masks/broken.png").write_text("no image")
    for name in ("good", "twice", "small", "broken", "spare"):
        save(tmp_path / f"truth/{name}.png", TRUTH)
    evaluation = evaluate(tmp_path / "masks", tmp_path / "truth")
    assert ious(evaluation) == {"good": IOU}
    assert evaluation.unmatched == ["spare"]
    causes = {"alone": "no truth", "twice": "same name", "small": "24 × 8", "broken": "broken.png"}
    assert evaluation.failures.keys() == causes.keys()
    assert all(cause in evaluation.failures[name] for name, cause in causes.items())


@pytest.mark.parametrize(("masks", "cause"), [("absent", "no file or folder"), (".", "holds no images")])
def test_a_place_without_masks_is_refused(tmp_path, masks, cause):
    with pytest.raises(SegcutError, match=cause):
        evaluate(tmp_path / masks, tmp_path)
