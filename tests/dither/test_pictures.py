"""A Ditherer takes the pictures that `convert` takes."""

import numpy as np
import pytest
from PIL import Image
from support import pillow_frames, scenery

from animdither import Ditherer, Palette, convert

PICO8 = Palette.load("pico-8")


def test_gray_arrays():
    gray, ditherer = scenery()[..., 1], Ditherer(PICO8)
    expected = ditherer(np.dstack([gray] * 3))
    deep = Image.fromarray(gray.astype(np.uint16) * 257)
    for picture in (gray, gray[..., None], Image.fromarray(gray), deep):
        assert np.array_equal(ditherer(picture), expected)


@pytest.mark.parametrize("mode", Image.MODES)
def test_an_image_of_any_mode_shows_as_in_a_conversion(tmp_path, rng, mode):
    image = Image.frombytes(mode, (32, 24), rng.bytes(4 * 32 * 24))
    if mode[0] == "P":
        image.putpalette(rng.bytes(768))
    convert(image, tmp_path / "a.gif", palette=PICO8, exact=True)
    [shown], indices = pillow_frames(tmp_path / "a.gif")[0], Ditherer(PICO8)(image)
    is_clear = shown[..., 3] == 0
    assert np.array_equal(PICO8.colors[indices][~is_clear], shown[~is_clear, :3])
    assert is_clear.any() == (mode[-1] in "Aa") and not indices[is_clear].any()


@pytest.mark.parametrize("method", ["mix", "floyd-steinberg"])
def test_transparent_pixels_get_index_0_whatever_they_hide(method):
    ditherer = Ditherer("ffffff,000000,ff0000", method=method)
    rgba = np.dstack([scenery(), np.full((64, 96), 128, np.uint8)])
    assert np.array_equal(ditherer(rgba), ditherer(scenery()))
    rgba[:20, :, 3] = 127
    before, indices = rgba.copy(), ditherer(rgba)
    assert np.array_equal(rgba, before) and not indices[:20].any()
    rgba[:20, :, :3] = 0, 255, 0
    assert np.array_equal(ditherer(rgba), indices)
