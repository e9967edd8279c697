"""Color differences for kernels: from mixed light to a point, and between two points.

Differences are squared. The first five metrics and `light` are plain distances between points.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from animdither.color import cie
from animdither.color.light import LUMA_WEIGHTS, SRGB, Curve
from animdither.color.oklab import TO_OKLAB, Triple, cone_roots, transform
from animdither.color.packed import channels
from animdither.color.portable import cholesky
from animdither.color.series import cos, sin
from animdither.frames import Floats
from animdither.runtime.jit import float32, inline, int32, kernel, routine, stack_array, uint32
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    bits,
    gather,
    larger,
    least,
    load,
    repeat,
    root,
    smaller,
    store,
    to_floats,
    truncated,
)

Triples = tuple[Lanes, Lanes, Lanes]  # a Triple in each lane

_NAMES = ("light", "rgb", "rgbl", "hsvl", "oklab", "cie76", "cie94", "cmc", "bfd", "ciede2000")
LIGHT, RGB, RGBL, HSVL, OKLAB, CIE76, CIE94, CMC, BFD, CIEDE2000 = range(len(_NAMES))
THREE_VECTORS = 3 * LANES
_STEPS = 2048
_LUMA = LUMA_WEIGHTS.astype(np.float32)
# RGBL is a quadratic form, and so a distance after this matrix.
_TO_RGBL = cholesky(0.75 * np.diag(LUMA_WEIGHTS) + np.outer(LUMA_WEIGHTS, LUMA_WEIGHTS))
# A difference is at least its squared distances in lightness and in chroma times these.
_FLOORS = {CIE94: (1, 1 / 50), CMC: (0.45, 1 / 15), BFD: (0.35, 1 / 80), CIEDE2000: (0.32, 1 / 200)}


class Space(NamedTuple):
    """A metric, and the light that colors mix in."""

    metric: int
    light: Floats  # of each level
    inputs: Floats  # what the metric starts from, by the fourth root of light, in _STEPS
    matrix: Floats  # for the metrics that are no more than one
    floors: tuple[float, float]


@cache
def space_for(name: str, curve: Curve) -> Space:
    metric = _NAMES.index(name)
    light = np.square(np.square(np.arange(_STEPS + 2) / _STEPS))
    stored = curve.to_stored(light)
    inputs = light if metric == LIGHT else stored if metric <= HSVL else SRGB.to_light(stored)
    matrix = np.ascontiguousarray(_TO_RGBL if metric == RGBL else np.eye(3), np.float32)
    lightness, chroma = map(float32, _FLOORS.get(metric, (1, 1)))
    return Space(metric, curve.table, inputs.astype(np.float32), matrix, (lightness, chroma))


@inline
def light_of(space: Space, color: int) -> Triple:
    red, green, blue = channels(color)
    return space.light[red], space.light[green], space.light[blue]


@inline
def lights_of(space: Space, colors: Lanes) -> Triples:
    table = space.light
    red, green = gather(table, colors & 255), gather(table, colors >> 8 & 255)
    return red, green, gather(table, colors >> 16 & 255)


@inline
def _input(space: Space, light: float) -> float:
    inside = min(max(float32(light), float32(0)), float32(1))
    if space.metric == LIGHT:
        return float32(light)
    at = np.sqrt(np.sqrt(inside)) * float32(_STEPS)
    below = space.inputs[uint32(at)]
    return float32(below + (space.inputs[uint32(at) + 1] - below) * (at - float32(int32(at))))


@inline
def place(space: Space, light: Triple) -> Triple:
    """The point of a mixed light."""
    inputs = _input(space, light[0]), _input(space, light[1]), _input(space, light[2])
    return (
        transform(space.matrix, inputs) if space.metric <= RGBL else _curved(space.metric, inputs)
    )


@routine
def _curved(metric: int, inputs: Triple) -> Triple:
    if metric == HSVL:
        return _hsvl(inputs)
    if metric == OKLAB:
        return transform(TO_OKLAB, cone_roots(inputs, float32(0)))
    return cie.to_lab(inputs)


@inline
def _hsvl(stored: Triple) -> Triple:
    red, green, blue = stored
    luma = _LUMA[0] * red + _LUMA[1] * green + _LUMA[2] * blue
    most = max(red, green, blue)
    spread = most - min(red, green, blue)
    if spread == 0:
        return luma, float32(0), float32(0)
    if most == red:
        sixths = float((green - blue) / spread)
    else:
        sixths = 2 + (blue - red) / spread if most == green else 4 + (red - green) / spread
    radius = spread / most * luma
    return luma, float32(radius * cos(sixths * 60)), float32(radius * sin(sixths * 60))


@routine
def difference(metric: int, target: Triple, other: Triple) -> float:
    if metric == CIE94:
        return float32(cie.cie94(target, other))
    if metric == CMC:
        return float32(cie.cmc(target, other))
    if metric == BFD:
        return float32(max(0, cie.bfd(target, other)))
    if metric == CIEDE2000:
        return float32(max(0, cie.ciede2000(target, other)))
    x, y, z = target[0] - other[0], target[1] - other[1], target[2] - other[2]
    return x * x + y * y + z * z


@inline
def distances(point: Triple, others: Triples) -> Lanes:
    x, y, z = others[0] - point[0], others[1] - point[1], others[2] - point[2]
    return x * x + y * y + z * z


@inline
def differences(space: Space, target: Triple, points: Triples) -> Lanes:
    if space.metric <= CIE76:
        return distances(target, points)
    cells = spilled(points, stack_array(THREE_VECTORS, np.float32))
    for lane in range(LANES):
        cells[lane] = difference(space.metric, target, in_lane(cells, lane))
    return load(cells, 0)


@inline
def places(space: Space, light: Triples) -> Triples:
    """`place`, in each lane."""
    if space.metric == LIGHT:
        return light
    r, g, b = _inputs(space, light[0]), _inputs(space, light[1]), _inputs(space, light[2])
    if space.metric <= RGBL:
        m = space.matrix  # It is triangular.
        return r * m[0, 0] + g * m[0, 1] + b * m[0, 2], g * m[1, 1] + b * m[1, 2], b * m[2, 2]
    cells = spilled((r, g, b), stack_array(THREE_VECTORS, np.float32))
    for lane in range(LANES):
        point = _curved(space.metric, in_lane(cells, lane))
        cells[lane], cells[LANES + lane], cells[2 * LANES + lane] = point
    return load(cells, 0), load(cells, LANES), load(cells, 2 * LANES)


@inline
def _inputs(space: Space, light: Lanes) -> Lanes:
    at = root(root(smaller(larger(light, 0), 1))) * _STEPS
    step = truncated(at)
    below = gather(space.inputs, step)
    return below + (gather(space.inputs, step + 1) - below) * (at - to_floats(step))


@inline
def spilled(vectors: Triples, cells: Floats) -> Floats:
    for axis in range(3):
        store(cells, axis * LANES, vectors[axis])
    return cells


@inline
def in_lane(cells: Floats, lane: int) -> Triple:
    return cells[lane], cells[LANES + lane], cells[2 * LANES + lane]


@inline
def vectors_at(table: Floats, first: int) -> Triples:
    """LANES columns of a table with a row for each axis."""
    width = table.shape[1]
    return load(table, first), load(table, width + first), load(table, 2 * width + first)


@inline
def column(table: Floats, index: int) -> Triple:
    return table[0, index], table[1, index], table[2, index]


@inline
def columns(table: Floats, indices: Lanes) -> Triples:
    return gather(table[0], indices), gather(table[1], indices), gather(table[2], indices)


@inline
def plus_each(a: Triples, factor: float, b: Triples) -> Triples:
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


@inline
def best_lane(errors: Lanes) -> tuple[float, int]:
    """The least error, to 19 bits, and its lane; the first of equal ones."""
    best = least(bits(errors) & ~(LANES - 1) | load(LANE_NUMBERS, 0))
    return float32(np.int32(best & ~(LANES - 1)).view(np.float32)), best & LANES - 1


@inline
def nearest_point(space: Space, points: Floats, target: Triple) -> int:
    """Among up to 256 points, padded to whole vectors by repeating the last."""
    best = repeat(2**31 - 1)
    for first in range(0, points.shape[1], LANES):
        errors = differences(space, target, vectors_at(points, first))
        best = smaller(best, bits(errors) & ~255 | load(LANE_NUMBERS, 0) + first)
    return int32(least(best) & 255)


@inline
def nearest_points(space: Space, points: Floats, count: int, targets: Triples) -> Lanes:
    """`nearest_point` for the target in each lane, among the first `count` points."""
    if space.metric > CIE76:
        cells, found = (
            spilled(targets, stack_array(THREE_VECTORS, np.float32)),
            stack_array(LANES, np.int32),
        )
        for lane in range(LANES):
            found[lane] = nearest_point(space, points, in_lane(cells, lane))
        return load(found, 0)
    best = repeat(2**31 - 1)
    for index in range(count):
        errors = distances(column(points, index), targets)
        best = smaller(best, bits(errors) & ~255 | index)
    return best & 255


@kernel
def _place_all(space: Space, lights: Floats, points: Floats) -> None:
    for i in range(lights.shape[1]):
        points[0, i], points[1, i], points[2, i] = place(space, column(lights, i))


def to_points(space: Space, lights: Floats) -> Floats:
    """(3, N) lights as (3, N) points."""
    points = np.empty(lights.shape, np.float32)
    _place_all(space, np.ascontiguousarray(lights, np.float32), points)
    return points
