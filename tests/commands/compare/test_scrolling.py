"""Crawl, and the row that follows the camera."""

import shlex

import numpy as np
import pytest
from PIL import Image
from support import flat, read_gif, scenery, write_video

import animdither
from animdither.cli import main

FIRST_ROWS = [
    *("default", "mix", "yliluoma2", "knoll", "mix/temporal", "none"),
    *("floyd-steinberg", "atkinson", "jarvis", "sierra", "sierra-lite"),
]


def landscape(seed=5):
    """Blocks of few enough colors for a GIF to hold them all."""
    rng = np.random.default_rng(seed)
    colors = rng.integers(0, 200, (40, 3), np.uint8)
    return colors[rng.integers(0, 40, (30, 40))].repeat(6, 0).repeat(6, 1)


def pan(down, across, count=6, size=(96, 64)):
    """The scenery moves by so much in each frame."""
    return [
        landscape()[50 - down * n :, 60 - across * n :][: size[1], : size[0]].copy()
        for n in range(count)
    ]


def crawl_of(folder, source, shown):
    first, *others = map(Image.fromarray, shown)
    first.save(folder / "a.gif", save_all=True, append_images=others, duration=40)
    comparison = animdither.compare(source, methods="default", against=folder / "a.gif")
    assert not [warning for warning in comparison.warnings if "crawl" in warning]
    return comparison.methods[-1].crawl


@pytest.mark.parametrize("shift", [(0, 3), (0, -5), (2, 0), (-3, 7), (4, -1)])
@pytest.mark.parametrize(("levels", "crawl"), [(16, 0), (17, 1000)])
def test_crawl_is_change_beyond_the_scrolling(tmp_path, shift, levels, crawl):
    frames = pan(*shift)
    shown = [frame + np.uint8(levels * (n % 2)) for n, frame in enumerate(frames)]
    assert crawl_of(tmp_path, frames, shown) == crawl


@pytest.mark.parametrize("upscale", [1, 2])
def test_crawl_is_that_of_the_decoded_file(tmp_path, upscale):
    frames, options = pan(0, 3), {"palette": "c64", "upscale": upscale}
    for frame in frames:
        frame[:10] = scenery((96, 10))  # A HUD is no scenery.
    row = animdither.compare(frames, methods="mix", **options).methods[1]
    animdither.convert(frames, tmp_path / "a.gif", exact=True, **options)
    source = np.array(frames, int)
    shown = read_gif(tmp_path / "a.gif").sampled(6)[:, ::upscale, ::upscale]
    scrolled = np.abs(source[1:, :, 3:] - source[:-1, :, :-3]).max(axis=3) <= 4
    scrolled &= np.abs(np.diff(source, axis=0))[:, :, 3:].max(axis=3) > 8
    crawled = np.abs(shown[1:, :, 3:] - shown[:-1, :, :-3]).max(axis=3) > 16
    assert 100 < row.crawl == pytest.approx(1000 * crawled[scrolled].mean())


def sprite_over(background):
    frames = [background.copy() for _ in range(6)]
    for number, frame in enumerate(frames):
        frame[20:38, 5 * number :][:, :18] = landscape(1)[:18, :18]
    return frames


@pytest.mark.parametrize(
    "frames",
    [
        sprite_over(flat(30, (96, 64))),
        sprite_over(landscape()[:64, :96]),
        [landscape(seed)[:64, :96] for seed in range(6)],
        pan(0, 0),
        pan(0, 3, count=1),
    ],
    ids=["sprite on a plain", "sprite in scenery", "cuts", "at rest", "one picture"],
)
def test_what_does_not_scroll_has_no_crawl(tmp_path, frames):
    assert crawl_of(tmp_path, frames, frames) is None


def test_a_clip_that_scrolls_gains_a_row_whose_command_writes_its_gif(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clip = write_video("in.mkv", pan(0, 3, count=10, size=(160, 96)))
    rows = animdither.compare(clip, palette="c64").methods
    assert [row.name for row in rows] == [*FIRST_ROWS, "mix/follow-camera"]
    fixed, following = rows[1], rows[-1]
    assert following.crawl < fixed.crawl / 2

    words = shlex.split(following.command)
    assert main([*words[1:], "-q"]) == 0
    _, again = animdither.compare(clip, methods="default", against=words[-1]).methods
    for figure in ("bytes", "error", "crawl", "seam"):
        assert getattr(again, figure) == getattr(following, figure)


@pytest.mark.parametrize(
    ("across", "methods", "follow_camera", "names"),
    [
        (3, "jarvis,mix", False, ["jarvis", "mix"]),
        (3, "knoll,jarvis", True, ["knoll", "jarvis", "knoll/follow-camera"]),
        (3, "jarvis", True, ["jarvis", "mix/follow-camera"]),
        (0, "mix/follow-camera,knoll", False, ["mix/follow-camera", "knoll"]),
        (0, None, True, [*FIRST_ROWS[1:], "mix/follow-camera"]),
    ],
)
def test_who_gets_the_row(across, methods, follow_camera, names):
    options = {"methods": methods, "follow_camera": follow_camera, "palette": "bw"}
    rows = animdither.compare(pan(0, across), **options).methods
    assert [row.name for row in rows] == ["default", *names]
    for row in rows:
        assert (" --follow-camera" in row.command) == row.name.endswith("/follow-camera")
