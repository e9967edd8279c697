"""The way back to the editor: a game's own size, and its own colors."""

import numpy as np
import pytest
from games import HEIGHT, PALETTE, WIDTH, bordered, capture, enlarged, game, share_within, with_text
from support import pillow_frames, scenery

import animdither
from animdither.cli import main
from animdither.errors import AnimditherError, OptionError

CELLS = [(4, 4), (3, 3), (5.25, 5.25), (6, 4)]


@pytest.mark.parametrize("multiple", [1, 3, 7])
@pytest.mark.parametrize("cell", [*CELLS, (2, 2), (2.5, 2.5)])
def test_lossless_art_comes_back_exactly(gif, cell, multiple):
    truth = game(3)
    shown = gif(enlarged(truth, *cell), pixel_scale=multiple).pictures
    assert np.array_equal(shown, enlarged(truth, multiple))


@pytest.mark.parametrize("multiple", [1, 2])
@pytest.mark.parametrize("cell", CELLS)
def test_a_capture_comes_back(tmp_path, gif, cell, multiple):
    truth = game(6)
    shown = gif(capture(tmp_path, enlarged(truth, *cell), crf=18), pixel_scale=multiple).pictures
    assert share_within(12, shown, enlarged(truth, multiple)) > 0.995


@pytest.mark.parametrize("is_lossless", [True, False])
def test_cells_that_the_edge_cuts_are_left_out_unless_most_of_them_shows(
    tmp_path, gif, is_lossless
):
    truth = game(6)
    frames = [frame[1:-3, 3:-1].copy() for frame in enlarged(truth, 4)]
    shown = gif(frames if is_lossless else capture(tmp_path, frames, crf=18), pixel_scale=1)
    assert share_within(12 * (not is_lossless), shown.pictures, np.array(truth)[:, :-1, 1:]) > 0.99


def test_it_applies_within_a_crop_and_names_options_that_repeat_it(tmp_path, gif):
    frames = bordered(enlarged(truth := game(2), 4), 9, 5)
    result = animdither.convert(
        iter(frames), tmp_path / "a.gif", crop=f"{4 * WIDTH + 2}x{4 * HEIGHT}+7+5", pixel_scale=2
    )
    assert np.array_equal(gif(frames, **result.chosen).pictures, enlarged(truth, 2))
    assert (tmp_path / "a.gif").read_bytes() == (tmp_path / "out.gif").read_bytes()


def test_a_small_clear_sprite_needs_its_cell(tmp_path, rng):
    sprite = np.dstack([PALETTE[rng.integers(0, 8, (4, 5))], 255 * np.eye(4, 5, dtype=np.uint8)])
    large = [sprite.repeat(6, 0).repeat(6, 1)]
    with pytest.raises(AnimditherError, match=r"found no grid.*--pixel-art N"):
        animdither.convert(large, tmp_path / "out.png", pixel_scale=1)
    animdither.convert(large, tmp_path / "out.png", pixel_scale=1, pixel_art=6)
    assert np.array_equal(pillow_frames(tmp_path / "out.png")[0][0], sprite * (sprite[..., 3:] > 0))


def test_footage_with_no_grid_is_refused(tmp_path):
    with pytest.raises(AnimditherError, match=r"found no grid.*--pixel-art N"):
        animdither.convert(capture(tmp_path, [scenery()] * 3), tmp_path / "a.gif", pixel_scale=2)
    assert not (tmp_path / "a.gif").exists()


def test_a_palette_dithers_the_games_pixels(gif):
    truth, options = game(2), {"palette": "bw", "exact": True}
    expected = enlarged(gif(truth, **options).pictures.astype(np.uint8), 3)
    assert np.array_equal(gif(enlarged(truth, 4), pixel_scale=3, **options).pictures, expected)


@pytest.mark.parametrize("limit", [{"max_size": "1MB"}, {"for_": "discord"}], ids=str)
def test_a_limit_keeps_the_size(gif, limit):
    shown = gif(enlarged(truth := game(2), 4), pixel_scale=2, **limit).pictures
    assert np.array_equal(shown, enlarged(truth, 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"pixel_scale": bad}, "from 1 to 64") for bad in (0, 65, 1.5)),
        *(({"pixel_scale": 2, name: 2}, "exclude") for name in ("width", "height", "upscale")),
        ({"pixel_scale": 2, "pixel_art": "off"}, "needs the grid"),
    ],
    ids=str,
)
def test_wrong_calls_are_refused(gif, options, message):
    with pytest.raises(OptionError, match=message):
        gif(game(1), **options)


def test_joined_clips_need_one_size(tmp_path, gif):
    truth = game(6)
    large, small = (str(capture(tmp_path, enlarged(truth, n), f"{n}.mp4", crf=18)) for n in (4, 3))
    assert share_within(12, gif([large, large], pixel_scale=1).pictures, truth * 2) > 0.995
    with pytest.raises(AnimditherError, match="--pixel-scale needs clips of one size"):
        gif([small, large], pixel_scale=1)
    with pytest.raises(OptionError, match="exclude"):
        gif([large, large], pixel_scale=1, fit="pad")


def test_stretching_takes_both_sides(gif):
    options = {"width": 2 * WIDTH, "height": 3 * HEIGHT, "scaler": "nearest"}
    assert np.array_equal(gif(game(1), fit="stretch", **options).pictures, enlarged(game(1), 2, 3))


def saved_colors(folder, clip, *flags):
    assert main(["palette", str(clip), "-o", str(folder / "game.hex"), "-y", *flags]) == 0
    return animdither.Palette.load(folder / "game.hex").colors.astype(int)


def test_the_palette_command_saves_the_games_own_colors(tmp_path):
    frames = [with_text(frame, (20, 30)) for frame in enlarged(game(8), 4)]
    clip = capture(tmp_path, frames, crf=18)
    colors = saved_colors(tmp_path, clip, "--pixel-art", "auto")
    gaps = np.abs(colors[:, None] - PALETTE).max(2)
    assert len(colors) == len(PALETTE)
    assert max(gaps.min(0).max(), gaps.min(1).max()) <= 6
    assert np.array_equal(animdither.Palette.fit(clip, pixel_art="auto").colors, colors)
    assert len(saved_colors(tmp_path, clip)) == 256
    assert len(saved_colors(tmp_path, clip, "--pixel-art", "4", "--colors", "5")) == 5


def test_the_palette_command_warns_of_a_clip_that_is_no_art(tmp_path, capsys):
    clip = capture(tmp_path, [scenery()] * 3)
    assert len(saved_colors(tmp_path, clip, "--pixel-art", "auto")) == 256
    assert "shows no pixel art with a palette" in capsys.readouterr().err
