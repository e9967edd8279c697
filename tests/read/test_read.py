import io
import os
import subprocess

import av
import numpy as np
import pytest
from PIL import Image
from support import COMMAND, flat, numbered, read_gif, scenery, write_video

import animdither
from animdither.frames import unpack
from animdither.read.rgb import to_rgb

SWATCH = (200, 40, 60)


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv444p", "yuv420p10le"])
@pytest.mark.parametrize(("matrix", "tag"), [("ITU709", "bt709"), ("ITU601", "smpte170m")])
@pytest.mark.parametrize(("levels", "range_tag"), [("MPEG", "tv"), ("JPEG", "pc")])
def test_color_tags_are_honored(gif, tmp_path, pixel_format, matrix, tag, levels, range_tag):
    tags = {"matrix": matrix, "colorspace": tag, "levels": levels, "color_range": range_tag}
    video = write_video(tmp_path / "in.mkv", [flat(SWATCH)], 25, "ffv1", pixel_format, **tags)
    assert np.abs(gif(video).pictures - SWATCH).max() <= 2
    assert np.abs(gif(video, width=16).pictures - SWATCH).max() <= 2


@pytest.mark.parametrize(("size", "matrix"), [((1280, 720), "ITU709"), ((640, 480), "ITU601")])
def test_untagged_video_follows_its_size(gif, tmp_path, size, matrix):
    video = write_video(tmp_path / "in.y4m", [flat(SWATCH, size)], 25, "rawvideo", matrix=matrix)
    assert np.abs(gif(video).pictures - SWATCH).max() <= 2
    assert np.abs(gif(video, width=64).pictures - SWATCH).max() <= 2


def test_the_quick_conversion_equals_the_bt601_formula(rng):
    frame = av.VideoFrame(101, 37, "yuv420p")
    planes = []
    for plane in frame.planes:
        planes.append(rng.integers(0, 256, (plane.height, plane.line_size), np.uint8))
        plane.update(planes[-1])
    y = (planes[0][:, :101] - 16.0) * 255 / 219
    u, v = ((p.repeat(2, 0).repeat(2, 1)[:37, :101] - 128.0) * 255 / 224 for p in planes[1:])
    expected = np.dstack([y + 1.402 * v, y - 0.344136 * u - 0.714136 * v, y + 1.772 * u])
    assert np.abs(unpack(to_rgb(frame, repeats_chroma=True)) - expected.clip(0, 255)).max() < 0.51


def test_frames_may_be_images_or_one_reused_buffer(gif, tiles):
    def reused():
        buffer = flat(0)
        for level in (10, 20, 30):
            buffer[:] = level
            yield buffer

    assert gif(reused()).pictures[:, 0, 0, 0].tolist() == [10, 20, 30]
    assert np.array_equal(gif([Image.fromarray(tiles).quantize()]).pictures[0], tiles)
    assert np.array_equal(gif(np.array([tiles])[:, ::-1]).pictures[0], tiles[::-1])


@pytest.mark.parametrize("options", [{}, {"colors": 16}, {"exact": True}])
def test_what_cannot_be_reread_gives_the_same_bytes(tmp_path, options):
    frames = [flat(0, (96, 64))] * 3 + [np.roll(scenery(), shift, 1) for shift in range(20)]
    video = write_video(tmp_path / "in.nut", frames)
    animdither.convert(video, tmp_path / "file.gif", **options)
    animdither.convert(iter(frames), tmp_path / "frames.gif", **options)
    flags = [
        f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()
    ]
    piped = subprocess.run(
        [*COMMAND, "-", "-o", "-", *flags],
        input=video.read_bytes(),
        capture_output=True,
        check=True,
    )
    assert (
        piped.stdout
        == (tmp_path / "file.gif").read_bytes()
        == (tmp_path / "frames.gif").read_bytes()
    )
    assert Image.open(io.BytesIO(piped.stdout)).n_frames == 21


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no colon in a name")
def test_a_name_is_only_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "take:1 [é] %d.mkv", numbered(3))
    assert animdither.convert("take:1 [é] %d.mkv").output == "take:1 [é] %d.gif"
    assert len(read_gif(tmp_path / "take:1 [é] %d.gif").delays) == 3


def test_a_recording_cut_short_gives_its_good_part_on_any_threads(tmp_path, rng):
    frames = [rng.integers(0, 256, (32, 32, 3), np.uint8) for _ in range(60)]
    video = write_video(tmp_path / "in.mp4", frames, 25, "libx264", muxer={"movflags": "faststart"})
    video.write_bytes(video.read_bytes()[: video.stat().st_size * 2 // 3])
    outputs = set()
    for threads in (1, 4):
        result = animdither.convert(video, overwrite=True, threads=threads)
        assert 25 < result.frames < 50
        assert any("cut short" in warning for warning in result.warnings)
        outputs.add((tmp_path / "in.gif").read_bytes())
    assert len(outputs) == 1


def test_one_picture_is_a_source(gif, tmp_path, tiles):
    image = Image.fromarray(tiles)
    assert np.array_equal(gif(image).pictures, gif(image, max_size="1MB").pictures)
    assert np.array_equal(gif(image).pictures, [tiles])
    assert np.array_equal(gif(tiles[..., 0]).pictures[..., 1], [tiles[..., 0]])
    assert len(animdither.Palette.fit(image)) == 48
    assert animdither.compare(image, methods="none").frames == 1
    animdither.convert(numbered(3), tmp_path / "moving.gif")
    with Image.open(tmp_path / "moving.gif") as moving:
        assert "current frame" in animdither.convert(moving, tmp_path / "a.gif").warnings[0]
