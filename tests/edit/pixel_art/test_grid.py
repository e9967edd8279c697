"""Finding the grid, and finding none where there is none."""

import numpy as np
import pytest
from games import bordered, capture, enlarged, game, share_within, with_text
from PIL import Image
from support import CLIPS, read_gif, scenery, to_gif, write_video

import animdither
from animdither import AnimditherError
from animdither.edit.scale import Scaler


def converted(source, folder, **options):
    result = animdither.convert(source, folder / "out.gif", overwrite=True, **options)
    return result, read_gif(folder / "out.gif")


def is_left_alone(source, folder, **options):
    result, _ = converted(source, folder, **options)
    animdither.convert(source, folder / "off.gif", pixel_art="off", **options)
    is_same = (folder / "out.gif").read_bytes() == (folder / "off.gif").read_bytes()
    return is_same and result.pixel_art is None


@pytest.mark.parametrize(
    ("across", "down", "left", "top"),
    [(2, 2, 0, 0), (3, 3, 7, 5), (4, 4, 0, 0), (5, 5, 2, 3), (8, 8, 0, 0), (16, 16, 0, 0),
     (2.75, 2.75, 0, 0), (9.1875, 9.1875, 5, 4), (7.546875, 5.8125, 31, 17), (6, 3, 1, 1)],
)  # fmt: skip
def test_the_grid_is_found_and_the_games_pixels_come_back(tmp_path, across, down, left, top):
    truth = bordered(enlarged(game(6), across, down), left, top)
    result, gif = converted(capture(tmp_path, truth, crf=20), tmp_path)
    assert result.pixel_art.cell == pytest.approx((across, down), abs=0.03)
    for found, start, cell in zip(
        result.pixel_art.offset, (left, top), (across, down), strict=True
    ):
        assert abs((found - start + cell / 2) % cell - cell / 2) <= 0.7
    # Two pixels at an odd place share all their chroma with their neighbors.
    least = 0.995 if min(across, down) >= 4 else 0.9 if 2 < across < 3 else 0.97
    assert share_within(12, gif.pictures, truth) >= least


@pytest.mark.parametrize("filter_", ["BILINEAR", "BICUBIC", "BOX", "HAMMING"])
def test_smooth_enlargement_comes_out_crisp(tmp_path, filter_):
    source = capture(tmp_path, enlarged(game(6), 5, filter_=filter_), crf=18)
    result, gif = converted(source, tmp_path)
    assert result.pixel_art.cell == (5, 5)
    assert share_within(16, gif.pictures, enlarged(game(6), 5)) >= 0.97


def test_a_game_in_a_window_is_recovered_and_the_desktop_kept(tmp_path):
    desktop = scenery((400, 300)) + np.random.default_rng(1).integers(0, 30, (300, 400, 1), "u1")
    desktop = with_text(with_text(desktop, (90, 30), "A window's title"), (5, 280), "a task bar")
    inside, frames = np.s_[:, 51:243, 83:339], np.array([desktop] * 8)
    frames[inside] = enlarged(game(8), 4)
    source = capture(tmp_path, list(frames), crf=18)
    result, gif = converted(source, tmp_path)
    off = to_gif(source, tmp_path / "off.gif", pixel_art="off")
    assert (result.pixel_art.cell, result.pixel_art.offset) == ((4, 4), (3, 3))
    assert share_within(12, gif.pictures[inside], frames[inside]) >= 0.98
    errors, usual = (np.abs(each.pictures - frames)[:, :48] for each in (gif, off))
    assert errors.mean() <= 1.1 * usual.mean()


def test_a_grid_that_shows_only_after_a_black_start_is_found(tmp_path):
    truth = enlarged(game(20), 4)
    result, gif = converted(capture(tmp_path, [0 * truth[0]] * 10 + truth), tmp_path)
    assert result.pixel_art.cell == (4, 4)
    assert share_within(12, gif.sampled(30)[14:], truth[4:]) >= 0.995


@pytest.mark.parametrize(("codec", "settings"), [
    ("libx264", {"crf": "45", "x264-params": "no-deblock=1"}),
    ("mpeg4", {"qmin": "31", "qmax": "31"}),
    ("mpeg2video", {"qmin": "31", "qmax": "31"}),
])  # fmt: skip
def test_a_codecs_blocks_are_no_grid(tmp_path, codec, settings):
    clouds = np.random.default_rng(1).integers(0, 256, (12, 16, 3), np.uint8)
    picture = np.array(Image.fromarray(clouds).resize((420, 288), Image.Resampling.LANCZOS))
    frames = [picture[:, 3 * number :][:, :384].copy() for number in range(6)]
    assert is_left_alone(write_video(tmp_path / "a.mkv", frames, 25, codec, **settings), tmp_path)


