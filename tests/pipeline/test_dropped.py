"""What the output lacks is said."""

import json
import subprocess

import numpy as np
import pytest
from PIL import Image
from support import COMMAND, flat, numbered, read_gif, write_video

import animdither
from animdither import AnimditherError


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def animation(name, **loop):
    first, *others = map(Image.fromarray, numbered(3))
    first.save(name, save_all=True, append_images=others, duration=100, **loop)
    return name


@pytest.mark.parametrize(
    ("name", "loop", "plays"),
    [
        ("in.gif", {}, 1),
        ("in.gif", {"loop": 2}, 3),
        ("in.gif", {"loop": 0}, 0),
        ("in.apng", {"loop": 4}, 4),
        ("in.webp", {"loop": 5}, 5),
        ("in.webp", {"loop": 0}, 0),
    ],
)
def test_a_loop_count_is_kept_or_warned_of(name, loop, plays):
    warnings = animdither.convert(animation(name, **loop), "a.gif").warnings
    assert read_gif("a.gif").loop == 0
    assert ["--plays source" in warning for warning in warnings] == [True] * bool(plays)
    assert not animdither.convert(name, "b.gif", plays=0).warnings
    assert not animdither.convert(name, "b.avi").warnings
    for job in (animdither.convert, animdither.undither):
        assert not job(name, "c.webp", plays="source", overwrite=True).warnings
        with Image.open("c.webp") as image:
            assert image.info["loop"] == plays


def test_a_piped_gif_keeps_its_loop_count():
    with Image.open(animation("in.gif", loop=6)) as image:
        data = image.fp.seek(0) or image.fp.read()
    call = [*COMMAND, "-", "-o", "a.gif", "--plays", "source", "--json"]
    assert not json.loads(subprocess.check_output(call, input=data))["warnings"]
    assert read_gif("a.gif").loop == 6


def test_a_video_has_no_loop_count(tmp_path):
    with pytest.raises(AnimditherError, match="--plays source needs a GIF"):
        animdither.convert(write_video(tmp_path / "in.mkv", numbered(2)), plays="source")


@pytest.mark.parametrize("name", ["a.png", "a.gif"])
def test_plays_on_a_still(name):
    Image.fromarray(flat(9)).save("in.gif")
    [warning] = animdither.convert("in.gif", name, plays=3).warnings
    assert "--plays has no effect" in warning
    assert not animdither.convert("in.gif", name, overwrite=True).warnings


@pytest.mark.parametrize(("softness", "warns"), [(1.5, False), (12, True)])
@pytest.mark.parametrize("radius", [8, 40])
def test_a_glow_is_warned_of_but_not_a_smooth_edge(softness, warns, radius):
    sprite = np.full((128, 128, 4), 200, np.uint8)
    distances = np.hypot(*np.mgrid[-64:64, -64:64])
    sprite[..., 3] = 255 * np.clip((radius + softness - distances) / softness, 0, 1)
    warnings = animdither.convert([sprite], "a.gif").warnings
    assert ["--background" in warning for warning in warnings] == [True] * warns
    assert not animdither.convert([sprite], "b.gif", background="white").warnings
