"""Drawing squares afresh, so that the mean color of each is as true as the palette allows."""

import numpy as np

from animdither.color.nearest import distance_to, nearest, nearest_index, point_at
from animdither.color.oklab import dot, plus
from animdither.color.squares import AREA, SIDE
from animdither.frames import Bytes, Changes, Colors, Drawing, Floats, Mask, Places, unpack
from animdither.runtime.jit import float32, kernel

SWEEPS = 3  # over a square's pixels
RIGHT = 1  # levels. A pixel so near its source makes up for others only at the full pull.
ENOUGH = 1.5  # levels of error in the mean, from which more dots would only add grain
_STRIDE = 7  # pixels from one to the next in a sweep, which scatters the dots
_CHANNEL_WEIGHTS = 1.0, 1.5, 0.7
_FOR_EVER = 255  # as a lifetime


def mended(drawing: Drawing, source: Colors, canvas: Colors, squares: Mask, pull: float) -> Drawing:
    """A pixel makes up for the share `pull` of the others' error. More is truer, and grainier."""
    places, drawn = pixels_in(squares, source), drawing.changes.places
    colors = colors_at(source, places)
    if pull < 1:
        misses = unpack(colors).astype(np.int16) - unpack(colors_at(canvas, places))
        is_held = drawn.searchsorted(places) == drawn.searchsorted(places, "right")
        is_redrawn = ~is_held | (np.abs(misses).max(1) > RIGHT)
        places, colors = places[is_redrawn], colors[is_redrawn]
    indices = _mixed(places, colors, drawing.palette, pull)
    # Loss leaves alone a lasting pixel that has just the color that it should.
    lifetimes, flat = np.full(len(places), _FOR_EVER, np.uint8), np.zeros(len(places), np.uint8)
    exact = Changes(drawing.changes.size, places, drawing.palette[indices], lifetimes, flat, flat)
    return _overlaid(drawing, Drawing(exact, drawing.palette, indices))


def pixels_in(squares: Mask, picture: Colors) -> Places:
    rows, columns = np.divmod(np.flatnonzero(squares), squares.shape[1])
    down, across = np.divmod(np.arange(AREA), SIDE)
    y, x = SIDE * rows[:, None] + down, SIDE * columns[:, None] + across
    return np.sort((y << 16 | x)[(y < len(picture)) & (x < picture.shape[1])].astype(np.uint32))


def colors_at(picture: Colors, places: Places) -> Colors:
    colors: Colors = picture[places >> 16, places & 0xFFFF]
    return colors


def _overlaid(under: Drawing, over: Drawing) -> Drawing:
    """Two drawings from one palette."""
    places, added = under.changes.places, over.changes.places
    at = places.searchsorted(added)
    is_new = at == places.searchsorted(added, "right")
    at += np.cumsum(is_new) - is_new
    is_old = np.ones(len(places) + np.count_nonzero(is_new), np.bool_)
    is_old[at[is_new]] = False

    def joined(old: np.ndarray, new: np.ndarray) -> np.ndarray:
        column = np.empty(len(is_old), old.dtype)
        column[is_old], column[at] = old, new
        return column

    columns = map(joined, under.changes.columns, over.changes.columns)
    indices = joined(under.indices, over.indices)
    return Drawing(Changes.of(under.changes.size, columns), under.palette, indices)


def _mixed(places: Places, colors: Colors, palette: Colors, pull: float) -> Bytes:
    entries, points = (
        np.ascontiguousarray((unpack(each) * _CHANNEL_WEIGHTS).T, np.float32)
        for each in (palette, colors)
    )
    squares = (places >> 16) // SIDE << 16 | (places & 0xFFFF) // SIDE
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
