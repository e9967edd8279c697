"""Recovery of generated games, against their own pixels."""

import logging

import numpy as np
import pytest
from games import (
    FACE,
    HANDHELD,
    bordered,
    capture,
    enlarged,
    game,
    handheld,
    share_within,
    with_text,
)
from support import read_gif, scenery

import animdither

H264, VP9 = {"codec": "libx264", "crf": 23}, {"codec": "libvpx-vp9", "crf": 32}


def converted(frames, folder, **encoding):
    source = capture(folder, frames, "capture.mkv", **encoding)
    return animdither.convert(source, folder / "a.gif").pixel_art, read_gif(folder / "a.gif")


def count_colors(pictures):
    return len(np.unique(np.array(pictures, np.int32) @ np.array([1, 1 << 8, 1 << 16], np.int32)))


def in_a_frame(frames, left, top, thickness):
    """On a colorful desktop."""
    height, width, _ = frames[0].shape
    framed = np.array([scenery(((width + 2 * left + 1) // 2 * 2, (height + 2 * top + 1) // 2 * 2))])
    outer = np.s_[
        :, top - thickness : top + height + thickness, left - thickness : left + width + thickness
    ]
    framed[outer] = 40
    framed = framed.repeat(len(frames), 0)
    framed[:, top : top + height, left : left + width] = frames
    return list(framed)


@pytest.mark.parametrize("seed", range(16))
def test_any_game_comes_back_with_the_colors_that_are_reported(tmp_path, seed):
    random = np.random.default_rng(seed)
    own = (game, handheld)[seed % 2](5, seed)
    across = random.choice([random.integers(4, 9), random.uniform(4, 8)])
    down = random.choice([across, random.uniform(4, 8)])
    large = enlarged(own, across, down)
    border = random.integers(0, 40, 4)
    art, gif = converted(bordered(large, *border), tmp_path, **(H264, VP9)[seed // 2 % 2])
    cell = np.divide(large[0].shape[1::-1], own[0].shape[1::-1])
    assert art.cell == pytest.approx(cell, abs=0.03)
    rows, columns = (
        (start + (np.arange(count) + 0.5) * size).astype(int)
        for start, count, size in zip(border[1::-1], own[0].shape[:2], cell[::-1], strict=True)
    )
    assert share_within(12, gif.pictures[:, rows][:, :, columns], own) >= 0.97
    assert art.colors <= 2 * count_colors(own)
    assert count_colors(gif.pictures) <= art.colors or "left as captured" in str(art)


@pytest.mark.parametrize("encoding", [H264, VP9])
def test_a_white_face_takes_neither_the_skys_color_nor_the_grasss(tmp_path, encoding):
    own = np.array(handheld(10, size=(160, 96)))
    art, gif = converted(enlarged(own, 3), tmp_path, **encoding)
    cells, is_white = gif.pictures[:, 1::3, 1::3], (own == HANDHELD[FACE]).all(-1)
    assert share_within(12, cells[is_white], HANDHELD[FACE]) >= 0.8
    assert share_within(12, cells, own) >= 0.998  # No outline has got a tint of its own.
    assert art.colors <= len(HANDHELD) + 2


def test_the_notice_says_what_is_left_as_captured(tmp_path, caplog):
    frames = enlarged(game(4), 4)
    frames[2] = with_text(frames[2], (9, 41))
    with caplog.at_level(logging.INFO, "animdither"):
        converted(frames, tmp_path, crf=12)
    assert "8 colors (1 of 4 frames left as captured where off the grid)" in caplog.text


@pytest.mark.parametrize(("filter_", "least"), [("NEAREST", 0.99), ("BILINEAR", 0.9)])
def test_oblong_cells_are_found_inside_a_frame(tmp_path, filter_, least):
    own = handheld(3, size=(100, 60))
    frames = in_a_frame(enlarged(own, 7.55, 5.8, filter_), 41, 30, 9)
    art, gif = converted(frames, tmp_path, **VP9)
    assert art.cell == pytest.approx((7.55, 5.8), abs=0.02)
    inside = gif.pictures[:, 30:, 41:][:, :348, :755]
    assert share_within(12, inside, enlarged(own, 7.55, 5.8)) >= least
