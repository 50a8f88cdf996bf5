import pytest
from PIL import Image

from benchmarks.browser import chromium, find_chromium
from tests.support.editor import two_squares


@pytest.fixture
def photo(tmp_path):
    Image.fromarray(two_squares()[0]).save(tmp_path / "photo.png")
    return tmp_path / "photo.png"


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="the browser tests need playwright")
    if find_chromium() is None:
        pytest.skip("the browser tests need chromium on the PATH")
    with chromium() as browser:
        yield browser
