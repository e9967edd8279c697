"""The manual's examples give what they ask for, and its links lead somewhere."""

import re
import shlex
import shutil
from functools import cache
from glob import glob
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import CLIPS, ROOT, pillow_frames, scenery, write_video

import animdither
from animdither.cli import main

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
NOT_RUN = ("--scheduler", "INPUT")  # One needs a cluster; the other is a synopsis.


def blocks(page, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    return [text for kind, text in found if kind == language]


def commands(block):
    lines = [line for line in block.splitlines() if not any(word in line for word in NOT_RUN)]
    return [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("animdither ")
    ]


def lay_out_inputs(folder, frames, rate):
    """The files that the examples speak of."""
    pictures = [np.roll(scenery((96, 64)), number, 1) for number in range(frames)]
    capture = write_video(folder / "capture.mp4", pictures, rate, "libx264")
    for name in ("captures", "sprites"):
        (folder / name).mkdir()
    for name in ("level1.mp4", "level2.mp4", "captures/a.mp4"):
        shutil.copy(capture, folder / name)
    for name in ("title.png", "sprites/1.png", "sprites/2.png"):
        Image.fromarray(scenery((96, 96))).save(folder / name)
    Image.fromarray(scenery((96, 64))).save(folder / "walk.png")
    animdither.convert([scenery((320, 240))], folder / "old.gif", palette="pico-8", fps=0.25)
    shutil.copytree(CLIPS, folder / "clips")
    (folder / "swatches.hex").write_text("000000\nff8800\n")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    @cache
    def laid_out(frames, rate):
        lay_out_inputs(folder := tmp_path_factory.mktemp("inputs"), frames, rate)
        return folder

    return lambda *clip: shutil.copytree(laid_out(*clip), ".", dirs_exist_ok=True)


def check_output(flags):
    """Pillow reads a picture from what the example names, of the size and colors that it asks."""
    if not (name := flags.get("-o") or flags.get("--out-dir")):
        return
    output = Path(name).parent if "%" in name else Path(name)
    files = sorted(output.iterdir()) if output.is_dir() else [output]
    assert files[0].stat().st_size
    if files[0].suffix not in (".gif", ".png", ".webp"):
        return
    pictures, _ = pillow_frames(files[0])
    colors = np.unique(pictures.view(np.uint32))
    assert len(colors) > 1
    if "--palette" in flags:
        palette = animdither.Palette.load(flags["--palette"]).colors
        assert {*map(tuple, colors[:, None].view(np.uint8)[:, :3])} <= {*map(tuple, palette)}
    times = int(flags.get("--upscale", 1)) * int(flags.get("--as-sheet", 1))
    for flag, side in ("--height", pictures.shape[1]), ("--width", pictures.shape[2]):
        if flags.get(flag, "").isdigit():
            assert side == int(flags[flag]) * times


@pytest.mark.parametrize(
    "block",
    [pytest.param(b, id=page.name) for page in PAGES for b in blocks(page, "") if commands(b)],
)
def test_the_commands_run(tmp_path, monkeypatch, inputs, block):
    monkeypatch.chdir(tmp_path)
    inputs(*((700, 25) if "--frames" in block else (5, 0.25)))
    for words in commands(block):
        arguments = [name for word in words for name in ("*" in word and glob(word)) or [word]]  # noqa: PTH207
        assert main(arguments) == 0
        check_output(dict(pairwise(arguments)))


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_runs(tmp_path, monkeypatch, inputs, page):
    monkeypatch.chdir(tmp_path)
    inputs(5, 25)
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert names["animdither"] is animdither


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
