"""Matching square tiles of a picture. A list of tiles has the left and top of each."""

import numpy as np

from animdither.frames import Ints
from animdither.hold.camera.matching import MISMATCH, PIXEL, Pair, Velocity, mismatch
from animdither.runtime.jit import inline, int64, kernel, routine
from animdither.runtime.lanes import LANES, repeat, total

TILE = LANES  # pixels a side
_QUARTER = PIXEL // 4


def all_tiles(width: int, height: int) -> Ints:
    rows, columns = np.indices((height // TILE, width // TILE), np.int32).reshape(2, -1)
    return np.column_stack([columns, rows]) * TILE


def mismatches(pair: Pair, tiles: Ints, velocities: list[Velocity]) -> Ints:
    """A row for each velocity, and a column for each tile."""
    found = np.empty((len(velocities), len(tiles)), np.int32)
    _fill_mismatches(pair, tiles, np.array(velocities, np.int32), found)
    return found


def best_for_each(pair: Pair, tiles: Ints, starts: list[Velocity]) -> tuple[list[Velocity], Ints]:
    """Velocities and their mismatches: to a quarter pixel, so that a layer's tiles agree."""
    velocities = np.array(starts, np.int32)[mismatches(pair, tiles, starts).argmin(0)]
    least = np.empty(len(tiles), np.int32)
    _refine_each(pair, tiles, velocities, least)
    return [(x, y) for x, y in velocities.tolist()], least


@kernel
def best_for_all(pair: Pair, tiles: Ints, start: Velocity) -> Velocity:
    return _descend(pair, tiles, start, int64(_QUARTER), 1)[0]


@routine
def _mismatch_of(pair: Pair, tiles: Ints, velocity: Velocity) -> int:
    summed = repeat(0)
    for i in range(len(tiles)):
        for y in range(tiles[i, 1], tiles[i, 1] + TILE):
            summed = summed + mismatch(pair, tiles[i, 0], y, velocity, MISMATCH)
    return int64(total(summed))


@kernel
def _fill_mismatches(pair: Pair, tiles: Ints, velocities: Ints, found: Ints) -> None:
    for i in range(len(tiles)):
        for j in range(len(velocities)):
            velocity = int64(velocities[j, 0]), int64(velocities[j, 1])
            found[j, i] = _mismatch_of(pair, tiles[i : i + 1], velocity)


@kernel
def _refine_each(pair: Pair, tiles: Ints, velocities: Ints, least: Ints) -> None:
    for i in range(len(tiles)):
        start = int64(velocities[i, 0]), int64(velocities[i, 1])
        found, least[i] = _descend(pair, tiles[i : i + 1], start, int64(PIXEL), _QUARTER)
        velocities[i, 0], velocities[i, 1] = found


@inline
def _descend(
    pair: Pair, tiles: Ints, velocity: Velocity, stride: int, finest: int
) -> tuple[Velocity, int]:
    """Walk downhill in ever shorter strides. Returns the mismatch too."""
    least = _mismatch_of(pair, tiles, velocity)
    while stride >= finest and least:
        x, y = start = velocity
        for other in ((x - stride, y), (x + stride, y), (x, y - stride), (x, y + stride)):
            found = _mismatch_of(pair, tiles, other)
            if found < least:
                least, velocity = found, other
        if velocity == start:
            stride //= 2
    return velocity, least
