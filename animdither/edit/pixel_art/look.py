"""The first look at a picture. Most clips get no further, so it is cheap and needs no kernel."""

from math import isqrt

import numpy as np

from animdither.edit.pixel_art.grid import LEAST_LIT_CELL
from animdither.edit.pixel_art.lines import lines_of
from animdither.edit.pixel_art.periods import SOME_PEAK, periods_in, prominence_in
from animdither.frames import Colors, unpack

LINES = 64  # along each axis
CLEAR_PEAK = 30  # along one of them
SAMPLES, FLAT = 8000, 4  # pixels; and levels, within which one is like those near it
MOST_FLAT_COLORS = 128  # at five bits a channel
SAME_SCENE = 0.8  # of the pixels, whose rough color is in both pictures


def may_have_grid(picture: Colors) -> bool:
    rows, columns = lines_of([picture], LINES)
    peaks = prominence_in(rows), prominence_in(columns)
    if max(peaks) < CLEAR_PEAK or min(peaks) < SOME_PEAK:
        return False
    return _may_have_palette(picture) or any(
        cell >= LEAST_LIT_CELL for cell, _ in periods_in(rows, None, orders=(1,))
    )


def _may_have_palette(picture: Colors) -> bool:
    step = isqrt(picture.size // SAMPLES) + 1
    own, right, below = (
        unpack(picture[top : top - 5 : step, left : left - 5 : step]).astype(np.int16)
        for top, left in ((0, 0), (0, 4), (4, 0))
    )
    is_flat = np.maximum(np.abs(right - own), np.abs(below - own)).max(2) <= FLAT
    red, green, blue = (own[is_flat] >> 3).T
    return bool(np.count_nonzero(np.bincount(red << 10 | green << 5 | blue)) <= MOST_FLAT_COLORS)


def is_same_scene(picture: Colors, other: Colors) -> bool:
    """Judged by its colors alone, since it may have scrolled."""
    step = isqrt(picture.size // SAMPLES) + 1
    shares = []
    for each in (picture, other):
        red, green, blue = (unpack(each[::step, ::step]).reshape(-1, 3) >> 6).T
        shares.append(np.bincount(red << 4 | green << 2 | blue, minlength=64) / len(red))
    return bool(np.minimum(*shares).sum() >= SAME_SCENE)
