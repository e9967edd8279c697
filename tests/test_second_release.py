"""A program written against release 0c09fa3, using the names, flags and fields that it added.

What is here must keep working. Add to it; change nothing in it.
"""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import cli, scenery, write_video

import animdither

LOOP = {"find_loop": True, "crossfade": 0.04, "reverse": True, "bounce": True, "pause": 0.1}
FRAMING = {"width": 40, "height": 30, "fit": "pad", "caption": "Hi", "caption_at": "top"}
EDITS = [{**LOOP, "crop": "auto"}, {**FRAMING, "fps": 10, "blend": True, "delays": "40,20"}]
CONVERSIONS = [
    *EDITS,
    {"for_": "discord", "effort": "fast", "pixel_art": "off"},
    {"effort": "max", "follow_camera": True, "pixel_art": "auto"},
    {"width": 30, "height": 30, "fit": "fill", "effort": "normal"},
]
FLAGS = {
    "": "--for --blend --keep-order --delays --sheet --find-loop --crossfade --reverse --bounce "
    "--pause --fit --pixel-art --alpha --caption --caption-at --font --follow-camera --effort",
    "compare": "--blend --effort --follow-camera --keep-order --sheet --font",
    "palette": "--blend",
    "studio": "--port --no-browser",
}
FLAGS["batch"] = FLAGS[""]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "in.mkv", [np.roll(scenery(), number, 1) for number in range(8)])


def answer(*words, **options):
    for name, value in options.items():
        words += (f"--{name.strip('_').replace('_', '-')}", *([] if value is True else [value]))
    run = cli(*words, "--json", "--quiet")
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("options", CONVERSIONS)
def test_convert(options):
    printed, file = answer("in.mkv", "-o", "a.gif", **options), io.BytesIO()
    with Path("in.mkv").open("rb") as source:
        result = animdither.convert(source, file, format="gif", **options)
    assert (printed["chosen"], printed["pixel_art"]) == (result.chosen, result.pixel_art)
    assert file.getvalue() == Path("a.gif").read_bytes()


@pytest.mark.parametrize("verb", ["undither", "posterize", "compare"])
@pytest.mark.parametrize("options", EDITS)
def test_other_commands_take_the_edits(verb, options):
    name, more = ("a.html", {"methods": "none"}) if verb == "compare" else ("a.apng", {})
    assert getattr(animdither, verb)("in.mkv", name, **options, **more).frames > 1


def test_sheets_lists_and_alpha():
    Image.fromarray(np.dstack([scenery(), scenery()[..., 0]])).save("b.png")
    Image.fromarray(scenery()[::-1]).save("a.png")
    for alpha in ("cut", "dither"):
        assert animdither.convert("b.png", f"{alpha}.gif", sheet="2x2", alpha=alpha).frames == 4
    assert animdither.convert(["b.png", "a.png"], "c.gif", keep_order=True).frames == 2


def test_what_was_recovered(tiles):
    write_video("art.mkv", [tiles.repeat(2, 0).repeat(2, 1)] * 2, codec="libx264")
    printed = answer("art.mkv", pixel_art=8)["pixel_art"]
    art = animdither.convert("art.mkv", "a.gif", pixel_art=8).pixel_art
    assert (printed["cell"], printed["offset"]) == (list(art.cell), list(art.offset))
    assert printed["colors"] == art.colors


def test_seam_and_crawl():
    [printed, _] = answer("compare", "in.mkv", methods="none")["methods"]
    [row, _] = animdither.compare("in.mkv", "a.html", methods="none").methods
    assert (printed["seam"], printed["crawl"]) == (row.seam, row.crawl)


def test_the_writer():
    with animdither.Writer(output="a.gif", format="gif", fps=10) as writer:
        writer.add(frame=scenery(), duration=0.5)
        writer.add(Image.fromarray(scenery()[::-1]))
        writer.close()
    assert (writer.result.frames, writer.result.duration) == (2, 0.6)


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    assert set(cli(*command.split(), "--help").stdout.split()) >= set(FLAGS[command].split())


def test_sites():
    listed = {line.split()[0] for line in cli("list", "sites").stdout.splitlines()}
    sites = "discord discord-emoji discord-sticker github gitlab mastodon mastodon-emoji"
    assert listed >= {*sites.split(), "slack-emoji", "steam-workshop", "x"}
