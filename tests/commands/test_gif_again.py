"""A GIF in, with nothing asked that changes it."""

import io
import logging

import numpy as np
import pytest
from support import CLIPS, read_gif, scenery, write_video

import animdither

DUNGEON = {"source": CLIPS / "dungeon.mp4", "end": 0.6, "crop": "240x160+200+100"}


@pytest.fixture
def tight_gif(tmp_path):
    """It has too many colors to be converted exactly, and little left to save."""
    animdither.convert(output=tmp_path / "tight.gif", quality=20, effort="max", **DUNGEON)
    return tmp_path / "tight.gif"


@pytest.mark.parametrize("options", [{}, {"quality": 100}, {"effort": "fast"}])
def test_a_gif_never_comes_out_larger(tight_gif, tmp_path, options):
    result = animdither.convert(tight_gif, tmp_path / "again.gif", **options)
    assert (tmp_path / "again.gif").read_bytes() == tight_gif.read_bytes()
    assert (result.bytes, result.frames) == (tight_gif.stat().st_size, 18)


def test_that_holds_for_open_files_and_says_how_to_go_on(tight_gif, caplog):
    with caplog.at_level(logging.INFO, "animdither"):
        animdither.convert(io.BytesIO(tight_gif.read_bytes()), again := io.BytesIO())
    assert again.getvalue() == tight_gif.read_bytes()
    assert "--quality" in caplog.text


def test_a_gif_that_is_kept_still_plays_for_ever(tmp_path):
    once = tmp_path / "once.gif"
    animdither.convert(output=once, quality=20, effort="max", plays=1, **DUNGEON)
    animdither.convert(once, tmp_path / "again.gif")
    before, after = read_gif(once), read_gif(tmp_path / "again.gif")
    assert (before.loop, after.loop, after.size - before.size) == (None, 0, 19)
    assert np.array_equal(before.pictures, after.pictures)


def test_a_gif_is_not_kept_if_it_is_to_change_or_is_torn(tight_gif, tmp_path):
    assert animdither.convert(tight_gif, tmp_path / "a.gif", width=480).width == 480
    (torn := tmp_path / "torn.gif").write_bytes(tight_gif.read_bytes()[:-500])
    assert animdither.convert(torn, tmp_path / "b.gif").warnings
    assert len(read_gif(tmp_path / "b.gif").pictures) >= 16


def test_a_video_gets_no_advice_on_gifs(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "animdither"):
        animdither.convert(write_video(tmp_path / "a.mkv", [scenery()]))
    assert "shrink" not in caplog.text


@pytest.fixture
def dithered_gif(tmp_path):
    frames = [np.roll(scenery((240, 160)), 8 * number, 1) for number in range(6)]
    animdither.convert(frames, tmp_path / "old.gif", palette="pico-8")
    return tmp_path / "old.gif"


@pytest.mark.parametrize("less", [{"width": 200}, {"height": "90%"}])
def test_a_narrower_gif_that_grows_gets_advice_that_helps(dithered_gif, less):
    size, grown = (
        dithered_gif.stat().st_size,
        animdither.convert(dithered_gif, io.BytesIO(), **less),
    )
    [warning] = grown.warnings
    assert grown.bytes > size
    assert "--scaler nearest" in warning and f"--max-size {size} " in warning
    assert (
        animdither.convert(dithered_gif, io.BytesIO(), scaler="nearest", **less).bytes < grown.bytes
    )
    fitted = animdither.convert(dithered_gif, io.BytesIO(), max_size=size, **less)
    assert fitted.bytes <= size and not fitted.warnings


@pytest.mark.parametrize("less", [{"frames": ":17"}, {"crop": "238x160"}, {"colors": 255}])
def test_so_does_one_that_is_shorter_or_cropped_or_has_fewer_colors(tight_gif, less):
    [warning] = animdither.convert(
        io.BytesIO(tight_gif.read_bytes()), io.BytesIO(), **less
    ).warnings
    assert "grew" in warning and "--max-size" in warning and "--scaler" not in warning


@pytest.mark.parametrize(
    "more", [{"width": 300}, {"width": 200, "upscale": 2}, {"caption": "Hi"}, {"bounce": True}]
)
def test_one_that_was_asked_for_more_may_grow(tight_gif, more):
    result = animdither.convert(tight_gif, io.BytesIO(), **more)
    assert result.bytes > tight_gif.stat().st_size and not result.warnings


@pytest.mark.parametrize("limit", [{"max_size": "5MB"}, {"for_": "x"}])
def test_a_gif_that_is_within_a_limit_does_not_grow(tight_gif, limit):
    animdither.convert(tight_gif, again := io.BytesIO(), **limit)
    assert again.getvalue() == tight_gif.read_bytes()
