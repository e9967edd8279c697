"""A program written against release 0.1.0, using all of its public names, flags and fields.

What is here must keep working. Add to it; change nothing in it.
"""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import cli, scenery, write_video

import animdither
from animdither import AnimditherError, Ditherer, Palette

SUMMARY = {"output", "bytes", "width", "height", "frames", "duration", "seconds", "warnings"}
RESULT = SUMMARY | {"plan_cache"}
COMPARISON = {"methods", "finding", "output", "width", "height", "frames", "duration", "warnings"}
ROW = {"name", "jitter", "flicker", "staleness", "error", "bytes", "seconds", "command"}
IDENTITY = {"method", "confidence", "period", "reason", "warnings"}

TIME = {"start": 0.04, "end": "0:00.2", "fps": 10, "speed": 0.5}
PICTURE = {"crop": "80x64+8+0", "width": 40, "height": 40, "scaler": "area", "background": "fff"}
CLIP = {**TIME, **PICTURE, "plays": 2, "upscale": 2, "threads": 1, "overwrite": True}
POSITIONAL = {"matrix": "bayer4", "metric": "rgb", "gamma": 2.2, "candidates": 8}
DITHERS = [
    {**POSITIONAL, "method": "knoll", "strength": 0.5, "temporal": 2, "temporal_mode": "fine"},
    {"method": "yliluoma3", "luma_limit": 3},
    {"method": "sierra", "kernel": "kernel.txt", "serpentine": True},
]
CONVERSIONS = [
    {**CLIP, "quality": 60, "colors": 8, "undither": True},
    {"frames": "1:4", "hold": 2, "lossy": 10, "max_size": "1MB"},
    *({**dither, "palette": "pico-8", "exact": True} for dither in DITHERS),
]
TRUECOLOR = [
    ("undither", {**CLIP, "method": "jensen", "low": 0.1, "high": 0.4, "gamma": 2}),
    ("undither", {"frames": "1:2", "method": "box"}),
    ("undither", {"frames": "1:2", "method": "scanline", "bits": "8", "matrix": "bayer4"}),
    ("posterize", {**CLIP, "bits": "5,6,5", "matrix": "bluenoise", "temporal": 2}),
    ("posterize", {"frames": "1:2"}),
]
NAMES = {
    "methods": "mix yliluoma1 yliluoma1-fast tritone yliluoma1-combos yliluoma2 yliluoma3 knoll "
    "knoll-yliluoma bayer none floyd-steinberg atkinson jarvis sierra sierra-lite stucki burkes "
    "riemersma",
    "matrices": "bayer8 3x3 5x3 ulichney32 bluenoise halftone",
    "metrics": "oklab rgb rgbl hsvl cie76 cie94 cmc bfd ciede2000",
    "palettes": "bw gameboy cga ega pico-8 nes c64 websafe",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "in.mkv", [np.roll(scenery(), number, 1) for number in range(6)])
    Path("kernel.txt").write_text("- * 2\n1 1 -\n")


def answer(*words, **options):
    """The JSON of a command, given options as keywords."""
    for name, value in options.items():
        words += (f"--{name.replace('_', '-')}", *([] if value is True else [value]))
    run = cli(*words, "--json", "--quiet")
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def fields(result, names):
    return {name: getattr(result, name) for name in names - {"seconds", "plan_cache"}}


@pytest.mark.parametrize("options", CONVERSIONS)
def test_convert(options):
    printed, calls = answer("convert", "in.mkv", "--output", "a.gif", **options), []
    Path("a.gif").rename("printed.gif")
    result = animdither.convert(
        source="in.mkv", output="a.gif", progress=lambda *call: calls.append(call), **options
    )
    assert printed.keys() >= RESULT and printed["plan_cache"].keys() >= {"plans", "hit_rate"}
    assert fields(result, RESULT).items() <= printed.items()
    assert result.seconds > 0
    assert vars(result.plan_cache).items() >= printed["plan_cache"].items()
    assert Path("a.gif").read_bytes() == Path("printed.gif").read_bytes()
    assert calls[-1][0] == calls[-1][1]


def test_what_a_size_limit_chose():
    limit = animdither.convert("in.mkv").bytes // 2
    chosen = animdither.convert("in.mkv", "a.gif", max_size=limit).chosen
    assert answer("in.mkv", "-y", "-q", max_size=limit)["chosen"] == chosen != {}


@pytest.mark.parametrize(
    "name", ["a.png", "a.apng", "a.webp", "a.avi", "a.mov", "a.mp4", "a/", "a/%03d.png"]
)
def test_formats(name):
    assert animdither.convert(Path("in.mkv"), name, frames=(1, 4)).frames == 3


