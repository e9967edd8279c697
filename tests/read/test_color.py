"""Unusual color codings, against the formulas of ITU-T H.273."""

import struct

import av
import numpy as np
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from support import flat, pillow_frames, to_linear

import animdither

COLOR = (200, 120, 60)
LIGHT = to_linear(COLOR)


def filled(layout, *values, dtype="u1"):
    picture = av.VideoFrame(32, 32, layout)
    for plane, value in zip(picture.planes, values, strict=True):
        plane.update(np.full(plane.buffer_size // np.dtype(dtype).itemsize, value, dtype))
    return picture


def save(path, picture, codec="ffv1", options=None, **tags):
    with av.open(f"file:{path}", "w", options={"update": "1"} if codec != "ffv1" else {}) as file:
        stream = file.add_stream(
            codec, 25, options, width=32, height=32, pix_fmt=picture.format.name
        )
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        file.mux([*stream.encode(picture), *stream.encode()])
    return path


def error(gif, source, expected=COLOR, **options):
    return np.abs(gif(source, **options).pictures - expected).max()


@pytest.mark.parametrize(
    ("transfer", "signal"),
    [
        (8, LIGHT),
        (5, LIGHT ** (1 / 2.8)),
        (9, 1 + np.log10(LIGHT) / 2),
        (10, 1 + np.log10(LIGHT) / 2.5),
        (17, (48 * LIGHT / 52.37) ** (1 / 2.6)),
    ],
)
def test_transfers(gif, tmp_path, transfer, signal):
    picture = filled("gbrp10le", *np.round(1023 * signal[[1, 2, 0]]), dtype="<u2")
    assert error(gif, save(tmp_path / "a.mkv", picture, color_trc=transfer)) <= 1


@pytest.mark.parametrize("layout", ["yuv420p", "yuv444p", "yuv422p10le"])
@pytest.mark.parametrize(("levels", "black", "span"), [(1, 16, 219), (2, 0, 255)])
def test_ycgco(gif, tmp_path, layout, levels, black, span):
    red, green, blue = black + span * np.array(COLOR) / 255
    codes = np.array([green / 2 + (red + blue) / 4, green / 2 - (red + blue) / 4, (red - blue) / 2])
    scale, dtype = (4, "<u2") if "10" in layout else (1, "u1")
    picture = filled(layout, *np.round(scale * np.add(codes, [0, 128, 128])), dtype=dtype)
    video = save(tmp_path / "a.mkv", picture, colorspace=8, color_range=levels)
    assert max(error(gif, video), error(gif, video, width=20)) <= 2


@pytest.mark.parametrize("depth", ["half", "float"])
def test_exr_as_a_still_and_as_frames(gif, tmp_path, depth):
    picture = filled("gbrpf32le", *LIGHT[[1, 2, 0]], dtype="<f4")
    for number in range(3):
        save(tmp_path / f"f{number}.exr", picture, "exr", {"format": depth})
    assert error(gif, tmp_path / "f0.exr") == error(gif, tmp_path, width=9) == 0
    assert sum(gif(tmp_path / "f%d.exr").delays) == 12


@pytest.mark.parametrize(("light", "level"), [(0.2158, 128), (40, 255), (-1, 0), (np.nan, 0)])
def test_gray_exr(gif, tmp_path, light, level):
    picture = filled("grayf32le", light, dtype="<f4")
    assert error(gif, save(tmp_path / "a.exr", picture, "exr"), level) == 0


def test_exr_colors_come_multiplied_by_alpha(tmp_path):
    picture = filled("gbrapf32le", *0.6 * LIGHT[[1, 2, 0]], 0.6, dtype="<f4")
    animdither.posterize(save(tmp_path / "a.exr", picture, "exr"), tmp_path / "a.png", bits=8)
    assert (pillow_frames(tmp_path / "a.png")[0] == (*COLOR, 153)).all()


@pytest.mark.parametrize(
    ("chunk", "data", "level"),
    [
        (b"gAMA", struct.pack(">I", 100_000), 128),
        (b"gAMA", struct.pack(">I", 45_455), 55),
        (b"cICP", bytes([1, 8, 0, 1]), 128),
        (b"cICP", bytes([1, 13, 0, 1]), 55),
    ],
)
def test_a_png_in_linear_light(gif, tmp_path, chunk, data, level):
    chunks = PngInfo()
    chunks.add(chunk, data)
    Image.fromarray(flat(55)).save(tmp_path / "a.png", pnginfo=chunks)
    assert error(gif, tmp_path / "a.png", level) == 0


@pytest.mark.parametrize(
    ("tags", "name"),
    [
        ({"colorspace": 14}, "ICtCp"),
        ({"colorspace": 10}, "constant luminance"),
        ({"colorspace": 11}, "2085"),
        ({"color_primaries": 10}, "XYZ"),
    ],
)
def test_what_cannot_be_shown_is_named(tmp_path, tags, name):
    video = save(tmp_path / "a.mkv", filled("yuv444p", 100, 110, 150), **tags)
    [warning] = animdither.convert(video).warnings
    assert name in warning
