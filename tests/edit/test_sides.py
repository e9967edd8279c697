"""--width and --height as shares, and the limit on the size that they make."""

import json

import numpy as np
import pytest
from games import capture, enlarged, game, share_within
from PIL import Image, ImageOps
from studio_client import studio_with
from support import cli, flat, pillow_frames, scenery, to_gif, write_video

import animdither
from animdither import AnimditherError
from animdither.cli import main
from animdither.edit.scale import Scaler


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({"width": "50%"}, (48, 32)),
        ({"height": "12.5%"}, (12, 8)),
        ({"width": "200%", "scaler": "nearest", "upscale": 2}, (384, 256)),
        ({"width": "0.1%"}, (1, 1)),
        ({"width": "50%", "crop": "40x20+3+3"}, (20, 10)),
        ({"width": "50%", "height": "50%", "crop": "96x5"}, (48, 2)),
        ({"width": "50%", "height": 16}, (24, 16)),
        ({"width": "50%", "max_size": "1MB"}, (48, 32)),
        ({"width": "50%", "for_": "discord-emoji"}, (48, 32)),
    ],
)
def test_a_share_is_of_the_side_after_any_crop(tmp_path, options, size):
    result = animdither.convert([scenery()], tmp_path / "a.gif", **options)
    assert (result.width, result.height) == size


@pytest.mark.parametrize("fit", ["fill", "pad"])
def test_with_fit_a_share_is_of_the_first_picture(tmp_path, fit):
    frames = [scenery(), scenery((30, 60))]
    shares = to_gif(frames, tmp_path / "a.gif", width="25%", height="50%", fit=fit)
    pixels = to_gif(frames, tmp_path / "b.gif", width=24, height=32, fit=fit)
    assert np.array_equal(shares.pictures, pixels.pictures)


@pytest.mark.parametrize("value", ["0%", "%", "-5%", "50%%", "5%0", "half", "1e9%", 0.5])
def test_a_wrong_share(tmp_path, value):
    with pytest.raises(AnimditherError, match=r"--width must be .* or a share"):
        animdither.convert([flat(0)], tmp_path / "a.gif", width=value)


def test_a_share_keeps_recovered_pixel_art_crisp(tmp_path):
    halved = to_gif(capture(tmp_path, enlarged(game(8), 6)), tmp_path / "a.gif", width="50%")
    assert share_within(12, halved.pictures, enlarged(game(8), 3)) >= 0.999


def test_every_command_takes_a_share(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video("a.mkv", [scenery()])
    write_video("b.mkv", [scenery((40, 40))])
    run = cli("batch", "a.mkv", "b.mkv", "--out-dir", "out", "--width", "50%", "--json")
    assert [job["width"] for job in json.loads(run.stdout)["jobs"]] == [48, 20]
    for command in ("undither", "posterize"):
        assert main([command, "a.mkv", "--height", "25%", "-o", f"{command}.png"]) == 0
        assert pillow_frames(f"{command}.png")[0].shape[1:3] == (16, 24)
    assert main(["palette", "a.mkv", "--width", "50%", "-o", "a.hex"]) == 0


@pytest.mark.parametrize(
    "options",
    [
        {"width": 4, "height": 300, "fit": "pad", "upscale": 64},
        {"width": 9000, "height": 9000, "fit": "pad"},
        {"width": 9000, "height": 9000, "fit": "fill"},
        {"width": "10%", "height": "2000%", "fit": "pad", "upscale": 64},
        {"width": "10000%", "upscale": 8},
    ],
)
def test_the_bars_and_upscale_count_against_the_limit(tmp_path, options):
    with pytest.raises(AnimditherError, match="past the limit"):
        animdither.convert([flat(0)], tmp_path / "a.gif", **options)


def test_an_exact_size_is_refused_before_the_clip_is_read(tmp_path):
    with pytest.raises(AnimditherError, match="9000x9000 is past the limit"):
        animdither.convert("none.mp4", tmp_path / "a.gif", width=9000, height=9000, fit="pad")


@pytest.mark.parametrize(
    ("own", "size"),
    [((320, 2), (128, 128)), ((3, 400), (200, 150)), ((64, 36), (16000, 4)), ((2, 2), (2, 16384))],
)
def test_fill_makes_little_more_than_it_keeps(tmp_path, monkeypatch, own, size):
    made, resize = [], Scaler.resize
    monkeypatch.setattr(Scaler, "resize", lambda *call: made.append(call[2]) or resize(*call))
    options = {"width": size[0], "height": size[1], "fit": "fill", "bits": 8}
    shown = animdither.posterize(scenery(own), **options)
    assert max(width * height for width, height in made) < 10_000_000
    assert shown.shape[1::-1] == size
    if own != (2, 2):
        expected = np.asarray(ImageOps.fit(Image.fromarray(scenery(own)), size, Image.LANCZOS))
        assert share_within(8, shown, expected) >= 0.97


@pytest.mark.parametrize(
    "options",
    [
        {"width": 8, "height": 8, "fit": "fill", "upscale": 16},
        {"for_": "discord-emoji", "upscale": 16},
        {"for_": "x", "width": 8, "upscale": 16},
    ],
)
def test_upscale_counts_only_for_the_size_that_is_written(tmp_path, options):
    assert animdither.convert([scenery((1400, 8))], tmp_path / "a.gif", **options).width == 128


def test_the_studio_shows_a_share_and_keeps_it_in_its_command(tmp_path):
    with studio_with(write_video(tmp_path / "a.mkv", [scenery()])) as studio:
        answers = studio.ask("preview", width="50%")
    assert answers["excerpt"]["width"] == 48
    assert "--width '50%'" in answers["command"]["shells"]["bash or zsh"]
    assert "--width 50^%" in answers["command"]["shells"]["cmd"]
