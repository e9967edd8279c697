"""A few rows and columns of a picture's luma, which are enough to find its grid."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from animdither.edit.pixel_art.grid import Axis, Layout, layout
from animdither.frames import Colors, Floats
from animdither.runtime.jit import float32, kernel, uint32

# A step counts by how far it is over the first number of levels, up to the second. So a codec's
# faint block edges count for nothing, and a few bright lines cannot drown the rest.
FAINT, STRONG = 6, 48
STRETCH = 64  # pixels
_cached_layout = lru_cache(maxsize=16)(layout)


class Difference(NamedTuple):
    order: int
    lag: int  # pixels


# Smooth enlargement leaves no steps, but bends in the middle of each cell. In a large one they are
# too slight to show from one pixel to the next.
STEP, BEND, WIDE_BEND = Difference(1, 1), Difference(2, 1), Difference(2, 3)


def lines_of(pictures: Sequence[Colors], count: int) -> tuple[Floats, Floats]:
    """So many rows, and so many columns, from each picture. Each gives other ones."""

    def sampled(number: int, axis: int) -> Floats:
        picture = pictures[number]
        picks = (np.arange(count) + (number + 0.5) / len(pictures)) * picture.shape[axis] / count
        colors = picture.take(picks.astype(np.intp), axis)
        luma = (colors & 255) * 5 + (colors >> 8 & 255) * 9 + (colors >> 16 & 255) * 2
        lines: Floats = (luma.T if axis else luma).astype(np.float32, "C") / np.float32(16)
        return lines

    rows, columns = ([sampled(n, axis) for n in range(len(pictures))] for axis in (0, 1))
    return np.concatenate(rows), np.concatenate(columns)


def edge_strengths(lines: Floats, kind: Difference = STEP) -> Floats:
    for _ in range(kind.order):
        lines = lines[:, kind.lag :] - lines[:, : -kind.lag]
    np.abs(lines, out=lines)  # In place, since new arrays would take most of the time.
    lines -= FAINT / kind.order
    return lines.clip(0, STRONG, out=lines)


def errors_along(lines: Floats, axis: Axis, *, skips_ramps: bool = False) -> Floats:
    """(lines, stretches): the squared error of the lines as this axis would draw them."""
    errors = np.zeros((len(lines), lines.shape[1] // STRETCH + 1), np.float32)
    tables = _cached_layout(axis, lines.shape[1])
    if skips_ramps:  # After two resizings they are up to half a pixel off.
        tables = tables._replace(trust=tables.trust * (tables.shares == 0))
    _add_errors(lines, tables, np.empty((2, len(tables.edges) + 1), np.float32), errors)
    return errors


@kernel
def _add_errors(lines: Floats, tables: Layout, scratch: Floats, errors: Floats) -> None:
    edges, count = tables.edges, len(tables.edges) - 1
    read, sharp = scratch[0], scratch[1]  # Cell i is at i + 1, between copies of the ends.
    for number in range(len(lines)):
        line = lines[number]
        for i in range(count):
            mean = float32(0)
            for x in range(uint32(edges[i]), uint32(edges[i + 1])):
                mean += line[x] * tables.flat[x]
            read[i + 1] = mean
        read[0], read[count + 1] = read[1], read[count]
        for i in range(count):
            own, (before, after) = read[i + 1], tables.sharpening[i]
            sharp[i + 1] = own + before * (own - read[i]) + after * (own - read[i + 2])
        sharp[0], sharp[count + 1] = sharp[1], sharp[count]
        for i in range(count):
            own, squares = sharp[i + 1], float32(0)
            for x in range(uint32(edges[i]), uint32(edges[i + 1])):
                share = tables.shares[x]
                miss = line[x] - own - abs(share) * (sharp[uint32(i + 2 * (share > 0))] - own)
                squares += miss * miss * tables.trust[x]
            errors[number, uint32(edges[i]) // STRETCH] += squares
