"""Telling a sprite that comes and goes from motion, pixel by pixel.

Scrolling text, a fence and a runner's legs can all make a place alternate between two looks. It is
no sprite unless the scenery around it is calm, the background behind it stays the same, and no
shift finds its pixels in the other look. Two signs then make sure, and one leaves a doubt:

- its outline is in one look only, since the other shows unbroken background;
- a shift does find its pixels in the next frame that has it.
"""

from collections.abc import Iterator
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import av
import numpy as np
from av.video.reformatter import Interpolation, VideoReformatter
from numpy.typing import NDArray

from animdither.analysis import Analyser
from animdither.edit.masks import dilated, numbered_parts
from animdither.frames import BLOCK, Bytes, Ints, Mask, Versions
from animdither.read.rgb import planes_of
from animdither.runtime.jit import inline, int32, kernel, stack_array, uint32
from animdither.runtime.lanes import LANES, load_bytes, prefetch, repeat, store

Shift = tuple[int, int]  # down and across
Levels = NDArray[np.int16]  # Y, U and V along the first axis

CELL = 8  # pixels a side; a game's own dither patterns average out in it
LEAST_GAP = 8  # levels between a sprite and its background
STEADY = 4  # The frames without the sprite vary by at most the gap over this.
LAYOUTS = ("yuv420p", "yuvj420p")  # that are viewed as they are
_BIT_EXACT = Interpolation.AREA | Interpolation.ACCURATE_RND | Interpolation.BITEXACT

REACH, AXIS_REACH = 24, 160  # pixels of motion between two frames: any way, and straight
MOST_LOOKED_AT, MOST_SOUGHT = 2048, 96  # pixels; of more, a sample is taken
BLUR = 3  # pixels, over which a codec may spread an edge
ONE_SIDED = 0.3  # The background's picture has at most this share of the outline of the other.
FOUND = 0.6  # of the pixels sought
ALIKE = 4  # A pixel is found if it is this many times nearer than what took its place.
SCROLLING = 0.02  # of the scenery's pixels must change for it to be followed
ALONE = 4  # Changes are this many times more common at a sprite than around it.
STAYING = 0.8  # of the background behind a sprite must be the same each time that it shows
_SURROUNDINGS = 2, 5  # cells from a sprite
_STEPS = BLUR * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)], np.int32)


class View(NamedTuple):
    planes: tuple[Bytes, ...]  # of 4:2:0, with the padding after each line
    size: tuple[int, int]
    means: Levels  # (3, rows, columns)
    versions: Versions

    def at(self, y: Ints, x: Ints) -> Levels:
        """A place outside the picture has the color of the nearest one inside."""
        y, x = y.clip(0, self.size[1] - 1), x.clip(0, self.size[0] - 1)
        luma, blue, red = self.planes
        return np.array([luma[y, x], blue[y >> 1, x >> 1], red[y >> 1, x >> 1]], np.int16)

    def changes(self, other: "View", y: Ints, x: Ints, shift: Shift) -> Levels:
        """Between these pixels and the shifted ones. What has left the picture has not changed."""
        own, (down, across) = self.at(y, x), shift
        there = other.at(y + down, x + across)
        low = high = there
        if down % 2 or across % 2:  # A sample of chroma then lies between two others.
            top, left = y // 2 * 2 + down, x // 2 * 2 + across
            sides = [other.at(top + n, left + m) for n in (0, 1) for m in (0, 1)]
            low, high = np.min(sides, 0), np.max(sides, 0)
            low[0] = high[0] = there[0]
        width, height = self.size
        is_inside = (-down <= y) & (y < height - down) & (-across <= x) & (x < width - across)
        changes: Levels = np.maximum(low - own, own - high).max(0) * is_inside
        return changes


