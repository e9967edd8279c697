import av
import numpy as np
import pytest

from animdither.frames import unpack
from animdither.read.rgb import to_rgb


def picture_of(y, u, v):
    """The padding of its lines is noise."""
    frame, rng = av.VideoFrame(y.shape[1], y.shape[0], "yuv420p"), np.random.default_rng()
    for plane, samples in zip(frame.planes, (y, u, v), strict=True):
        padded = rng.integers(0, 256, (plane.height, plane.line_size), np.uint8)
        padded[:, : plane.width] = samples
        plane.update(padded)
    return frame


def bt601(y, u, v):
    y, u, v = (y - 16.0) * 255 / 219, (u - 128.0) * 255 / 224, (v - 128.0) * 255 / 224
    return np.dstack([y + 1.402 * v, y - 0.344136 * u - 0.714136 * v, y + 1.772 * u]).clip(0, 255)


def halved(plane):
    return plane.reshape(len(plane) // 2, 2, -1, 2).mean((1, 3))


def doubled(plane):
    return plane.repeat(2, 0).repeat(2, 1)


def recorded(y, u, v):
    return picture_of(y, halved(u).round(), halved(v).round())


def error(frame, planes, **options):
    return np.sqrt(((unpack(to_rgb(frame, **options)) - bt601(*planes)) ** 2).mean())


def test_a_colored_shape_loses_most_of_its_fringe():
    down, across = np.indices((64, 96))
    is_inside = np.hypot(down - 30, across - 45) < 23
    planes = [np.where(is_inside, *levels) for levels in ((150, 50), (90, 140), (170, 120))]
    frame = recorded(*planes)
    assert error(frame, planes) < 0.45 * error(frame, planes, repeats_chroma=True)


def test_a_gradient_with_no_edge_in_luma_loses_steps():
    down, across = np.indices((32, 32))
    planes = np.full((32, 32), 128), 70 + 4 * across, 70 + 4 * down
    frame = recorded(*planes)
    assert error(frame, planes) < 0.55 * error(frame, planes, repeats_chroma=True)


def test_cells_that_lie_on_the_samples_keep_their_colors(rng):
    y = rng.choice([120, 121], (8, 12))
    planes = [doubled(doubled(each)) for each in (y, *rng.integers(100, 156, (2, 8, 12)))]
    assert np.abs(unpack(to_rgb(recorded(*planes))) - bt601(*planes)).max() < 0.6


@pytest.mark.parametrize("size", [(1, 1), (31, 9), (32, 2), (48, 17), (101, 37), (130, 50)])
def test_four_pixels_keep_their_mean_whatever_lies_past_the_edge(rng, size):
    width, height = size
    y = rng.integers(100, 150, (height, width))
    u, v = rng.integers(116, 140, (2, -(-height // 2), -(-width // 2)))
    shown = unpack(to_rgb(picture_of(y, u, v)))
    assert np.array_equal(shown, unpack(to_rgb(picture_of(y, u, v))))
    misses = shown - bt601(y, doubled(u)[:height, :width], doubled(v)[:height, :width])
    even = np.pad(misses, ((0, height % 2), (0, width % 2), (0, 0)))
    assert max(np.abs(halved(even[..., channel])).max() for channel in range(3)) < 0.6


def test_a_block_depends_on_no_other(rng):
    planes = [rng.integers(0, 256, (side, side)) for side in (48, 24, 24)]
    others = [rng.integers(0, 256, plane.shape) for plane in planes]
    for plane, other in zip(planes, others, strict=True):
        middle = (slice(len(plane) // 3, len(plane) * 2 // 3),) * 2
        other[middle] = plane[middle]
    one, two = (to_rgb(picture_of(*each))[16:32, 16:32] for each in (planes, others))
    assert np.array_equal(one, two)
