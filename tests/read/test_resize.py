"""Our own resize, against the textbook's formulas and against swscale."""

import av
import numpy as np
import pytest
from support import scenery, write_video

from animdither.analysis import Analyser, new_versions
from animdither.frames import unpack
from animdither.read.resize import Resizer
from animdither.read.rgb import by_swscale, chroma_shift, chroma_siting, planes_of
from animdither.runtime.threads import Workers

SCALERS = ["lanczos", "bicubic", "area"]


def noise(rng, size, layout):
    picture = av.VideoFrame(*size, layout)
    for plane in picture.planes:
        plane.update(rng.integers(0, 256, (plane.height, plane.line_size), np.uint8))
    return picture


def resized(picture, size, scaler):
    versions = new_versions((picture.width, picture.height))
    return unpack(Resizer(size, scaler, Workers(1))(picture, versions)[0]).astype(int)


def plain_matrix(samples, covered, pixels, scaler):
    """From samples to pixels, which together cover so many of them."""
    step = covered / pixels
    spread = max(step, 1)
    places = np.arange(-int(4 * spread), samples + int(4 * spread))  # further than any reaches
    x = np.abs(places + 0.5 - (np.arange(pixels)[:, None] + 0.5) * step) / spread
    a = -0.6
    keys = np.where(x < 1, (a + 2) * x**3 - (a + 3) * x**2 + 1, a * (x**3 - 5 * x**2 + 8 * x - 4))
    weights = {
        "lanczos": np.sinc(x) * np.sinc(x / 3) * (x < 3),
        "bicubic": keys * (x < 2),
        "area": (np.minimum(x + 0.5 / spread, 0.5) - np.maximum(x - 0.5 / spread, -0.5)).clip(0),
    }[scaler]
    return weights / weights.sum(1, keepdims=True) @ np.eye(samples)[places.clip(0, samples - 1)]


def plain_resize(picture, size, scaler):
    planes = []
    for number, plane in enumerate(picture.planes):
        share = 0.5 if number and "420" in picture.format.name else 1
        down = plain_matrix(plane.height, picture.height * share, size[1], scaler)
        across = plain_matrix(plane.width, picture.width * share, size[0], scaler)
        samples = np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]
        planes.append(down @ samples @ across.T)
    y, (u, v) = (planes[0] - 16) * 255 / 219, ((each - 128) * 255 / 224 for each in planes[1:])
    return np.dstack([y + 1.402 * v, y - 0.344136 * u - 0.714136 * v, y + 1.772 * u]).clip(0, 255)


@pytest.mark.parametrize("scaler", SCALERS)
@pytest.mark.parametrize("layout", ["yuv420p", "yuv444p"])
@pytest.mark.parametrize(
    ("stored", "size"),
    [
        ((384, 216), (128, 72)),
        ((301, 123), (97, 50)),
        ((130, 70), (129, 17)),
        ((40, 30), (111, 70)),
        ((600, 400), (7, 3)),
        ((3, 2), (1, 1)),
    ],
)
def test_it_equals_the_plain_formulas(rng, stored, size, layout, scaler):
    picture = noise(rng, stored, layout)
    misses = resized(picture, size, scaler) - plain_resize(picture, size, scaler)
    assert np.abs(misses).max() < 0.7


@pytest.mark.parametrize("scaler", SCALERS)
@pytest.mark.parametrize("layout", ["yuv420p", "yuvj420p"])
def test_it_equals_swscales_slow_way(layout, scaler):
    picture = av.VideoFrame.from_ndarray(scenery((200, 120)), "rgb24").reformat(format=layout)
    misses = resized(picture, (77, 51), scaler) - unpack(by_swscale(picture, (77, 51), scaler))
    assert np.abs(misses).max() <= 1
    assert np.abs(misses).mean() < 0.1


@pytest.mark.parametrize(
    ("tag", "siting"), [(0, (0.5, 0)), (1, (0, 0)), (2, (0.5, 0.5)), (5, (0, -0.5))]
)
def test_chroma_lies_where_the_video_says(tmp_path, tiles, tag, siting):
    """The tags are those of H.264: left, center, top left and bottom."""
    params = {"x264-params": f"chromaloc={tag}", "qp": "0"}
    video = write_video(tmp_path / "in.mp4", [np.tile(tiles, (3, 3, 1))], 25, "libx264", **params)
    with av.open(f"file:{video}") as file:
        picture = next(file.decode())
    assert chroma_siting(picture) == siting
    misses = resized(picture, (50, 37), "area") - unpack(by_swscale(picture, (50, 37), "area"))
    assert np.abs(misses).mean() < 0.5


@pytest.mark.parametrize("layout", ["yuv420p", "yuv444p"])
@pytest.mark.parametrize("size", [(100, 60), (290, 170), (500, 333)])
def test_building_on_the_picture_before_changes_no_pixel(rng, size, layout):
    analyser, resizer = Analyser(), Resizer(size, "lanczos", Workers(3))
    planes, before = planes_of(noise(rng, (320, 192), layout)), None
    for number in range(24):
        planes[number % 3].flat[rng.integers(planes[number % 3].size)] ^= 128
        picture = av.VideoFrame(320, 192, layout)
        for plane, samples in zip(picture.planes, planes, strict=True):
            plane.update(samples)
        source = analyser(planes_of(picture), (320, 192), chroma_shift(picture))
        pixels, versions = resizer(picture, source)
        assert np.array_equal(unpack(pixels), resized(picture, size, "lanczos"))
        assert before is None or (versions == before).mean() > 0.5
        before = versions
