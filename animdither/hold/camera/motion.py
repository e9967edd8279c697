"""Motion estimation: finding the few velocities at which parts of a picture scroll.

Each changed tile refines the suggested shift that suits it best. Of their answers we keep those
that explain tiles which no other one does. So a row of identical bricks, which matches at many
shifts, adds none of its own.
"""

from collections import Counter
from collections.abc import Callable
from math import ceil, hypot, sqrt
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from animdither.frames import BLOCK, OPAQUE, Colors, Ints, Mask
from animdither.runtime.jit import inline, int64, kernel, routine
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    gaps,
    larger,
    load,
    repeat,
    smaller,
    total,
    where,
)

Velocity: TypeAlias = tuple[int, int]
"""Across and down, in 1 / PIXEL of a pixel a frame."""

PIXEL = 16
_QUARTER = PIXEL // 4
AT_REST = (0, 0)
NOISE = 2  # levels by which a codec changes what has not changed
MISMATCH = 24  # levels; a color further off is just another thing, and no stronger evidence
BORDER = LANES  # pixels around a plane, so that no vector or window needs a test of its bounds

TILE = BLOCK  # pixels a side, and so a vector wide
MOST_MOTIONS = 8
MOST_TRIED = 16  # of the tiles' answers, the most common
MOST_TILES = 500  # More are sampled, to save time.
# Less than this is a sprite, or chance: in tiles, and in the picture's width or height.
LEAST_TILES, LEAST_SPAN = 6, 0.3
LEAST_CHANGE = TILE * TILE // 4  # A tile's mismatch, when a short edge has moved by a pixel.
# In a scrolling picture, most changed tiles fit one of the motions almost as well as their own
# answer. In a 3D view each has a velocity of its own, and following would tear the pattern.
# The share to go on is the lower, so that an explosion does not interrupt it.
SHARE_TO_BEGIN, SHARE_TO_GO_ON, ALMOST = 0.65, 0.4, 1.25

PEAKS = 16  # A layer that lands between pixels takes up to four.
MOST_PIXELS = 250_000  # A larger picture is shrunk by a whole factor, to save time.


class FramePair(NamedTuple):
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
def offset_of(pair: FramePair, x: int, y: int) -> int:
    """In any flattened plane. A place far outside the picture is taken to the border."""
    x, y = min(max(x, -BORDER), pair.width), min(max(y, -1), pair.height)
    return (y + BORDER) * (pair.width + 2 * BORDER) + x + BORDER


