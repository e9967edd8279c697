"""Recovered pixel art beside the other options."""

import json

import numpy as np
import pytest
from games import PALETTE, bordered, capture, enlarged, game, share_within, with_text
from support import cli, pillow_frames, read_gif, to_gif

import animdither

COUNT = 12


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return capture(tmp_path_factory.mktemp("art"), enlarged(game(COUNT), 6), "capture.mkv")


def is_in_squares(pictures, side):
    return np.array_equal(pictures, pictures[:, ::side, ::side].repeat(side, 1).repeat(side, 2))


@pytest.mark.parametrize("multiple", [1, 2, 3, 8])
def test_a_width_keeps_it_crisp(source, tmp_path, multiple):
    gif = to_gif(source, tmp_path / "a.gif", width=64 * multiple)
    assert share_within(12, gif.pictures, enlarged(game(COUNT), multiple)) >= 0.999


def test_an_uneven_width_adds_no_color(source, tmp_path):
    assert len(to_gif(source, tmp_path / "a.gif", width=150).colors) == len(PALETTE)


def test_a_width_under_the_games_own_is_resized_as_usual(source, tmp_path):
    gif = to_gif(source, tmp_path / "a.gif", width=32, scaler="area")
    halved = np.array(game(COUNT)).reshape(COUNT, 24, 2, 32, 2, 3).mean((2, 4))
    assert np.abs(gif.pictures - halved).mean() < 4


def test_what_is_off_the_grid_shows_under_the_games_own_width_too(tmp_path):
    frames = [with_text(frame, (200, 150)) for frame in enlarged(game(6), 6)]
    result = animdither.convert(
        capture(tmp_path, frames, crf=14), tmp_path / "a.gif", width=32, scaler="area"
    )
    expected = np.array(frames).reshape(6, 24, 12, 32, 12, 3).mean((2, 4))
    assert result.pixel_art
    assert np.abs(read_gif(tmp_path / "a.gif").pictures - expected).max() < 32


def test_a_crop_comes_first(source, tmp_path):
    result = animdither.convert(source, tmp_path / "a.gif", crop="300x200+10+41")
    assert result.pixel_art.offset == (2, 1)
    truth = np.array(enlarged(game(COUNT), 6))[:, 41:241, 10:310]
    assert share_within(12, read_gif(tmp_path / "a.gif").pictures, truth) >= 0.99


@pytest.mark.parametrize("method", ["mix", "bayer", "floyd-steinberg"])
def test_a_palette_dithers_the_games_pixels(source, tmp_path, method):
    options = {"palette": "gameboy", "method": method}
    gif = to_gif(source, tmp_path / "a.gif", **options)
    own = to_gif(source, tmp_path / "own.gif", width=64).pictures.astype(np.uint8)
    small = to_gif(list(own), tmp_path / "small.gif", lossy=0, **options)
    assert np.array_equal(gif.pictures, small.pictures.repeat(6, 1).repeat(6, 2))


@pytest.mark.parametrize("options", [{"follow_camera": True}, {"temporal": 2}, {"quality": 20}])
def test_cells_stay_whole_under_other_dither_options(source, tmp_path, options):
    assert is_in_squares(to_gif(source, tmp_path / "a.gif", palette="cga", **options).pictures, 6)


def test_a_palette_dithers_lit_art_by_cells_too(tmp_path):
    lights = 0.3 + np.linspace(0, 0.5, 64)[:, None] + np.linspace(0, 0.2, COUNT)[:, None, None]
    frames = [(f * light).astype(np.uint8) for f, light in zip(game(COUNT), lights, strict=True)]
    gif = to_gif(capture(tmp_path, enlarged(frames, 4)), tmp_path / "a.gif", palette="pico-8")
    squares = gif.pictures[:, ::4, ::4].repeat(4, 1).repeat(4, 2)
    assert share_within(0, gif.pictures, squares) >= 0.99  # Noise puts a few cells off the grid.


def test_other_formats_get_it_too(source, tmp_path):
    assert animdither.convert(source, tmp_path / "a.apng").pixel_art.colors == len(PALETTE)
    pictures = np.array(pillow_frames(tmp_path / "a.apng")[0])[..., :3]
    assert share_within(12, pictures, enlarged(game(COUNT), 6)) >= 0.999


def test_a_flickering_sprite_is_still_blended(tmp_path):
    frames = [game(1)[0] for _ in range(16)]
    for frame in frames[::2]:
        frame[2:12, 40:50] = PALETTE[5]
    gif = to_gif(capture(tmp_path, enlarged(frames, 4), rate=60), tmp_path / "a.gif")
    red = gif.pictures[-1, 28, 180, 0]
    assert PALETTE[1, 0] + 40 < red < PALETTE[5, 0] - 20
    assert share_within(12, gif.pictures[-1, 80:], enlarged(frames, 4)[0][80:]) >= 0.995


def test_a_size_limit_takes_the_largest_whole_multiple_that_fits(source, tmp_path):
    sizes = [to_gif(source, tmp_path / "a.gif", width=64 * n).size for n in (1, 3)]
    for multiple, size in zip((1, 3), sizes, strict=True):
        result = animdither.convert(source, tmp_path / "b.gif", max_size=size + 9, overwrite=True)
        assert (result.chosen, result.bytes) == ({"width": 64 * multiple}, size)


def test_a_size_limit_then_lowers_the_rate_and_only_then_blurs(source, tmp_path):
    size = to_gif(source, tmp_path / "a.gif", width=64).size
    result = animdither.convert(source, tmp_path / "b.gif", max_size=size - 9)
    assert result.chosen == {"width": 64, "fps": "12.5"}
    result = animdither.convert(source, tmp_path / "c.gif", max_size=size // 4)
    assert result.bytes <= size // 4
    assert to_gif(source, tmp_path / "d.gif", **result.chosen).size == result.bytes


def test_a_size_limit_makes_fractional_cells_all_alike(tmp_path):
    source = capture(tmp_path, bordered(enlarged(game(4), 5.75), 9, 4))
    size = to_gif(source, tmp_path / "a.gif").size
    picture = to_gif(source, tmp_path / "b.gif", max_size=size // 2).pictures[0]
    edges = np.flatnonzero(np.diff(picture, axis=1).any((0, 2)))
    assert np.gcd.reduce(np.diff(edges)) in (2, 3, 4, 5)


def test_loss_that_cannot_apply_is_named(source, tmp_path):
    [warning] = animdither.convert(source, tmp_path / "a.gif", quality=30).warnings
    assert "--quality saves nothing" in warning


def test_a_pipe_and_any_threads_give_the_same_file(tmp_path):
    frames = [with_text(f, (9, 30 + n)) for n, f in enumerate(enlarged(game(45), 4))]
    source = capture(tmp_path, frames, "capture.mkv")
    animdither.convert(source, tmp_path / "a.gif", threads=1)
    with source.open("rb") as pipe:
        run = cli("-", "-o", tmp_path / "b.gif", "--json", "--threads", 5, stdin=pipe)
    assert (tmp_path / "a.gif").read_bytes() == (tmp_path / "b.gif").read_bytes()
    found = json.loads(run.stdout)["pixel_art"]
    assert found == {"cell": [4, 4], "offset": [0, 0], "colors": len(PALETTE)}
    assert "recovered pixel art with cells of 4x4 and 8 colors" in run.stderr


def test_compare_scores_the_capture_and_its_commands_say_so(source):
    rows = animdither.compare(source, methods="mix", end=0.2).methods
    assert "--pixel-art off" in rows[0].command
