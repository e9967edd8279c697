"""The nearest of up to 256 points, searched without a branch so that it vectorizes."""

import numpy as np
from numpy.typing import NDArray

from animdither.color.oklab import Triple
from animdither.color.packed import channels
from animdither.frames import OPAQUE, Floats, Ints
from animdither.runtime.jit import float32, fused_kernel, inline, int32, int64, stack_array, uint32
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    bit_count,
    bits,
    lane_bits,
    larger,
    least,
    load,
    repeat,
    smaller,
    store,
    store_chosen,
    truncated,
)

Keys = NDArray[np.uint64]

_INDICES = np.arange(256, dtype=np.int32)
_FAR = float32(1e6)
_GROUP = 2 * LANES  # points that share a list of candidates
_GROUP_FLOATS, _MOST_LISTED = 3 * _GROUP, 256 + LANES
_FINE = 8  # parts of a unit, to which the box around them is rounded
# The top five bits of a level, three places apart, so that those of three channels interleave.
_SPREAD = np.array([int("00".join(f"{level >> 3:05b}"), 2) for level in range(256)], np.uint64)
TAG = 0xFFFFFF  # a key's bits that are the caller's


@inline
def ranked(distance: float, index: int) -> int:
    """Non-negative floats order as their bits do, so the index can ride in the lowest eight."""
    return int32(np.float32(distance).view(np.int32) & ~255 | index)


@inline
def point_at(points: Floats, index: int) -> Triple:
    return points[0, index], points[1, index], points[2, index]


@inline
def distance_to(points: Floats, index: int, to: Triple) -> float:
    """Squared."""
    x, y, z = points[0, index] - to[0], points[1, index] - to[1], points[2, index] - to[2]
    return float32(x * x + y * y + z * z)


@inline
def nearest_index(points: Floats, count: int, to: Triple) -> int:
    best = int32(2**31 - 1)
    for index in range(count):
        best = min(best, ranked(distance_to(points, index, to), index))
    return int(best & 255)


@inline
def nearest_by_terms(terms: Floats, point: Triple) -> int:
    """The rows of `terms` are -2x, -2y, -2z and x^2 + y^2 + z^2: half the work a distance."""
    (x, y, z), width = point, terms.shape[1]
    own, best = repeat(x * x + y * y + z * z), repeat(2**31 - 1)
    for at in range(0, width, LANES):
        distance = own + load(terms, 3 * width + at) + load(terms, at) * x
        distance = distance + load(terms, width + at) * y + load(terms, 2 * width + at) * z
        best = smaller(best, bits(distance) & ~255 | load(_INDICES, at))
    return int(least(best) & 255)


def nearest(points: Floats, centers: Floats) -> tuple[Ints, Floats]:
    """For (3, N) points: the index of each one's nearest center, and its squared distance.

    It is several times quicker if neighbors in the list are alike, as in the order of their keys.
    """
    owners, distances = np.empty(points.shape[1], np.int32), np.empty(points.shape[1], np.float32)
    _assign(np.ascontiguousarray(points), np.ascontiguousarray(centers), owners, distances)
    return owners, distances


@inline
def key_of(color: int, tag: int) -> int:
    """Keys sort along a Z-order curve through the color cube. The color and the tag ride along."""
    red, green, blue = channels(color)
    place = (
        _SPREAD[uint32(green)] * np.uint64(4)
        + _SPREAD[uint32(red)] * np.uint64(2)
        + _SPREAD[uint32(blue)]
    )
    return int64(place) << 48 | int64(color & 0xFFFFFF) << 24 | tag & TAG


@inline
def color_in(key: int) -> int:
    return uint32(np.int64(key) >> 24 | OPAQUE)


@fused_kernel
def _assign(points: Floats, centers: Floats, owners: Ints, distances: Floats) -> None:
    """Each group of points is compared only with the centers that can be nearest to its box."""
    padded, group = stack_array(3 * 256, np.float32), stack_array(_GROUP_FLOATS, np.float32)
    candidates, ranks = stack_array(_MOST_LISTED, np.int32), stack_array(_GROUP, np.int32)
    size, count = points.shape[1], centers.shape[1]
    for axis, index in np.ndindex(3, 256):
        padded[256 * axis + index] = centers[axis, index] if index < count else _FAR
    for first in range(0, size, _GROUP):
        for axis, lane in np.ndindex(3, _GROUP if first + _GROUP > size else 0):
            group[_GROUP * axis + lane] = points[axis, min(first + lane, size - 1)]
        if first + _GROUP <= size:
            one, two = _points_at(points, size, first), _points_at(points, size, first + LANES)
        else:
            one, two = _points_at(group, _GROUP, 0), _points_at(group, _GROUP, LANES)
        best_1 = best_2 = repeat(2**31 - 1)
        for index in candidates[: _list_candidates(one, two, padded, count, candidates)]:
            center = padded[uint32(index)], padded[uint32(256 + index)], padded[uint32(512 + index)]
            best_1 = smaller(best_1, bits(_distances(one, center)) & ~255 | index)
            best_2 = smaller(best_2, bits(_distances(two, center)) & ~255 | index)
        store(ranks, 0, best_1)
        store(ranks, LANES, best_2)
        for lane in range(min(_GROUP, size - first)):
            owners[uint32(first + lane)] = ranks[lane] & 255
            distances[uint32(first + lane)] = np.int32(ranks[lane] & ~255).view(np.float32)


_Points = tuple[Lanes, Lanes, Lanes]


@inline
def _points_at(points: Floats, stride: int, at: int) -> _Points:
    return load(points, at), load(points, stride + at), load(points, 2 * stride + at)


@inline
def _distances(points: _Points, to: Triple) -> Lanes:
    x, y, z = points[0] - to[0], points[1] - to[1], points[2] - to[2]
    return x * x + y * y + z * z


@inline
def _extent(one: Lanes, two: Lanes) -> tuple[float, float]:
    low, high = (
        least(truncated(smaller(one, two) * _FINE)),
        -least(truncated(larger(one, two) * -_FINE)),
    )
    return float32(low - 1) / float32(_FINE), float32(high + 1) / float32(_FINE)


@inline
def _reaches(centers: Lanes, extent: tuple[float, float]) -> tuple[Lanes, Lanes]:
    """Along one axis, squared: to the nearest point of a box, and to the furthest."""
    past_low, short_of_high = centers - extent[0], repeat(extent[1]) - centers
    near, far = smaller(smaller(past_low, short_of_high), 0), larger(past_low, short_of_high)
    return near * near, far * far


@inline
def _list_candidates(one: _Points, two: _Points, centers: Floats, count: int, listed: Ints) -> int:
    """A center is none if all of the box is nearer to another than any of the box is to it."""
    box = _extent(one[0], two[0]), _extent(one[1], two[1]), _extent(one[2], two[2])
    nears, surely = stack_array(256, np.int32), repeat(2**31 - 1)
    for at in range(0, count, LANES):
        x, y, z = _points_at(centers, 256, at)
        (x_near, x_far), (y_near, y_far) = _reaches(x, box[0]), _reaches(y, box[1])
        z_near, z_far = _reaches(z, box[2])
        store(nears, at, bits(x_near + y_near + z_near))
        surely = smaller(surely, bits(x_far + y_far + z_far))
    bound, length = least(surely) + 512, 0  # The ranks are rounded.
    for at in range(0, count, LANES):
        is_near = lane_bits(load(nears, at) <= bound)
        if is_near:
            store_chosen(listed, length, load(_INDICES, at), is_near)
            length += bit_count(is_near)
    return length