def test_a_page_of_text_is_no_grid(tmp_path):
    page = np.full((240, 320, 3), 30, np.uint8)
    for line in range(20):
        page = with_text(page, (4, 12 * line), f"{line:03} |||| def function(argument): pass ||||")
    assert is_left_alone(capture(tmp_path, [page] * 3), tmp_path)


def test_small_cells_with_lights_are_left_alone(tmp_path):
    assert is_left_alone(CLIPS / "dungeon.mp4", tmp_path, end=0.3)


@pytest.mark.parametrize("options", [{"exact": True}, {"undither": True}])
def test_other_options_turn_it_off(tmp_path, options):
    assert is_left_alone(capture(tmp_path, enlarged(game(3), 4)), tmp_path, **options)


@pytest.mark.parametrize("is_lit", [False, True])
def test_lossless_footage_is_left_alone(tmp_path, is_lit):
    light = scenery((64, 48)) / 255 if is_lit else 1
    frames = enlarged([(frame * light).astype(np.uint8) for frame in game(3)], 4)
    assert is_left_alone(write_video(tmp_path / "a.mkv", frames), tmp_path)


def test_a_given_cell_is_used_even_where_auto_does_nothing(tmp_path):
    result, gif = converted(CLIPS / "dungeon.mp4", tmp_path, end=0.1, pixel_art=2)
    assert (result.pixel_art.cell, result.pixel_art.colors) == ((2, 2), None)
    assert gif.pictures.shape[1:3] == (360, 640)


def test_a_given_cell_may_be_rounded_and_oblong(tmp_path):
    truth = bordered(enlarged(game(4), 7.546875, 5.8125), 3, 2)
    result, gif = converted(capture(tmp_path, truth), tmp_path, pixel_art="7.55x5.81")
    assert result.pixel_art.cell == (7.55, 5.81)
    assert share_within(12, gif.pictures, truth) >= 0.99


@pytest.mark.parametrize("size", [(32, 32), (33, 200), (200, 35)])
@pytest.mark.parametrize("cell", [2, 2.5, 31, 64])
def test_any_given_cell_fits_any_picture(tmp_path, size, cell):
    noise = np.random.default_rng(1).integers(0, 256, (size[1], size[0], 3), np.uint8)
    result, _ = converted([noise, noise * 0, scenery(size)], tmp_path, pixel_art=cell)
    assert (result.width, result.height, result.frames) == (*size, 3)


@pytest.mark.parametrize("frame", [scenery((31, 60)), np.dstack([scenery(), scenery()[..., 0]])])
def test_a_given_cell_that_cannot_apply_is_named(tmp_path, frame):
    result = animdither.convert([frame], tmp_path / "a.gif", pixel_art=4)
    assert result.pixel_art is None
    assert any("--pixel-art has no effect" in warning for warning in result.warnings)


@pytest.mark.parametrize("value", ["on", 1, 1.99, 65, "4x", "4x4x4", True, "nan"])
def test_a_wrong_value_is_refused(tmp_path, value):
    with pytest.raises(AnimditherError, match="--pixel-art must be auto, off, or a cell's size"):
        animdither.convert([scenery()], tmp_path / "a.gif", pixel_art=value)


def test_a_given_cell_excludes_exact(tmp_path):
    with pytest.raises(AnimditherError, match="--exact keeps the capture's pixels"):
        animdither.convert([scenery()], tmp_path / "a.gif", pixel_art=4, exact=True)


def test_a_smooth_camera_that_meets_the_grid_now_and_then_is_left_alone(tmp_path):
    [still] = enlarged(game(1), 5)
    assert is_left_alone(capture(tmp_path, [np.roll(still, n, 1) for n in range(20)]), tmp_path)


def test_a_look_at_plain_video_converts_no_picture(tmp_path, monkeypatch):
    source = capture(tmp_path, [np.roll(scenery((320, 240)), n, 1) for n in range(14)])
    sizes, convert = set(), Scaler.__call__

    def noting(scaler, picture):
        sizes.add(scaler.size)
        return convert(scaler, picture)

    monkeypatch.setattr(Scaler, "__call__", noting)
    assert converted(source, tmp_path, width=160)[0].pixel_art is None
    assert (320, 240) not in sizes


def test_small_smooth_cells_are_found_if_they_are_clean(tmp_path):
    source = capture(tmp_path, enlarged(game(5), 3, filter_="BILINEAR"), crf=18)
    assert converted(source, tmp_path)[0].pixel_art.cell == (3, 3)


@pytest.mark.parametrize("layout", ["yuv422p", "yuv420p10le", "yuv444p12le"])
def test_a_grid_is_found_in_any_planar_layout(tmp_path, layout):
    source = write_video(tmp_path / "a.mkv", enlarged(game(4), 4), 25, "ffv1", layout)
    assert converted(source, tmp_path)[0].pixel_art.cell == (4, 4)
