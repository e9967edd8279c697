"""Which colors occur: a weighted sample for the common ones, a grid that misses no rare one."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from animdither.color.packed import channels
from animdither.frames import Bytes, Colors, Floats
from animdither.runtime.jit import float32, inline, kernel, uint32

GRID_CELLS = 32**3
# The weight of each occupied cell, as a share of the sample's. It wins a lone sprite its color.
RARE_SHARE = 1 / 60_000
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Histogram:
    colors: Colors
    weights: Floats

    @classmethod
    def merged(cls, colors: Colors, weights: Floats) -> Self:
        # Each weight rides below its color, since a plain sort is far quicker than an indirect one.
        pairs = colors.astype(np.uint64) << np.uint64(32) | weights.astype(np.float32).view(
            np.uint32
        )
        pairs.sort()
        each_once, sums = np.empty(len(pairs), np.uint32), np.empty(len(pairs), np.float32)
        count = _sum_runs(pairs, each_once, sums)
        return cls(each_once[:count], sums[:count])

    def with_rare(self, rare: Colors) -> "Histogram":
        floor = np.full(len(rare), RARE_SHARE * self.weights.sum(), np.float32)
        return self.merged(
            np.concatenate([self.colors, rare]), np.concatenate([self.weights, floor])
        )


@kernel
def _sum_runs(pairs: NDArray[np.uint64], colors: Colors, sums: Floats) -> int:
    count, total = 0, 0.0
    for i in range(len(pairs)):
        color, weight = uint32(pairs[i] >> 32), float32(np.uint32(pairs[i]).view(np.float32))
        is_new = count == 0 or color != colors[count - 1]
        count, total = count + is_new, weight + (0 if is_new else total)
        colors[count - 1], sums[count - 1] = color, total
    return count


def distinct(colors: Colors) -> Colors:
    """In order. A bare np.unique would import numpy.ma, which a short run notices."""
    ordered = np.sort(colors)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def scattered(length: int, count: int, turn: int = 0) -> np.ndarray:
    """Up to `count` positions, one from each equal stretch, in step with no pattern."""
    if length <= count:
        return np.arange(length, dtype=np.intp)
    positions: np.ndarray = (_jittered_steps(count, turn) * (length / count)).astype(np.intp)
    return positions


@lru_cache(maxsize=1)
def _jittered_steps(count: int, turn: int) -> np.ndarray:
    steps: np.ndarray = np.arange(count) + (np.arange(count) + turn) * _GOLDEN_RATIO % 1
    return steps


class Grid:
    """Keeps, for each cell of the color cube, the last color that fell in it."""

    def __init__(self) -> None:
        self.cells = np.zeros(GRID_CELLS, np.uint32)

    def add(self, colors: Colors) -> None:
        _mark(colors, self.cells)

    @property
    def colors(self) -> Colors:
        return self.cells.compress(self.cells != 0)


@inline
def _cell_of(color: int) -> int:
    red, green, blue = channels(color)
    return int(uint32(red >> 3 << 10 | green >> 3 << 5 | blue >> 3))


@kernel
def _mark(colors: Colors, cells: Colors) -> None:
    for i in range(len(colors)):
        cells[_cell_of(colors[i])] = colors[i]


class DistinctColors:
    """Collects every color exactly, until there are too many."""

    def __init__(self, most: int) -> None:
        self._seen = np.zeros(1 << 24, np.uint8)  # Only the touched pages take memory.
        self._found = np.empty(most + 1, np.uint32)
        self._count = 0

    @property
    def too_many(self) -> bool:
        return self._count == len(self._found)

    @property
    def colors(self) -> Colors:
        return np.sort(self._found[: self._count])

    def add(self, colors: Colors) -> None:
        if not self.too_many:
            self._count = _collect(colors, self._seen, self._found, self._count)


@kernel
def _collect(colors: Colors, seen: Bytes, found: Colors, count: int) -> int:
    for i in range(len(colors)):
        rgb = uint32(colors[i] & 0xFFFFFF)
        if not seen[rgb]:
            seen[rgb] = 1
            found[count] = colors[i]
            count += 1
            if count == len(found):
                break
    return count
