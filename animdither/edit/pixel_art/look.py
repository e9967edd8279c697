"""The first look at a picture. Most clips get no further, so it is cheap and needs no kernel."""

from math import isqrt

import numpy as np
from numpy.typing import NDArray

from animdither.edit.pixel_art.grid import LEAST_LIT_CELL
from animdither.edit.pixel_art.lines import STEP, WIDE_BEND, edge_strengths, lines_of
from animdither.edit.pixel_art.periods import SOME_PEAK, WIDE_PEAK, periods_in, prominence_in
from animdither.frames import Colors, Floats, unpack

LINES = 64  # along each axis
CLEAR_PEAK, CLEAR_WIDE_PEAK = 30, 55  # along one of them
MOST_ADJOINING = 0.15  # of the edges
SAMPLES, FLAT = 4000, 4  # pixels; and levels, within which one is like those near it
MOST_FLAT_COLORS = 110  # at five bits a channel
# A scene that came to nothing is tried again only with clearer peaks, or after some more looks.
SAME_SCENE = 0.8  # of the pixels, whose rough color is in both pictures
CLEARER, PATIENCE = 4, 7


class Scout:
    def __init__(self) -> None:
        self._tried: tuple[NDArray[np.float64], float] | None = None  # its colors, and its peak
        self._passed_over = 0

    def is_promising(self, picture: Colors) -> bool:
        rows, columns = lines_of([picture], LINES)
        weaker, stronger = sorted((prominence_in(rows), prominence_in(columns)))
        is_clear = weaker >= SOME_PEAK and (
            stronger >= CLEAR_PEAK or all(map(_has_lone_edges, (columns, rows)))
        )
        if not (is_clear or _have_wide_bends(rows, columns)):
            return False
        colors = _rough_colors(picture)
        if self._tried and self._passed_over < PATIENCE:
            is_same = np.minimum(colors, self._tried[0]).sum() >= SAME_SCENE
            if is_same and stronger < CLEARER * self._tried[1]:
                self._passed_over += 1
                return False
        self._tried, self._passed_over = (colors, stronger), 0
        return _may_have_palette(picture) or any(
            cell >= LEAST_LIT_CELL for cell, _ in periods_in(rows, kinds=(STEP,))
        )

    def forget(self) -> None:
        """The last promise was kept."""
        self._tried = None


def _has_lone_edges(lines: Floats) -> bool:
    """A game of few cells has no clear peak. But no line has an edge a pixel from another's."""
    edges = edge_strengths(lines).sum(0)
    return bool(np.minimum(edges[1:], edges[:-1]).sum() <= MOST_ADJOINING * edges.sum())


def _have_wide_bends(rows: Floats, columns: Floats) -> bool:
    if (across := prominence_in(rows, (WIDE_BEND,))) < WIDE_PEAK:
        return False
    weaker, stronger = sorted((across, prominence_in(columns, (WIDE_BEND,))))
    return weaker >= WIDE_PEAK and stronger >= CLEAR_WIDE_PEAK


def _sampled(picture: Colors, top: int = 0, left: int = 0) -> NDArray[np.int16]:
    step = isqrt(picture.size // SAMPLES) + 1
    some = picture[top : top - 5 : step, left : left - 5 : step]
    return unpack(some).reshape(-1, 3).astype(np.int16)


def _rough_colors(picture: Colors) -> NDArray[np.float64]:
    """Their shares, which scrolling hardly changes."""
    red, green, blue = (_sampled(picture) >> 6).T
    return np.bincount(red << 4 | green << 2 | blue, minlength=64) / len(red)


def _may_have_palette(picture: Colors) -> bool:
    own, right, below = _sampled(picture), _sampled(picture, left=4), _sampled(picture, top=4)
    is_flat = np.maximum(np.abs(right - own), np.abs(below - own)).max(1) <= FLAT
    red, green, blue = (own[is_flat] >> 3).T
    return bool(np.count_nonzero(np.bincount(red << 10 | green << 5 | blue)) <= MOST_FLAT_COLORS)
