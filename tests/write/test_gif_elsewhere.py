"""Our GIFs in stb_image, the loader of many game engines, and in lilliput, Discord's resizer."""

import numpy as np
import pytest
from gif_reader import images_of
from support import pillow_frames, scenery

from animdither import Palette, convert

EFFORTS = ("fast", "normal", "max")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.gif"


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("count", [2, 16, 128, 256])
def test_a_full_dictionary_is_kept_only_as_long_as_stb_image_counts(path, rng, count, effort):
    """Ever longer runs make each code pay more than the last, so no clear would be due."""
    colors = rng.integers(0, 256, (count, 3), np.uint8)
    tile = rng.integers(0, count, 1500)
    indices = np.concatenate([np.resize(tile, 12_000), rng.integers(0, count, 4000)] * 25)
    indices[40_000:] = np.resize(tile, len(indices) - 40_000)
    picture = colors[indices.reshape(-1, 800)]
    convert(picture, path, effort=effort)
    assert np.array_equal(pillow_frames(path)[0][0, ..., :3], picture)
    assert 8000 < max(image.most_entries for image in images_of(path)) < 8192


@pytest.mark.parametrize(
    "options",
    [{}, {"effort": "max"}, {"lossy": 0}, {"palette": "pico-8"}, {"colors": 64, "upscale": 2}],
    ids=str,
)
def test_no_search_overruns_stb_image(path, rng, options):
    noisy = scenery((400, 240)) + rng.integers(0, 30, (2, 240, 400, 3), np.uint8)
    convert(noisy, path, **options)
    assert max(image.most_entries for image in images_of(path)) < 8192
