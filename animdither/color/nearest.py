"""The nearest of up to 256 points, searched without a branch so that it vectorizes."""

import numpy as np

from animdither.color.oklab import Triple, plus
from animdither.frames import Floats, Ints
from animdither.runtime.jit import float32, fused_kernel, inline, int32
from animdither.runtime.lanes import LANES, bits, least, load, repeat, smaller

_INDICES = np.arange(256, dtype=np.int32)
_FAR = float32(1e6)
ROUNDING = float32(0.25)  # keeps a distance of nothing from rounding below zero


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


def terms_of(centers: Floats) -> Floats:
    """The rows -2x, -2y, -2z and x^2 + y^2 + z^2, in whole vectors: half the work a distance."""
    count = centers.shape[1]
    terms = np.empty((4, count + -count % LANES), np.float32)
    _fill_terms(np.ascontiguousarray(centers), terms)
    return terms


@fused_kernel
def _fill_terms(centers: Floats, terms: Floats) -> None:
    for i in range(terms.shape[1]):
        x, y, z = point_at(centers, i) if i < centers.shape[1] else (_FAR, _FAR, _FAR)
        terms[0, i], terms[1, i], terms[2, i] = -2 * x, -2 * y, -2 * z
        terms[3, i] = x * x + y * y + z * z


@inline
def nearest_by_terms(terms: Floats, point: Triple, rounding: float) -> int:
    (x, y, z), width = point, terms.shape[1]
    own, best = repeat(x * x + y * y + z * z + rounding), repeat(2**31 - 1)
    for at in range(0, width, LANES):
        distance = own + load(terms, 3 * width + at) + load(terms, at) * x
        distance = distance + load(terms, width + at) * y + load(terms, 2 * width + at) * z
        best = smaller(best, bits(distance) & ~255 | load(_INDICES, at))
    return int(least(best) & 255)


@fused_kernel
def _assign(points: Floats, terms: Floats, owners: Ints, distances: Floats) -> None:
    for i in range(len(owners)):
        point = point_at(points, i)
        owners[i] = owner = nearest_by_terms(terms, point, ROUNDING)
        x, y, z = plus(point, 0.5, (terms[0, owner], terms[1, owner], terms[2, owner]))
        distances[i] = x * x + y * y + z * z


def nearest(points: Floats, centers: Floats) -> tuple[Ints, Floats]:
    """For (3, N) points: the index of each one's nearest center, and its squared distance."""
    owners = np.empty(points.shape[1], np.int32)
    distances = np.empty(points.shape[1], np.float32)
    _assign(np.ascontiguousarray(points), terms_of(centers), owners, distances)
    return owners, distances