class Viewer:
    """Makes each view from the one before, with new means where the analysis finds a change."""

    def __init__(self) -> None:
        self._analyser, self._reformatter = Analyser(), VideoReformatter()
        self._latest: View | None = None

    def __call__(self, picture: av.VideoFrame) -> View:
        if picture.format.name not in LAYOUTS:
            picture = self._reformatter.reformat(
                picture, format="yuv420p", interpolation=_BIT_EXACT, threads=1
            )
        planes, size, latest = planes_of(picture), (picture.width, picture.height), self._latest
        versions = self._analyser(planes, size, 1)
        if latest and latest.size == size:
            means, is_changed = latest.means.copy(), versions != latest.versions
        else:
            means = np.empty((3, size[1] // CELL, size[0] // CELL), np.int16)
            is_changed = np.ones(versions.shape, np.bool_)
        _average(planes, is_changed, means)
        self._latest = View(planes, size, means, versions)
        return self._latest


def groups(cells: Mask) -> Iterator[Mask]:
    """The marked cells, split where more than two lie between them."""
    numbers = numbered_parts(dilated(cells, 1)) * cells if cells.any() else cells
    return (numbers == number for number in range(1, numbers.max(initial=0) + 1))


@inline
def _average_plane(plane: Bytes, side: int, is_changed: Mask, means: Levels) -> None:
    """A cell is one or two lanes wide, and each lane sums four bytes."""
    sums, stride, stretch = stack_array(LANES, np.int32), plane.shape[1], 4 * LANES // side
    for row in range(means.shape[0]):
        marks = is_changed[row * CELL // BLOCK]
        for first in range(0, means.shape[1], stretch):
            stop, is_due = min(first + stretch, means.shape[1]), False
            for block in range(first * CELL // BLOCK, -(-stop * CELL // BLOCK)):
                is_due |= marks[uint32(block)]
            if not is_due:
                continue
            at = side * (row * stride + first)
            if at + (side - 1) * stride + 4 * LANES > plane.size:
                for column in range(first, stop):
                    means[row, column] = _mean_of(plane[side * row :, side * column :], side)
                continue
            pairs = repeat(0)
            for line in range(side):
                samples = load_bytes(plane, at + line * stride)
                prefetch(plane, at + (line + side) * stride)
                pairs = pairs + (samples & 0xFF00FF) + (samples >> 8 & 0xFF00FF)
            store(sums, 0, (pairs & 0xFFFF) + (pairs >> 16))
            for cell in range(stop - first):
                total = sums[uint32(cell)] if side == 4 else sums[2 * cell] + sums[2 * cell + 1]
                means[row, uint32(first + cell)] = uint32(total) // (side * side)


@inline
def _mean_of(corner: Bytes, side: int) -> int:
    total = 0
    for y, x in np.ndindex(side, side):
        total += int32(corner[y, x])
    return total // (side * side)


@kernel
def _average(planes: tuple[Bytes, ...], is_changed: Mask, cells: Levels) -> None:
    _average_plane(planes[0], CELL, is_changed, cells[0])
    _average_plane(planes[1], CELL // 2, is_changed, cells[1])
    _average_plane(planes[2], CELL // 2, is_changed, cells[2])


class Verdict(IntEnum):
    NO = 0
    MAYBE = 1
    YES = 2


def judged(cells: Mask, *looks: tuple[View, View]) -> tuple[Verdict, int]:
    """Whether the cells show a sprite that comes and goes, and which of two looks has it.

    A look is a picture and another that looks the same there.
    """
    (one, _), (other, _) = looks
    scenery = scenery_shift(cells, one, other)
    if any(shift and cells.take([0, -1], axis).any() for axis, shift in enumerate(scenery)):
        return Verdict.NO, 0  # Scenery enters and leaves there.
    y, x = _sample(dilated(cells, 1))
    gaps = one.changes(other, y, x, scenery)
    least = max(2 * LEAST_GAP, gaps.max() // ALIKE)
    near = _surroundings(cells)
    around = one.changes(other, *near, scenery) >= least
    if np.mean(gaps >= least) <= ALONE * np.count_nonzero(around) / max(len(around), 1):
        return Verdict.NO, 0
    y, x, gaps = y[gaps >= least], x[gaps >= least], gaps[gaps >= least]
    outlines = _outlines(one, other, y, x, scenery)
    owner = int(outlines[1] > outlines[0])
    (own, twin), (rival, rival_twin) = looks[owner], looks[1 - owner]
    places = (y, x), (y + scenery[0], x + scenery[1])
    behind = rival.changes(rival_twin, *places[1 - owner], scenery_shift(cells, rival, rival_twin))
    if np.mean(ALIKE * behind <= gaps) < STAYING:
        return Verdict.NO, 0
    motion = _shift_of(own, rival, *places[owner], gaps, must_arrive=True)
    is_still = _changed(one, other, near, (0, 0)) <= SCROLLING * len(around)
    if motion and (max(map(abs, motion)) <= REACH or not is_still):
        return Verdict.NO, 0
    is_one_sided = outlines[1 - owner] <= ONE_SIDED * outlines[owner]
    comes_back = _shift_of(own, twin, *places[owner], gaps) is not None
    # What is found far off in a still scene may be its like, which is drawn in turn with it.
    return Verdict(max(0, is_one_sided + comes_back - bool(motion))), owner


def scenery_shift(cells: Mask, one: View, other: View) -> Shift:
    """Where the scenery around the cells is in the other picture.

    If it is too plain to tell, it moves with the whole picture.
    """
    near = _surroundings(cells)
    shifts = []
    for sample in (_sample(~dilated(cells, _SURROUNDINGS[0])), near):
        gaps = one.changes(other, *sample, (0, 0))
        changed = np.flatnonzero(gaps >= LEAST_GAP)
        if len(changed) > SCROLLING * len(gaps):
            shift = _shift_of(one, other, sample[0][changed], sample[1][changed], gaps[changed])
            if shift and 2 * _changed(one, other, sample, shift) <= len(changed):
                shifts.append(shift)
    return min([*shifts, (0, 0)], key=lambda shift: _changed(one, other, near, shift))


def _changed(one: View, other: View, sample: tuple[Ints, Ints], shift: Shift) -> int:
    return int(np.count_nonzero(one.changes(other, *sample, shift) >= LEAST_GAP))


def _outlines(one: View, other: View, y: Ints, x: Ints, shift: Shift) -> list[int]:
    """For each picture, the edges that only it has between these pixels and unchanged ones."""
    y, x = y + _STEPS[:, :1], x + _STEPS[:, 1:]
    colors = one.at(y, x), other.at(y + shift[0], x + shift[1])
    gaps = _gaps(*colors)
    edges = [_gaps(each[:, :1], each)[ALIKE * gaps <= gaps[0]] for each in colors]
    return [int(np.maximum(edges[n] - edges[1 - n], 0).sum()) for n in (0, 1)]


def _surroundings(cells: Mask) -> tuple[Ints, Ints]:
    near, far = (dilated(cells, reach) for reach in _SURROUNDINGS)
    return _sample(far & ~near)


def _gaps(one: Levels, other: Levels) -> Levels:
    gaps: Levels = np.abs(one - other).max(axis=0)
    return gaps


def _sample(cells: Mask) -> tuple[Ints, Ints]:
    """Of their pixels. The steps are uneven, so that they keep in time with no pattern."""
    rows, columns = np.nonzero(cells)
    which, within = np.divmod(_spread(len(rows) * CELL**2, MOST_LOOKED_AT), CELL**2)
    y, x = CELL * rows[which] + within // CELL, CELL * columns[which] + within % CELL
    return y.astype(np.int32), x.astype(np.int32)


def _spread(count: int, most: int) -> np.ndarray:
    if count <= most:
        return np.arange(count)
    return (np.arange(most) * 0.6180339887 % 1 * count).astype(np.intp)


def _shift_of(
    one: View, other: View, y: Ints, x: Ints, gaps: Levels, *, must_arrive: bool = False
) -> Shift | None:
    """That which finds the most of these pixels in the other picture, if it finds enough.

    A pixel has not arrived where both pictures have its color, as on a wall beside the sprite.
    """
    picks = _spread(len(y), MOST_SOUGHT)
    y, x, tolerances = y[picks], x[picks], gaps[picks] // ALIKE
    sought = np.ascontiguousarray(np.array([y, x, *one.at(y, x), tolerances], np.int32).T)
    best = _search(sought, _shifts(), one.planes, other.planes, other.size, must_arrive)
    return None if best < 0 else (int(_shifts()[best, 0]), int(_shifts()[best, 1]))


@cache
def _shifts() -> Ints:
    """The shortest first, since the first of equals wins."""
    shifts = np.indices((2 * AXIS_REACH + 1,) * 2, np.int32).reshape(2, -1).T - AXIS_REACH
    shifts = shifts[(np.abs(shifts).max(1) <= REACH) | (np.abs(shifts).min(1) == 0)]
    return np.ascontiguousarray(shifts[np.argsort(np.square(shifts).sum(1), kind="stable")])


@inline
def _has(planes: tuple[Bytes, ...], y: int, x: int, pixel: Ints) -> bool:
    """`pixel` is its place, its color and its tolerance. Chroma is too coarse to match closely."""
    luma, blue, red = planes
    hue = max(
        abs(int32(blue[y >> 1, x >> 1]) - pixel[3]), abs(int32(red[y >> 1, x >> 1]) - pixel[4])
    )
    return bool(max(abs(int32(luma[y, x]) - pixel[2]), hue // 3) <= pixel[5])


@kernel
def _search(
    sought: Ints,
    shifts: Ints,
    one: tuple[Bytes, ...],
    other: tuple[Bytes, ...],
    size: tuple[int, int],
    must_arrive: bool,
) -> int:
    best, most_missed = -1, int((1 - FOUND) * len(sought))
    for number in range(len(shifts)):
        missed = 0
        for pixel in sought:
            y = min(max(pixel[0] + shifts[number, 0], 0), size[1] - 1)
            x = min(max(pixel[1] + shifts[number, 1], 0), size[0] - 1)
            missed += not _has(other, y, x, pixel) or (must_arrive and _has(one, y, x, pixel))
            if missed > most_missed:
                break
        else:
            best, most_missed = number, missed - 1
            if not missed:
                break
    return best
