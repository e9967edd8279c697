"""Drawing squares afresh, so that the mean color of each is as true as the palette allows."""

import numpy as np

from animdither.color.nearest import distance_to, nearest, nearest_index, point_at
from animdither.color.oklab import dot, plus
from animdither.color.squares import AREA, SIDE
from animdither.frames import (
    EXACT,
    LONG_LIFE,
    Bytes,
    Changes,
    Colors,
    Drawing,
    Floats,
    Places,
    unpack,
)
from animdither.runtime.jit import float32, inline, kernel

SWEEPS = 3  # over a square's pixels
RIGHT = 1  # levels. A pixel so near its source makes up for others only at the full pull.
ENOUGH = 1.5  # levels of error in the mean, from which more dots would only add grain
_STRIDE = 7  # pixels from one to the next in a sweep, which scatters the dots
_CHANNEL_WEIGHTS = 1.0, 1.5, 0.7
_Columns = tuple[np.ndarray, ...]  # places, colors, traits and indices


def mended(drawing: Drawing, source: Colors, places: Places, pull: float) -> Drawing:
    """A pixel makes up for the share `pull` of its square's error. More is truer, and grainier."""
    changes, colors = drawing.changes, colors_at(source, places)
    traits = np.full(len(places), EXACT | LONG_LIFE, np.uint32)
    over = places, colors, traits, _mixed(places, colors, drawing.palette, pull)
    under: _Columns = (*changes.columns, drawing.indices)
    joined = tuple(np.empty(len(column) + len(places), column.dtype) for column in under)
    count = _overlay(under, over, changes.places.searchsorted(places), joined)
    new = [column[:count] for column in joined]
    return Drawing(Changes(changes.size, new[0], new[1], new[2]), drawing.palette, new[3])


def squares_of(places: Places) -> Places:
    squares: Places = (places >> 16) // SIDE << 16 | (places & 0xFFFF) // SIDE
    return squares


def pixels_in(squares: np.ndarray, errors: Floats, picture: Colors) -> Places:
    """The squares are numbered as in `errors`."""
    rows, columns = np.divmod(squares, errors.shape[1])
    down, across = np.divmod(np.arange(AREA), SIDE)
    y, x = SIDE * rows[:, None] + down, SIDE * columns[:, None] + across
    return np.sort((y << 16 | x)[(y < len(picture)) & (x < picture.shape[1])].astype(np.uint32))


def colors_at(picture: Colors, places: Places) -> Colors:
    colors: Colors = picture[places >> 16, places & 0xFFFF]
    return colors


@kernel
def _overlay(under: _Columns, over: _Columns, positions: np.ndarray, joined: _Columns) -> int:
    """`positions` tells where among the old pixels each new one belongs. Counts them all."""
    done = count = 0
    for n in range(len(positions) + 1):
        stop = positions[n] if n < len(positions) else len(under[0])
        count, done = _append(under, done, stop, joined, count), stop
        if n < len(positions):
            count = _append(over, n, n + 1, joined, count)
            done += done < len(under[0]) and under[0][done] == over[0][n]
    return count


@inline
def _append(columns: _Columns, first: int, stop: int, joined: _Columns, count: int) -> int:
    for source, target in (columns[0], joined[0]), (columns[1], joined[1]), (columns[2], joined[2]):
        _copy(source[first:stop], target[count:])
    _copy(columns[3][first:stop], joined[3][count:])
    return count + stop - first


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


def _mixed(places: Places, colors: Colors, palette: Colors, pull: float) -> Bytes:
    entries, points = (
        np.ascontiguousarray((unpack(each) * _CHANNEL_WEIGHTS).T, np.float32)
        for each in (palette, colors)
    )
    squares = squares_of(places)
    order = np.argsort(squares, kind="stable")
    indices = nearest(points, entries)[0].astype(np.uint8)
    _balance(squares[order], order, points, entries, pull, indices)
    return indices


@kernel
def _balance(
    squares: Places, order: np.ndarray, points: Floats, entries: Floats, pull: float, indices: Bytes
) -> None:
    """In turn, each pixel takes the entry that best makes up for the others in its square."""
    first = 0
    while first < len(order):
        stop, owed = first, (float32(0), float32(0), float32(0))
        while stop < len(order) and squares[stop] == squares[first]:
            i, stop = order[stop], stop + 1
            owed = plus(plus(owed, 1, point_at(points, i)), -1, point_at(entries, indices[i]))
        steps = SWEEPS * (stop - first)
        for step in range(steps):
            if dot(owed, owed) <= (ENOUGH * (stop - first)) ** 2:
                break
            i = order[first + step * _STRIDE % (stop - first)]
            true = point_at(points, i)
            if pull < 1 and distance_to(entries, indices[i], true) <= RIGHT:
                continue
            owed = plus(plus(owed, -1, true), 1, point_at(entries, indices[i]))
            aim = plus(true, pull * (step + 1) / steps, owed)
            indices[i] = nearest_index(entries, entries.shape[1], aim)
            owed = plus(plus(owed, 1, true), -1, point_at(entries, indices[i]))
        first = stop