@inline
def whole_pixels(distance: int) -> int:
    return (distance + PIXEL // 2) // PIXEL


@inline
def mismatch(pair: FramePair, x: int, y: int, velocity: Velocity, unseen: int) -> Lanes:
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


class Motion(NamedTuple):
    velocity: Velocity
    tiles: Ints  # that move so


class MotionFinder:
    def __init__(self, width: int, height: int) -> None:
        self._size, self._correlate = (width, height), _Correlator(width, height)
        self._latest: list[Motion] = []

    def __call__(self, is_changed: Mask, planes: Callable[[], FramePair]) -> list[Motion]:
        """The chief one comes first. There are none unless the picture scrolls.

        The analysis tells which blocks have changed, and mostly spares us a look at the pictures.
        """
        width, height = self._size
        rows, columns = is_changed[: height // TILE, : width // TILE].nonzero()
        tiles = np.column_stack([columns, rows]).astype(np.int32) * TILE  # the left and top of each
        if not _is_scenery(tiles, self._size):
            return []
        pair = planes()
        tiles = tiles[_mismatches(pair, tiles, [AT_REST])[0] > LEAST_CHANGE]
        if not _is_scenery(tiles, self._size):
            return []
        tiles = tiles[np.linspace(0, len(tiles) - 1, min(len(tiles), MOST_TILES), dtype=int)]
        known = [motion.velocity for motion in self._latest]
        answers, own_best = _best_for_each(pair, tiles, [AT_REST, *known, *self._correlate(pair)])
        velocities = [AT_REST, *_needed(pair, tiles, answers)]
        table = _mismatches(pair, tiles, velocities)
        owners, best = table.argmin(0), table.min(0)
        fits = _explains(best, table[0]) & _fits(best, own_best)
        share = (fits & _are_in_line(velocities)[owners]).mean()
        scrolls = share >= (SHARE_TO_GO_ON if self._latest else SHARE_TO_BEGIN)
        motions = (Motion(each, tiles[fits & (owners == i)]) for i, each in enumerate(velocities))
        self._latest = [each for each in motions if scrolls and _is_scenery(each.tiles, self._size)]
        return self._latest


def _is_scenery(tiles: Ints, size: tuple[int, int]) -> bool:
    if len(tiles) < LEAST_TILES:
        return False
    spans = (np.ptp(tiles, axis=0) + TILE) / size
    return bool(spans.max() >= LEAST_SPAN)


def _are_in_line(velocities: list[Velocity]) -> Mask:
    """Within 45 degrees of the chief one's line, as layers are, and half of a zoom is not."""
    x, y = np.transpose(velocities)
    chief_x, chief_y = velocities[:2][-1]  # after AT_REST
    is_in_line: Mask = np.abs(x * chief_x + y * chief_y) > np.abs(x * chief_y - y * chief_x)
    return is_in_line


def _explains(mismatch: Ints, otherwise: Ints) -> Mask:
    return 2 * mismatch + LEAST_CHANGE < otherwise


def _fits(mismatch: Ints, best: Ints) -> Mask:
    return mismatch <= ALMOST * best + LEAST_CHANGE / 4


def _needed(pair: FramePair, tiles: Ints, answers: list[Velocity]) -> list[Velocity]:
    """Again and again, the answer that explains most of what is left."""
    tried = [velocity for velocity, _ in Counter(answers).most_common(MOST_TRIED)]
    table, at_rest = _mismatches(pair, tiles, tried), _mismatches(pair, tiles, [AT_REST])[0]
    left, needed = at_rest, list[Velocity]()
    while len(needed) < MOST_MOTIONS:
        explained = _explains(table, left)
        # What mostly fits tiles that are explained already is a repeat in the scenery.
        repeated = _fits(table, left) & _explains(left, at_rest)
        explained[explained.sum(1) < np.maximum(repeated.sum(1), LEAST_TILES)] = False
        if not explained.any():
            break
        best = int((explained * (1 - table / (left + 1))).sum(1).argmax())
        needed.append(_best_for_all(pair, tiles[explained[best]], tried[best]))
        left = np.min([left, table[best], *_mismatches(pair, tiles, needed[-1:])], axis=0)
    return needed


class _Correlator:
    """Phase correlation: the shifts, of any length, by which much of a picture may have moved."""

    def __init__(self, width: int, height: int) -> None:
        self._factor = min(ceil(sqrt(width * height / MOST_PIXELS)), width, height)
        self._shape = height // self._factor, width // self._factor
        self._latest: tuple[Colors, NDArray[np.complex64]] | None = None  # for the next pair

    def __call__(self, pair: FramePair) -> list[Velocity]:
        """The shortest come first."""
        before, now = self._spectrum(pair.before), self._spectrum(pair.now)
        cross = now * before.conj()
        cross *= 1 / (np.abs(cross) + 1)
        strengths = np.fft.irfft2(cross, self._shape).ravel()
        peaks = np.sort(np.argpartition(strengths, -PEAKS)[-PEAKS:])
        (height, width), scale = self._shape, self._factor * PIXEL
        across = ((peaks % width + width // 2) % width - width // 2) * scale
        down = ((peaks // width + height // 2) % height - height // 2) * scale
        return sorted(zip(across.tolist(), down.tolist(), strict=True), key=lambda v: hypot(*v))

    def _spectrum(self, plane: Colors) -> NDArray[np.complex64]:
        if not self._latest or self._latest[0] is not plane:
            (height, width), factor = self._shape, self._factor
            green = inside(plane)[: height * factor, : width * factor] >> 8 & 255
            shrunk = np.zeros(self._shape, np.float32)
            for down, across in np.ndindex(factor, factor):
                shrunk += green[down::factor, across::factor]
            self._latest = plane, np.fft.rfft2(shrunk).astype(np.complex64, copy=False)
        return self._latest[1]


def _mismatches(pair: FramePair, tiles: Ints, velocities: list[Velocity]) -> Ints:
    """A row for each velocity, and a column for each tile."""
    found = np.empty((len(velocities), len(tiles)), np.int32)
    _fill_mismatches(pair, tiles, np.array(velocities, np.int32), found)
    return found


def _best_for_each(
    pair: FramePair, tiles: Ints, starts: list[Velocity]
) -> tuple[list[Velocity], Ints]:
    """Velocities and their mismatches: to a quarter pixel, so that a layer's tiles agree."""
    velocities = np.array(starts, np.int32)[_mismatches(pair, tiles, starts).argmin(0)]
    least = np.empty(len(tiles), np.int32)
    _refine_each(pair, tiles, velocities, least)
    return [(x, y) for x, y in velocities.tolist()], least


@kernel
def _best_for_all(pair: FramePair, tiles: Ints, start: Velocity) -> Velocity:
    return _descend(pair, tiles, start, int64(_QUARTER), 1)[0]


@routine
def _mismatch_of(pair: FramePair, tiles: Ints, velocity: Velocity) -> int:
    summed = repeat(0)
    for i in range(len(tiles)):
        for y in range(tiles[i, 1], tiles[i, 1] + TILE):
            summed = summed + mismatch(pair, tiles[i, 0], y, velocity, MISMATCH)
    return int64(total(summed))


@kernel
def _fill_mismatches(pair: FramePair, tiles: Ints, velocities: Ints, found: Ints) -> None:
    for i in range(len(tiles)):
        for j in range(len(velocities)):
            velocity = int64(velocities[j, 0]), int64(velocities[j, 1])
            found[j, i] = _mismatch_of(pair, tiles[i : i + 1], velocity)


@kernel
def _refine_each(pair: FramePair, tiles: Ints, velocities: Ints, least: Ints) -> None:
    for i in range(len(tiles)):
        start = int64(velocities[i, 0]), int64(velocities[i, 1])
        found, least[i] = _descend(pair, tiles[i : i + 1], start, int64(PIXEL), _QUARTER)
        velocities[i, 0], velocities[i, 1] = found


@inline
def _descend(
    pair: FramePair, tiles: Ints, velocity: Velocity, stride: int, finest: int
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
