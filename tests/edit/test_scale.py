from fractions import Fraction

import numpy as np
import pytest
from support import flat, pillow_frames, write_video

import animdither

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


def sprite(color, alpha=255):
    """With a hole and a thin limb, among clear pixels of a loud color."""
    picture = np.full((40, 40, 4), (255, 0, 255, 0), np.uint8)
    picture[8:28, 6:26] = picture[17, 26:36] = (*color, alpha)
    picture[12, 10, 3] = 0
    return picture


@pytest.mark.parametrize("scaler", ["lanczos", "bicubic", "area"])
@pytest.mark.parametrize("width", [7, 20, 39, 130])
@pytest.mark.parametrize(("color", "alpha"), [((70, 130, 200), 255), ((250, 9, 128), 20)])
def test_a_resized_sprite_keeps_its_color_and_its_alpha(tmp_path, scaler, width, color, alpha):
    animdither.posterize(
        [sprite(color, alpha)], tmp_path / "a.png", bits=8, width=width, scaler=scaler
    )
    [shown], _ = pillow_frames(tmp_path / "a.png")
    assert (shown[shown[..., 3] > 0][:, :3] == color).all()
    assert shown[..., 3].max() == alpha
    assert shown[..., 3].mean() == pytest.approx(sprite(color, alpha)[..., 3].mean(), rel=0.08)


@pytest.mark.parametrize("name", ["a.gif", "a.apng", "a.webp"])
@pytest.mark.parametrize("geometry", [{}, {"crop": "30x30+2+2"}, {"height": 31, "fit": "pad"}])
def test_a_resized_sprite_gains_no_rim(tmp_path, name, geometry):
    animdither.convert([sprite(SWATCH)], tmp_path / name, width=23, **geometry)
    [shown], _ = pillow_frames(tmp_path / name)
    assert np.unique(shown[shown[..., 3] > 0], axis=0).tolist() == [[*SWATCH, 255]]


@pytest.mark.parametrize("geometry", [{"width": 23}, {"width": 90, "height": 70, "fit": "fill"}])
def test_on_a_background_an_edge_lies_between_the_two_colors(gif, geometry):
    [shown] = gif([sprite((180,) * 3)], background=(60,) * 3, exact=True, **geometry).pictures
    assert (shown.min(), shown.max()) == (60, 180)


def test_a_shadow_beside_its_sprite_stays_between_their_colors(tmp_path):
    picture = np.full((24, 24, 4), (40, 40, 40, 30), np.uint8)
    picture[8:16, 8:16] = (200, 200, 200, 255)
    animdither.posterize([picture], tmp_path / "a.png", bits=8, width=60)
    [shown], _ = pillow_frames(tmp_path / "a.png")
    assert shown[..., 3].min() == 30
    assert shown[..., 0].min() >= 20 and shown[..., 0].max() <= 205
