"""An option that is spelled out at its default gives the same bytes as one that is left out."""

import re
from dataclasses import fields
from functools import cache

import numpy as np
import pytest
from PIL import Image
from support import CLIPS, scenery

import animdither
from animdither.cli import main
from animdither.dither.methods import METHODS
from animdither.options.declaring import declared_in, flag
from animdither.options.restore import PosterizeOptions, UnditherOptions
from animdither.options.table import Options
from animdither.runtime.threads import usable_cores

TABLES = {"convert": Options, "undither": UnditherOptions, "posterize": PosterizeOptions}
# Defaults that the help describes and does not spell.
DESCRIBED = {
    "fps": 25,  # for frames; other sources have their own
    "metric": METHODS[Options.method].metric,
    "strength": METHODS[Options.method].strength,
    "threads": usable_cores(),
}
# What an option is refused without.
BESIDE = {
    ("convert", "scaler"): {"width": 64},
    ("convert", "caption_at"): {"caption": "Hi"},
    ("convert", "overlay_at"): {"overlay": CLIPS / "logo.png"},
    ("convert", "temporal_mode"): {"temporal": 2},
    ("undither", "bits"): {"method": "scanline"},
    ("undither", "matrix"): {"method": "scanline"},
}


def defaults_in(table):
    """By name. None is for an option that does nothing until it is given."""
    found = {}
    for field in fields(table):
        text = declared_in(table)[field.name].help
        stated = re.search(r"(\w+) \(default\)|\(default: (\w+)[,)]", text)
        if field.default is not None:
            found[field.name] = field.default
        elif stated:
            found[field.name] = int(word) if (word := stated[1] or stated[2]).isdigit() else word
        else:  # It raises for a new default that this test cannot read.
            is_described = "default" in text or field.name in DESCRIBED
            found[field.name] = DESCRIBED[field.name] if is_described else None
    return found


CASES = [
    pytest.param(command, source, name, value, id=f"{command}-{source}-{name}")
    for command, table in TABLES.items()
    for source in (("video", "frames", "gif") if command == "convert" else ("frames",))
    for name, value in defaults_in(table).items()
    if value is not None and value is not False and (name != "fps" or source == "frames")
]


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """One for each way through: changing palettes, transparency, and a GIF that is kept."""
    folder = tmp_path_factory.mktemp("sources")
    part = {"source": CLIPS / "dungeon.mp4", "end": 0.6, "crop": "240x160+200+100"}
    animdither.convert(output=folder / "video.mp4", **part)
    animdither.convert(output=folder / "tight.gif", quality=20, effort="max", **part)
    (folder / "frames").mkdir()
    alpha = np.broadcast_to(np.linspace(0, 255, 96).astype(np.uint8), (64, 96))
    for number in range(3):
        picture = np.dstack([np.roll(scenery(), 5 * number, 1), alpha])
        Image.fromarray(picture).save(folder / "frames" / f"{number}.png")
    return {"video": folder / "video.mp4", "gif": folder / "tight.gif", "frames": folder / "frames"}


@pytest.fixture(scope="module")
def plain(sources, tmp_path_factory):
    """What a command makes with no option."""
    folder = tmp_path_factory.mktemp("plain")
    return cache(lambda command, source: from_python(command, sources[source], folder, {}))


def from_python(command, source, folder, options):
    output = folder / ("out.gif" if command == "convert" else "out.png")
    getattr(animdither, command)(source, output, **options)
    return taken(output)


def from_the_command_line(command, source, folder, options):
    output, words = folder / ("out.gif" if command == "convert" else "out.png"), []
    for name, value in options.items():
        words += [flag(name), ",".join(map(str, value)) if isinstance(value, tuple) else str(value)]
    assert main([command, str(source), "-o", str(output), "-q", *words]) == 0
    return taken(output)


def taken(output):
    data = output.read_bytes()
    output.unlink()
    return data


@pytest.mark.parametrize(("command", "source", "name", "value"), CASES)
def test_a_default_that_is_spelled_out_changes_nothing(
    sources, plain, tmp_path, command, source, name, value
):
    call, beside = (command, sources[source], tmp_path), BESIDE.get((command, name), {})
    left_out = from_python(*call, beside) if beside else plain(command, source)
    for run in (from_python, from_the_command_line):
        is_same = run(*call, beside | {name: value}) == left_out
        assert is_same, run.__name__


@pytest.mark.parametrize("name", ["method", "matrix", "metric", "strength", "quality"])
@pytest.mark.parametrize("palette", [{"palette": "gameboy"}, {"palette": "ega"}, {"colors": 8}])
def test_nor_with_one_palette(sources, tmp_path, palette, name):
    call, value = ("convert", sources["video"], tmp_path), defaults_in(Options)[name]
    is_same = from_python(*call, palette | {name: value}) == from_python(*call, palette)
    assert is_same


@pytest.mark.parametrize("command", TABLES)
@pytest.mark.parametrize("source", ["video", "frames", "gif"])
def test_none_and_false_from_python_change_nothing(sources, tmp_path, command, source):
    unset = {name: None if d.value else False for name, d in declared_in(TABLES[command]).items()}
    call = command, sources[source], tmp_path
    is_same = from_python(*call, unset) == from_python(*call, {})
    assert is_same
