"""Alpha that is zero throughout."""

import subprocess

import numpy as np
import pytest
from PIL import Image
from support import COMMAND, ffmpeg_frames, pillow_frames, write_video

import animdither

COLOR = (200, 120, 40)


def with_alphas(*alphas):
    return [np.full((16, 16, 4), (*COLOR, alpha), np.uint8) for alpha in alphas]


def as_files(frames, folder):
    for number, frame in enumerate(frames):
        Image.fromarray(frame).save(folder / f"f{number}.png")
    return folder / "f%d.png"


SOURCES = {
    "avi": lambda frames, folder: write_video(folder / "a.avi", frames, 10, "rawvideo", "bgra"),
    "mov": lambda frames, folder: write_video(folder / "a.mov", frames, 10, "qtrle", "argb"),
    "files": as_files,
    "list": lambda frames, _: frames,
    "generator": lambda frames, _: iter(frames),
}


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize(
    ("name", "options"),
    [("o.gif", {}), ("o.avi", {}), ("o.apng", {"background": "blue", "width": 8})],
)
def test_it_is_padding(tmp_path, kind, name, options):
    animdither.convert(SOURCES[kind](with_alphas(0, 0, 0), tmp_path), tmp_path / name, **options)
    assert (ffmpeg_frames(tmp_path / name)[0] == (*COLOR, 255)).all()


def test_it_is_padding_in_a_pipe_and_for_posterize(tmp_path):
    video = write_video(tmp_path / "a.nut", with_alphas(0, 0), 10, "rawvideo", "bgra")
    subprocess.run([*COMMAND, "-", "-o", tmp_path / "a.gif"], input=video.read_bytes(), check=True)
    animdither.posterize(video, tmp_path / "a.png", bits=8)
    for name in ("a.gif", "a.png"):
        assert (pillow_frames(tmp_path / name)[0] == (*COLOR, 255)).all()


@pytest.mark.parametrize("kind", SOURCES)
def test_blank_frames_before_a_sprite_stay_blank(tmp_path, kind):
    animdither.convert(SOURCES[kind](with_alphas(0, 0, 255, 0), tmp_path), tmp_path / "o.apng")
    assert pillow_frames(tmp_path / "o.apng")[0][:, 0, 0, 3].tolist() == [0, 255, 0]


@pytest.mark.parametrize("kind", ["avi", "files"])
@pytest.mark.parametrize("part", ["0:2", "3:"])
def test_a_blank_part_of_an_animation_stays_blank(tmp_path, kind, part):
    source = SOURCES[kind](with_alphas(0, 0, 255, 0), tmp_path)
    animdither.convert(source, tmp_path / "o.png", frames=part)
    assert not pillow_frames(tmp_path / "o.png")[0].any()
