"""Undither and posterize from file to file, read back by other decoders."""

import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from support import cli, ffmpeg_frames, folder_frames, pillow_frames, scenery, visible, write_video

from animdither import AnimditherError, posterize, undither


def moving(*, with_alpha):
    frames = np.stack([np.dstack([scenery((33, 21)), np.full((21, 33), 255, np.uint8)])] * 3)
    frames[1, 5:9, 7:12, :3] = 240
    if with_alpha:  # not in the first frame
        frames[2, 3:6, :, 3] = np.arange(33) * 7
    return frames


@pytest.mark.parametrize("with_alpha", [False, True])
@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("a.apng", lambda path: ffmpeg_frames(path)[0]),
        ("a.png", lambda path: pillow_frames(path)[0]),
        ("a.webp", lambda path: pillow_frames(path)[0]),
        ("a.mov", lambda path: ffmpeg_frames(path)[0]),
        ("a.avi", lambda path: ffmpeg_frames(path)[0]),
        ("a/", folder_frames),
    ],
)
def test_every_format_is_lossless(tmp_path, name, read, with_alpha):
    frames = moving(with_alpha=with_alpha)
    source = write_video(tmp_path / "in.mkv", frames, pixel_format="bgra")
    flattening = {"background": "black"} if name == "a.avi" else {}
    for job in (undither, posterize):
        result = job(source, f"{tmp_path}/{name}", overwrite=True, **flattening)
        assert np.array_equal(read(tmp_path / name), visible(job(frames, **flattening)))
        assert (result.width, result.height, result.frames, result.duration) == (33, 21, 3, 0.12)


def test_the_commands_undo_each_other(tmp_path):
    source, coarse, restored = (tmp_path / f"{name}.png" for name in "abc")
    Image.fromarray(scenery()).save(source)
    system = ("--bits", "4,4,4", "--matrix", "ulichney32")
    assert cli("posterize", source, "-o", coarse, *system).returncode == 0
    run = cli("undither", coarse, "-o", restored, "--method", "scanline", *system, "--json")
    assert json.loads(run.stdout)["bytes"] == restored.stat().st_size
    with Image.open(restored) as image:
        assert image.mode == "RGB"
        error = np.abs(np.asarray(image, int) - scenery()).mean()
    assert error < np.abs(pillow_frames(coarse)[0][0, ..., :3].astype(int) - scenery()).mean() / 2


def test_time_and_picture_options_apply(tmp_path):
    frames = moving(with_alpha=False)
    posterize(frames, tmp_path / "a.apng", bits=8, frames="1:", crop="9x8+4+3", upscale=2, fps=10)
    pictures, delays = pillow_frames(tmp_path / "a.apng")
    assert np.array_equal(pictures, frames[1:, 3:11, 4:13].repeat(2, 1).repeat(2, 2))
    assert delays == [100, 100]


def test_convert_undithers_before_it_scales(gif):
    board = np.tile(np.array([[100, 160], [160, 100]], np.uint8), (16, 16))
    assert gif([board], width=16, scaler="nearest").colors == {(100, 100, 100)}
    assert gif([board], width=16, scaler="nearest", undither=True).colors == {(134, 134, 134)}


@pytest.mark.parametrize("job", [undither, posterize])
def test_outputs_that_are_refused(tmp_path, job):
    source = tmp_path / "a.png"
    Image.fromarray(scenery()).save(source)
    refusals = {
        "b.gif": "has a palette",
        "b.mp4": "is lossy",
        "b.jpg": "no known",
        "a.png": "input",
    }
    for name, message in refusals.items():
        with pytest.raises(AnimditherError, match=message):
            job(source, tmp_path / name, overwrite=True)
    with pytest.raises(AnimditherError, match="name the output"):
        job(source)
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("command", ["undither", "posterize"])
def test_a_wrong_call_needs_no_llvmlite(command):
    call = f"main(['{command}', 'a.png', '-o', 'b.gif'])"
    probe = f"import sys; from animdither.cli import main; print({call}, 'llvmlite' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True)
    assert run.stdout.split() == ["2", "False"]
    assert run.stderr.count("\n") == 1
