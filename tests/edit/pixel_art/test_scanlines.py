"""Scanlines stay everywhere or go everywhere."""

from itertools import cycle

import numpy as np
import pytest
from games import PALETTE, capture, enlarged, game, with_scanlines
from support import read_gif

import animdither
from animdither.edit.pixel_art import recovery


def dark_under_a_bright_band(count):
    """Only in the band do scanlines scatter a cell by more than a codec may."""
    frames = [frame // 3 for frame in game(count)]
    for frame in frames:
        frame[:3] = PALETTE[6]
    return enlarged(frames, 4)


def converted(frames, folder, **options):
    result = animdither.convert(capture(folder, frames, crf=18), folder / "a.gif", **options)
    return result.pixel_art, read_gif(folder / "a.gif").pictures


def is_flat(pictures):
    return np.array_equal(pictures[:, ::4].repeat(4, 1), pictures)


@pytest.mark.parametrize("turns", [0, 1])
def test_visible_ones_stay_everywhere(tmp_path, turns):
    frames = [np.rot90(f, turns).copy() for f in with_scanlines(dark_under_a_bright_band(4), 4)]
    art, _ = converted(frames, tmp_path)
    assert art is None


@pytest.mark.parametrize(("gain", "options"), [(0.98, {}), (0.8, {"pixel_art": 4})])
def test_the_faintest_go_everywhere_and_so_do_any_in_a_given_cell(tmp_path, gain, options):
    frames = with_scanlines(dark_under_a_bright_band(4), 4, gain)
    art, pictures = converted(frames, tmp_path, **options)
    assert art.cell == (4, 4)
    assert is_flat(pictures)


def test_ones_that_start_late_end_the_recovery(tmp_path):
    frames = dark_under_a_bright_band(22)
    _, pictures = converted(frames[:18] + with_scanlines(frames[18:], 4), tmp_path)
    assert is_flat(pictures[:18])
    tiles = pictures[-1, 64:].mean((1, 2))
    assert (tiles[1::4] - tiles[3::4]).mean() > 1


@pytest.mark.parametrize(
    ("depths", "is_recovered"),
    [((0, 0, 0.011, 0), True), ((0, 0.011, 0.011, 0), False), ((0, 0, 0, 0.05), False)],
)
def test_faint_scanlines_count_only_if_two_pictures_have_them(
    tmp_path, monkeypatch, depths, is_recovered
):
    measured = cycle(depths)
    monkeypatch.setattr(recovery, "scanline_depth", lambda *_: next(measured))
    result = animdither.convert(capture(tmp_path, enlarged(game(), 4)), tmp_path / "a.gif")
    assert bool(result.pixel_art) == is_recovered
