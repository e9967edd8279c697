"""Comparing a picture with the one before it, moved by some velocity."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from animdither.frames import OPAQUE, Colors
from animdither.runtime.jit import inline
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    gaps,
    larger,
    load,
    repeat,
    smaller,
    where,
)

Velocity: TypeAlias = tuple[int, int]
"""Across and down, in 1 / PIXEL of a pixel a frame."""

PIXEL = 16
AT_REST = (0, 0)
NOISE = 2  # levels by which a codec changes what has not changed
MISMATCH = 24  # levels; a color further off is just another thing, and no stronger evidence
BORDER = LANES  # pixels around a plane, so that no vector or window needs a test of its bounds


class Pair(NamedTuple):
    """Two pictures in a row, as planes."""

    before: Colors
    now: Colors
    width: int
    height: int


def new_plane(width: int, height: int, dtype: type) -> NDArray[Any]:
    return np.zeros((height + 2 * BORDER, width + 2 * BORDER), dtype)


def inside(plane: NDArray[Any]) -> NDArray[Any]:
    return plane[BORDER:-BORDER, BORDER:-BORDER]


def plane_of(picture: Colors) -> Colors:
    plane = new_plane(picture.shape[1], picture.shape[0], np.uint32)
    np.bitwise_or(picture, np.uint32(OPAQUE), out=inside(plane))
    return plane


@inline
def offset_of(pair: Pair, x: int, y: int) -> int:
    """In any flattened plane. A place far outside the picture is taken to the border."""
    x, y = min(max(x, -BORDER), pair.width), min(max(y, -1), pair.height)
    return (y + BORDER) * (pair.width + 2 * BORDER) + x + BORDER


@inline
def whole_pixels(distance: int) -> int:
    return (distance + PIXEL // 2) // PIXEL


@inline
def mismatch(pair: Pair, x: int, y: int, velocity: Velocity, unseen: int) -> Lanes:
    """How badly the pixels from (x, y) on match where they would have come from, in levels.

    `unseen` is the answer where that is outside the picture.
    """
    left, right_share = divmod(x * PIXEL - velocity[0], PIXEL)
    top, lower_share = divmod(y * PIXEL - velocity[1], PIXEL)
    if top < 0 or top + (lower_share > 0) >= pair.height:
        return repeat(unseen)
    at = offset_of(pair, left, top)
    source = load(pair.before, at)
    if right_share:
        source = _blend(source, load(pair.before, at + 1), right_share)
    if lower_share:
        at += pair.before.shape[1]
        lower = _blend(load(pair.before, at), load(pair.before, at + 1), right_share)
        source = _blend(source, lower, lower_share)
    gap = gaps(load(pair.now, offset_of(pair, x, y)), source)
    columns = load(LANE_NUMBERS, 0) + left
    is_seen = (columns > -1) & (columns <= pair.width - 1 - (right_share > 0))
    return where(is_seen, smaller(larger(gap - NOISE, 0), MISMATCH), unseen)


@inline
def _blend(first: Lanes, second: Lanes, share: int) -> Lanes:
    rest = PIXEL - share
    red_blue = (first & 0xFF00FF) * rest + (second & 0xFF00FF) * share + 0x080008
    green = (first & 0xFF00) * rest + (second & 0xFF00) * share + 0x0800
    return (red_blue & 0xFF00FF0 | green & 0xFF000) >> 4 | OPAQUE