@pytest.mark.parametrize(("verb", "options"), TRUECOLOR)
def test_undither_and_posterize(verb, options):
    printed = answer(verb, "in.mkv", "-o", "a.apng", **options)
    Path("a.apng").unlink()
    result = getattr(animdither, verb)(source="in.mkv", output="a.apng", progress=None, **options)
    assert printed.keys() >= SUMMARY
    assert fields(result, SUMMARY).items() <= printed.items()
    assert getattr(animdither, verb)(Image.fromarray(scenery())).shape == (64, 96, 3)


@pytest.mark.parametrize(
    ("methods", "options"),
    [
        ("knoll,jarvis", {**CLIP, "colors": 8, "undither": True}),
        (
            "knoll/temporal,yliluoma3,sierra",
            {**DITHERS[0], **DITHERS[1], **DITHERS[2], "palette": "bw", "frames": "0:3"},
        ),
    ],
)
def test_compare(methods, options):
    options = {name: value for name, value in options.items() if name != "method"}
    same_frames = {name: options[name] for name in options.keys() & {*CLIP, "frames"}}
    animdither.convert("in.mkv", "other.gif", **same_frames)
    options |= {"methods": methods, "against": "other.gif"}
    printed = answer("compare", "in.mkv", "--output", "a.html", **options)
    Path("a.html").unlink()
    result = animdither.compare(source="in.mkv", output="a.html", progress=None, **options)
    assert fields(result, COMPARISON - {"methods"}).items() <= printed.items()
    assert [row.name for row in result.methods] == ["default", *methods.split(","), "other.gif"]
    for row, line in zip(result.methods, printed["methods"], strict=True):
        assert line.keys() >= ROW and (row.seconds is None) == (row.name == "other.gif")
        assert fields(row, ROW - {"command"}).items() <= line.items()
        assert {*str(row.command).split()} == {*str(line["command"]).split()}


@pytest.mark.parametrize("part", [{"start": 0, "end": 1}, {"frames": "0:1"}])
def test_identify(part):
    animdither.convert([scenery((256, 256))], "a.png", palette="pico-8", method="bayer")
    options = {**part, "crop": "200x200+8+8", "background": "black", "threads": 1}
    printed, result = (
        answer("identify", "a.png", **options),
        animdither.identify(source="a.png", **options),
    )
    assert printed.keys() >= IDENTITY and asdict(result).keys() >= IDENTITY
    assert result.method == printed["method"] == "ordered"
    assert result.period == tuple(printed["period"])


@pytest.mark.parametrize("options", [{**TIME, **PICTURE, "threads": 1}, {"frames": "0:2"}])
def test_the_palette_command(options):
    printed = answer("palette", "in.mkv", "--output", "a.gpl", "-y", colors=4, **options)
    assert (printed["output"], printed["warnings"], len(printed["colors"])) == ("a.gpl", [], 4)
    assert Palette.load("a.gpl") == Palette.load(",".join(printed["colors"]))


def test_batch():
    printed = answer("batch", "in.mkv", out_dir="out", format="webp", **CONVERSIONS[0])
    assert printed["jobs"][0].keys() >= {"input", *RESULT}
    failed = cli("batch", "lost.mkv", "--out-dir", "out", "--json")
    assert failed.returncode == 1
    assert json.loads(failed.stdout)["jobs"][0].keys() >= {"input", "error"}
    assert (
        "--scheduler must be like" in cli("batch", "in.mkv", "--out-dir=a", "--scheduler=").stderr
    )


@pytest.mark.parametrize("kind", NAMES)
def test_list(kind):
    listed = {line.split()[0] for line in cli("list", kind).stdout.splitlines()}
    assert listed >= set(NAMES[kind].split())


def test_version_help_and_exit_statuses():
    assert cli("--version").stdout.split() == ["animdither", animdither.__version__]
    calls = ["-h"], ["lost.mkv"], ["in.mkv", "--fps", "fast"]
    assert [cli(*call).returncode for call in calls] == [0, 1, 2]
    with pytest.raises(AnimditherError):
        animdither.convert("lost.mkv")


def test_palettes():
    own = Palette(colors=[(0, 0, 0), (255, 136, 0)])
    assert (len(own), own.colors.tolist()[1]) == (2, [255, 136, 0])
    assert {own} == {Palette.load(palette="000,f80"), eval(repr(own))}
    fitted = Palette.fit(source="in.mkv", colors=5)
    fitted.save(path="a.hex", overwrite=True)
    assert isinstance(fitted, Palette) and Palette.load("a.hex") == fitted
    assert animdither.convert([scenery()], "a.png", palette=fitted).frames == 1


@pytest.mark.parametrize("options", DITHERS)
def test_the_ditherer(options):
    indices = Ditherer(palette=Palette.load("bw"), **options)(rgb=scenery(), frame=1)
    assert (indices.shape, indices.dtype, indices.max()) == ((64, 96), np.uint8, 1)


def test_threshold_matrix():
    assert animdither.threshold_matrix(matrix="bayer4x8").shape == (8, 4)
