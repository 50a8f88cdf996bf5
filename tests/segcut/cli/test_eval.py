import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from segcut.cli.eval import command


@pytest.fixture
def run(tmp_path):
    """Runs the command on one mask that is right and one that covers half of the object."""
    for name, columns in {"masks/a_mask": 40, "masks/b_mask": 20, "truth/a": 40, "truth/b": 40}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        Image.fromarray(np.tile(np.arange(60) < columns, (30, 1))).save(tmp_path / f"{name}.png")
    arguments = [str(tmp_path / "masks"), "--truth", str(tmp_path / "truth")]
    return lambda *flags: CliRunner().invoke(command, [*arguments, *flags], catch_exceptions=False)


def test_the_table_has_a_row_for_each_image_and_then_the_mean(run):
    result = run()
    assert (result.exit_code, result.stderr) == (0, "")
    assert [line.split() for line in result.stdout.splitlines()[1:]] == [
        ["a", "1.000", "1.000", "1.000"],
        ["b", "0.500", "0.667", "0.000"],
        ["mean", "0.750", "0.833", "0.500"],
    ]


def test_json_holds_the_same_scores(run):
    report = json.loads(run("--json").stdout)
    assert report["images"][0] == {"name": "a", "iou": 1, "dice": 1, "boundary_f": 1}
    assert report["mean"] == pytest.approx({"iou": 3 / 4, "dice": 5 / 6, "boundary_f": 1 / 2})


@pytest.mark.parametrize(
    ("removed", "status", "message"),
    [("truth/b.png", 1, "b_mask.png has no truth"), ("masks/b_mask.png", 0, "for want of a mask: b.")],
)
def test_an_unpaired_file_is_named_and_the_rest_are_scored(run, tmp_path, removed, status, message):
    (tmp_path / removed).unlink()
    result = run()
    assert result.exit_code == status
    assert message in result.stderr
    assert result.stdout.splitlines()[-1].split() == ["mean", "1.000", "1.000", "1.000"]
