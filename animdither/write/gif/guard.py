"""Keeping the promise that no square of a frame is further from its source than a limit.

Hold, the palette, the seam and the search each allow themselves an error, and none knows of the
others'. The guard trusts none of them. It compares the canvas with the source, once with the
dither's choices and once with what the search really drew, and mends the squares that are too far
off: their pixels are drawn afresh, without loss, from a palette that gains what they lack.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from animdither.analysis import has_any
from animdither.color.nearest import distance_to, nearest, nearest_index, point_at
from animdither.color.oklab import dot, plus
from animdither.color.squares import AREA, RUN, SIDE, errors_in_run, room_for_errors
from animdither.frames import (
    BLOCK,
    EXACT,
    LONG_LIFE,
    Bytes,
    Colors,
    Drawing,
    Floats,
    Frame,
    Ints,
    Mask,
    Places,
    Versions,
    pack,
    unpack,
)
from animdither.palette.amend import amended
from animdither.palette.histogram import distinct
from animdither.runtime.jit import float32, kernel, uint32
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    bit_count,
    lane_bits,
    larger,
    load,
    prefetch,
    smaller,
    store,
    store_chosen,
)
from animdither.write.gif.overlay import overlaid

# Squares are mended from these shares of the limit on, in each attempt at a frame. The search
# adds an error that cannot be foreseen, and a margin is quicker than searching again.
MARGINS = (0.8, 0.7, 0.6, 0.6, 0.5, 0.4)
WORSE = 0.3  # by CIE94
# The remedies, each tried on the squares that the one before left broken: how much a new color
# must gain for what the old one loses, and how hard the square is mixed. At 0, the new colors
# come from the hull.
REMEDIES = ((4, 0.6), (0.1, 0.8), *[(0, 1.0)] * 4)

SWEEPS = 3  # over a square's pixels
RIGHT = 1  # levels. A pixel so near its source makes up for others only at the full pull.
ENOUGH = 1.5  # levels of error in the mean, from which more dots would only add grain
_STRIDE = 7  # pixels from one to the next in a sweep, which scatters the dots
_CHANNEL_WEIGHTS = 1.0, 1.5, 0.7


def _cube(side: int) -> Colors:
    return pack(np.array(list(product(np.linspace(0, 255, side).round(), repeat=3)), np.uint8))


_HULL, _HULL_STEP = _cube(4), 85  # No color lies beyond these, so that any can be mixed.
_LAST_RESORT = _cube(6)  # In a square, these mix any color to within the least limit.
_NOTHING = _HULL[:0], np.empty(0, np.uint8), _HULL


class _Squares(NamedTuple):
    """Squares are numbered in reading order, with each row filled up to whole runs."""

    errors: Floats
    passed: Floats  # the errors of the frame before
    is_due: Mask  # for each run: it is yet to be measured
    is_drawn: Mask  # for each run: this frame draws in it
    listed: Ints  # room for the numbers of some
    under: Colors  # room for the colors of one strip


class Guard:
    def __init__(self, canvas: Colors, limit: float) -> None:
        self._least = limit  # from which squares are mended in this attempt
        self._canvas, self._limit, errors = canvas, limit, room_for_errors(canvas)
        is_due, is_drawn = np.zeros((2, len(errors), errors.shape[1] // LANES), np.bool_)
        listed = np.empty(errors.size + LANES, np.int32)
        under = np.empty(SIDE * canvas.shape[1], np.uint32)
        self._squares = _Squares(errors, errors.copy(), is_due, is_drawn, listed, under)
        self._strips = np.arange(len(errors) + 1, dtype=np.uint32) * (SIDE << 16)
        self._frame: Frame[Colors] | None = None  # the latest source
        self._covered: list[tuple[Places, Colors]] = []  # by this frame, to take it back

    def attempts(self, drawing: Drawing, source: Frame[Colors]) -> Iterator[Drawing]:
        """The caller draws each on the canvas. If that breaks the limit, it is taken back."""
        before, self._frame, squares = self._frame or source, source, self._squares
        self._source, versions = source.content, source.versions
        assert versions is not None and before.versions is not None
        under = np.empty(len(drawing.indices), np.uint32)
        self._covered = [(drawing.changes.places, under)]
        _begin(before.versions, versions, drawing.changes.places, self._canvas, under, squares)
        for attempt, margin in enumerate(MARGINS):
            self._least = margin * self._limit
            off = self._measured(None if attempt else drawing)
            if attempt:
                self._take_back()
            if len(off):
                drawing, broken = self._remedied(drawing, off, before.content)
                if len(broken):
                    break
            yield drawing
            squares.is_due[:] = squares.is_drawn
            if not len(self._broken(self._measured(None))):
                squares.passed[:] = squares.errors
                return
            squares.is_due[:] = squares.is_drawn  # The next attempt mends what this one shows.
        self._take_back()
        blank = Drawing(drawing.changes, _LAST_RESORT, np.zeros_like(drawing.indices))
        places = _pixels_in(np.arange(squares.errors.size), squares.errors, self._source)
        yield _mended(blank, self._source, places, 1.0)
        squares.is_due[:] = True
        self._measured(None)
        squares.passed[:] = squares.errors

    def _take_back(self) -> None:
        for places, colors in self._covered:
            self._canvas[places >> 16, places & 0xFFFF] = colors

    def _remedied(self, drawing: Drawing, off: Ints, before: Colors) -> tuple[Drawing, Ints]:
        """With these squares mended, and those that are still broken. `before` is a source."""
        squares = self._squares
        for thrift, pull in REMEDIES:
            places = _pixels_in(off, squares.errors, self._source)
            wanted = _colors_at(self._source, places)
            wanted = wanted if thrift else _hull_around(wanted)
            _count(drawing.indices, uses := np.zeros(256, np.int32))
            if change := amended(drawing.palette, uses, wanted, thrift, _HULL):
                moves = drawing.palette, change.palette, change.heirs
                drawing = Drawing(drawing.changes, change.palette, drawing.indices.copy())
                _inherit(drawing.changes.places, drawing.indices, moves, squares.is_due)
                if len(others := self._measured(drawing)):  # They have lost a color.
                    off = distinct(np.concatenate([off, others]).view(np.uint32)).view(np.int32)
                    places = _pixels_in(off, squares.errors, self._source)
            places = self._worth_drawing(places, drawing, pull, before)
            self._covered.append((places, _colors_at(self._canvas, places)))
            drawing = _mended(drawing, self._source, places, pull)
            squares.is_due.flat[off // LANES] = squares.is_drawn.flat[off // LANES] = True
            if not len(off := self._broken(self._measured(drawing))):
                break
        return drawing, off

    def _worth_drawing(
        self, places: Places, drawing: Drawing, pull: float, before: Colors
    ) -> Places:
        """Short of the full pull, a held pixel stays if it is right.

        At first it also stays if it stands still beside what is drawn, or a caption would shimmer.
        """
        if pull == 1:
            return places
        drawn, true = drawing.changes.places, _colors_at(self._source, places)
        is_drawn = drawn.searchsorted(places) != drawn.searchsorted(places, "right")
        misses = unpack(true).astype(np.int16) - unpack(_colors_at(self._canvas, places))
        is_due = np.abs(misses).max(1) > RIGHT
        if pull == REMEDIES[0][1]:
            squares = _squares_of(places)
            busy = np.sort(squares[is_drawn])
            is_beside = busy.searchsorted(squares) != busy.searchsorted(squares, "right")
            is_due &= ~is_beside | (true != _colors_at(before, places))
        worthy: Places = places[is_drawn | is_due]
        return worthy

    def _measured(self, drawing: Drawing | None) -> Ints:
        """The squares that are too far off, of the runs that are due, were the drawing made."""
        drawn = (drawing.changes.places, drawing.indices, drawing.palette) if drawing else _NOTHING
        starts, limits = drawn[0].searchsorted(self._strips), (self._least, self._limit)
        count = _measure(self._source, self._canvas, drawn, starts, limits, self._squares)
        return self._squares.listed[:count].copy()

    def _broken(self, off: Ints) -> Ints:
        """A square that the picture's edge cuts may have too few pixels to mix a color."""
        if not len(off):
            return off
        (height, width), errors = self._canvas.shape, self._squares.errors
        rows, columns = np.divmod(off, errors.shape[1])
        is_whole = (rows < height // SIDE) & (columns < width // SIDE)
        broken: Ints = off[is_whole & (errors.take(off) > self._limit)]
        return broken


def guarded(frames: Iterable[Frame[Drawing]], limit: float) -> Iterator[Frame[Drawing]]:
    """For drawings that will be written without loss."""
    guard = None
    for frame in frames:
        assert frame.source is not None
        if guard is None:
            guard = Guard(canvas := np.zeros_like(frame.source.content), limit)
        for drawing in guard.attempts(frame.content, frame.source):
            canvas.ravel()[drawing.changes.offsets] = drawing.palette[drawing.indices]
        yield frame.showing(drawing)


def _hull_around(colors: Colors) -> Colors:
    """The corners of the cells that the colors lie in."""
    cells = np.unique(np.minimum(unpack(colors) // _HULL_STEP, 2), axis=0)
    steps = unpack(_HULL)[:, None] // _HULL_STEP - cells.astype(np.int8)
    corners: Colors = _HULL[((steps == 0) | (steps == 1)).all(2).any(1)]
    return corners


@kernel
def _begin(
    before: Versions,
    now: Versions,
    places: Places,
    canvas: Colors,
    under: Colors,
    squares: _Squares,
) -> None:
    """Note the colors that a frame covers. A run is due if that or its source changes it."""
    is_due, is_drawn = squares.is_due, squares.is_drawn
    for run in range(is_drawn.size):
        is_drawn.flat[run] = False
    for i in range(len(places)):
        y, x = uint32(places[i] >> 16), uint32(places[i] & 0xFFFF)
        prefetch(canvas, (y + 2) * canvas.shape[1] + x)
        under[i], is_drawn[y // SIDE, x // RUN] = canvas[y, x], True
    for run in range(is_due.size):
        is_due.flat[run] = is_drawn.flat[run]
    for row, column in np.ndindex(now.shape):
        if now[row, column] != before[row, column]:
            for strip in range(row * BLOCK // SIDE, min((row + 1) * BLOCK // SIDE, len(is_due))):
                is_due[strip, column * BLOCK // RUN] = True


@kernel
def _measure(
    source: Colors,
    canvas: Colors,
    drawn: tuple[Places, Bytes, Colors],
    starts: np.ndarray,
    limits: tuple[float, float],
    squares: _Squares,
) -> int:
    """Each strip is drawn, measured and taken back while it is in the processor's cache."""
    (places, indices, palette), (least, limit), count = drawn, limits, 0
    under = squares.under
    for strip in range(len(squares.is_due)):
        if not has_any(squares.is_due, (strip, strip + 1), (0, squares.is_due.shape[1])):
            continue
        own, chosen = places[starts[strip] : starts[strip + 1]], indices[starts[strip] :]
        for i in range(len(own)):
            y, x = uint32(own[i] >> 16), uint32(own[i] & 0xFFFF)
            under[i], canvas[y, x] = canvas[y, x], palette[chosen[i]]
        for run in range(squares.is_due.shape[1]):
            if squares.is_due[strip, run]:
                squares.is_due[strip, run] = False
                at = strip * squares.errors.shape[1] + run * LANES
                errors = errors_in_run(source, canvas, strip, run, least)
                store(squares.errors, at, errors)
                # A square that has passed is left alone until it gets worse, or it would shimmer.
                bars = smaller(larger(load(squares.passed, at) + WORSE, least), limit)
                is_off = lane_bits(errors > bars)
                if is_off:
                    store_chosen(squares.listed, count, load(LANE_NUMBERS, 0) + at, is_off)
                    count += bit_count(is_off)
        for i in range(len(own)):
            canvas[uint32(own[i] >> 16), uint32(own[i] & 0xFFFF)] = under[i]
    return count


# numpy would first widen a frame's indices to eight bytes each.
@kernel
def _count(indices: Bytes, uses: Ints) -> None:
    for index in indices:
        uses[index] += 1


@kernel
def _inherit(places: Places, indices: Bytes, moves: tuple[np.ndarray, ...], is_due: Mask) -> None:
    """The pixels of an entry that was replaced take its heir."""
    old, new, heirs = moves
    for i in range(len(indices)):
        if old[indices[i]] != new[indices[i]]:
            indices[i] = heirs[indices[i]]
            is_due[uint32(places[i] >> 16) // SIDE, uint32(places[i] & 0xFFFF) // RUN] = True


def _mended(drawing: Drawing, source: Colors, places: Places, pull: float) -> Drawing:
    """A pixel makes up for the share `pull` of its square's error. More is truer, and grainier."""
    colors = _colors_at(source, places)
    traits = np.full(len(places), EXACT | LONG_LIFE, np.uint32)
    indices = _mixed(places, colors, drawing.palette, pull)
    return overlaid(drawing, (places, colors, traits, indices))


def _squares_of(places: Places) -> Places:
    squares: Places = (places >> 16) // SIDE << 16 | (places & 0xFFFF) // SIDE
    return squares


def _pixels_in(squares: np.ndarray, errors: Floats, picture: Colors) -> Places:
    """The squares are numbered as in `errors`."""
    rows, columns = np.divmod(squares, errors.shape[1])
    down, across = np.divmod(np.arange(AREA), SIDE)
    y, x = SIDE * rows[:, None] + down, SIDE * columns[:, None] + across
    return np.sort((y << 16 | x)[(y < len(picture)) & (x < picture.shape[1])].astype(np.uint32))


def _colors_at(picture: Colors, places: Places) -> Colors:
    colors: Colors = picture[places >> 16, places & 0xFFFF]
    return colors


def _mixed(places: Places, colors: Colors, palette: Colors, pull: float) -> Bytes:
    entries, points = (
        np.ascontiguousarray((unpack(each) * _CHANNEL_WEIGHTS).T, np.float32)
        for each in (palette, colors)
    )
    squares = _squares_of(places)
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
