from fractions import Fraction

import numpy as np
import pytest
from support import flat, write_video

SWATCH = (200, 40, 60)


def test_crop_comes_before_resizing(gif, tiles):
    assert np.array_equal(gif([tiles], crop="9x7+3+5").pictures[0], tiles[5:12, 3:12])
    small = gif([tiles], crop="16x8+4+8", width=4, scaler="nearest")
    assert np.array_equal(small.pictures[0], tiles[8:16:4, 4:20:4])


@pytest.mark.parametrize("scaler", ["lanczos", "bicubic", "area", "nearest"])
def test_resizing_fits_inside_and_keeps_a_flat_color(gif, scaler):
    result = gif([flat(SWATCH, (90, 60))], width=60, height=20, scaler=scaler)
    assert result.pictures.shape == (1, 20, 30, 3)
    assert result.colors == {SWATCH}


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_rotation_and_mirroring(gif, tmp_path, tiles, degrees, mirrored):
    def prepare(stream):
        stream.set_display_rotation(degrees, hflip=mirrored)

    video = write_video(tmp_path / "in.mov", [tiles], 25, "png", "rgb24", prepare=prepare)
    expected = np.rot90(tiles, degrees // 90)[:, :: -1 if mirrored else 1]
    assert np.array_equal(gif(video).pictures[0], expected)
    assert np.array_equal(gif(video, crop="5x6+1+2").pictures[0], expected[2:8, 1:6])


def test_wide_pixels_become_square(gif, tmp_path):
    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(2)

    video = write_video(tmp_path / "in.mp4", [flat(90)], 25, "libx264", prepare=prepare)
    assert gif(video).pictures.shape == (1, 24, 64, 3)
