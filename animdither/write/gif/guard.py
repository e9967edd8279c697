"""Keeping the promise that no square of a frame is further from its source than a limit.

Hold, the palette, the seam and the search each allow themselves an error, and none knows of the
others'. The guard trusts none of them. It compares the canvas with the source, once with the
dither's choices and once with what the search really drew, and mends the squares that are too far
off: all their pixels are drawn afresh, without loss, from a palette that gains what they lack.
"""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from animdither.color.squares import RUN, SIDE, Gauge
from animdither.frames import Bytes, Colors, Drawing, Floats, Frame, Mask, Places, pack, unpack
from animdither.palette.amend import amended
from animdither.runtime.jit import kernel, uint32
from animdither.write.gif.mending import colors_at, mended, pixels_in

# Squares are mended from these shares of the limit on, in each attempt at a frame. The search
# adds an error that cannot be foreseen, and a margin is quicker than searching again.
MARGINS = (0.8, 0.7, 0.6, 0.6, 0.5, 0.4)
WORSE = 0.3  # by CIE94
# The remedies, each tried on the squares that the one before left broken: how much a new color
# must gain for what the old one loses, and how hard the square is mixed. At 0, the new colors
# come from the hull.
REMEDIES = ((4, 0.6), (0.1, 0.8), (0, 1.0), (0, 1.0))


def _cube(side: int) -> Colors:
    return pack(np.array(list(product(np.linspace(0, 255, side).round(), repeat=3)), np.uint8))


_HULL, _HULL_STEP = _cube(4), 85  # No color lies beyond these, so that any can be mixed.
_LAST_RESORT = _cube(6)  # In a square, these mix any color to within the least limit.


class Guard:
    def __init__(self, canvas: Colors, limit: float) -> None:
        self._canvas, self._limit = canvas, limit
        self._gauge = Gauge(canvas.shape)
        self._passed: Floats = np.zeros((), np.float32)  # the errors of the frame before

    def attempts(self, drawing: Drawing, source: Colors) -> Iterator[Drawing]:
        """The caller draws each on the canvas. If that breaks the limit, it is taken back."""
        self._gauge.set_source(source)
        errors, under = self._foreseen(drawing)
        for margin in MARGINS:
            # A square that has passed is left alone until it gets worse, or it would shimmer.
            bars = (self._passed + WORSE).clip(margin * self._limit, self._limit)
            if (squares := errors > bars).any():
                drawing, errors, under = self._remedied(drawing, source, squares, bars)
                if self._broken(errors).any():
                    break
            yield drawing
            if not self._broken(errors := self._gauge.errors(self._canvas)).any():
                self._passed = errors.copy()
                return
            _put_back(self._canvas, drawing.changes.places, under, self._gauge.is_due)
        blank = Drawing(drawing.changes, _LAST_RESORT, np.zeros_like(drawing.indices))
        yield mended(blank, source, self._canvas, np.ones(errors.shape, np.bool_), 1.0)
        self._gauge.is_due[:] = True
        self._passed = self._gauge.errors(self._canvas).copy()

    def _remedied(
        self, drawing: Drawing, source: Colors, squares: Mask, bars: Floats
    ) -> tuple[Drawing, Floats, Colors]:
        """With the squares mended, and what `_foreseen` says of that."""
        for thrift, pull in REMEDIES:
            wanted = colors_at(source, pixels_in(squares, source))
            wanted = wanted if thrift else _hull_around(wanted)
            palette, indices = amended(drawing.palette, drawing.indices, wanted, thrift, _HULL)
            if palette is not drawing.palette:  # Other squares may have lost a color.
                drawing = Drawing(drawing.changes, palette, indices)
                squares = squares | (self._foreseen(drawing)[0] > bars)
            drawing = mended(drawing, source, self._canvas, squares, pull)
            errors, under = self._foreseen(drawing)
            if not (squares := self._broken(errors)).any():
                break
        return drawing, errors, under

    def _foreseen(self, drawing: Drawing) -> tuple[Floats, Colors]:
        """The errors with the dither's choices, and the colors that those would cover."""
        places, under = drawing.changes.places, np.empty(len(drawing.indices), np.uint32)
        _swap(self._canvas, places, (drawing.indices, drawing.palette), under, self._gauge.is_due)
        errors = self._gauge.errors(self._canvas)
        _put_back(self._canvas, places, under, self._gauge.is_due)
        return errors, under

    def _broken(self, errors: Floats) -> Mask:
        """A square that the picture's edge cuts may have too few pixels to mix a color."""
        is_broken, (height, width) = errors > self._limit, self._canvas.shape
        is_broken[height // SIDE :] = is_broken[:, width // SIDE :] = False
        return is_broken


def guarded(frames: Iterable[Frame[Drawing]], limit: float) -> Iterator[Frame[Drawing]]:
    """For drawings that will be written without loss."""
    guard = None
    for frame in frames:
        assert frame.source is not None
        if guard is None:
            guard = Guard(canvas := np.zeros_like(frame.source), limit)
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
def _swap(
    canvas: Colors, places: Places, choices: tuple[Bytes, Colors], under: Colors, is_due: Mask
) -> None:
    indices, palette = choices
    for i in range(len(places)):
        y, x = uint32(places[i] >> 16), uint32(places[i] & 0xFFFF)
        under[i], canvas[y, x] = canvas[y, x], palette[indices[i]]
        is_due[y // SIDE, x // RUN] = True


@kernel
def _put_back(canvas: Colors, places: Places, colors: Colors, is_due: Mask) -> None:
    for i in range(len(places)):
        y, x = uint32(places[i] >> 16), uint32(places[i] & 0xFFFF)
        canvas[y, x], is_due[y // SIDE, x // RUN] = colors[i], True
