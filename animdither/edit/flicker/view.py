"""A decoded picture as the search for flicker sees it: its planes, and the means of its cells."""

from collections.abc import Iterator
from typing import NamedTuple

import av
import numpy as np
from av.video.reformatter import Interpolation, VideoReformatter
from numpy.typing import NDArray

from animdither.edit.masks import dilated, numbered_parts
from animdither.frames import Bytes, Ints, Mask
from animdither.read.planes import plane_of
from animdither.runtime.jit import inline, int32, kernel, uint32
from animdither.runtime.lanes import LANES, load, repeat, store

Shift = tuple[int, int]  # down and across
Levels = NDArray[np.int16]  # Y, U and V along the first axis

CELL = 8  # pixels a side; a game's own dither patterns average out in it
LEAST_GAP = 8  # levels between a sprite and its background
STEADY = 4  # The frames without the sprite vary by at most the gap over this.
_BIT_EXACT = Interpolation.AREA | Interpolation.ACCURATE_RND | Interpolation.BITEXACT


class View(NamedTuple):
    planes: tuple[Bytes, Bytes, Bytes]  # of 4:2:0, with the padding after each line
    size: tuple[int, int]
    means: Levels  # (3, rows, columns)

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


def view_of(picture: av.VideoFrame, reformatter: VideoReformatter) -> View:
    if picture.format.name not in ("yuv420p", "yuvj420p"):
        picture = reformatter.reformat(
            picture, format="yuv420p", interpolation=_BIT_EXACT, threads=1
        )
    means = np.empty((3, picture.height // CELL, picture.width // CELL), np.int16)
    planes = [plane_of(picture, index) for index in range(3)]
    if planes[1].shape[1] < LANES:
        planes = [np.pad(plane, ((0, 0), (0, LANES))) for plane in planes]
    y, u, v = planes
    _average(y, u, v, np.empty(y.shape[1], np.int32), means)
    return View((y, u, v), (picture.width, picture.height), means)


def groups(cells: Mask) -> Iterator[Mask]:
    """The marked cells, split where more than two lie between them."""
    numbers = numbered_parts(dilated(cells, 1)) * cells if cells.any() else cells
    return (numbers == number for number in range(1, numbers.max(initial=0) + 1))


@inline
def _average_plane(plane: Bytes, side: int, sums: Ints, means: Levels) -> None:
    width = plane.shape[1]
    for row in range(means.shape[0]):
        for start in range(0, side * means.shape[1], LANES):
            x, down = min(start, width - LANES), repeat(0)
            for line in range(side):
                down = down + load(plane, (side * row + line) * width + x)
            store(sums, x, down)
        for column in range(means.shape[1]):
            total = int32(0)
            for x in range(side):
                total = int32(total + sums[side * column + x])
            means[row, column] = uint32(total) // (side * side)


@kernel
def _average(y: Bytes, u: Bytes, v: Bytes, sums: Ints, cells: Levels) -> None:
    _average_plane(y, CELL, sums, cells[0])
    _average_plane(u, CELL // 2, sums, cells[1])
    _average_plane(v, CELL // 2, sums, cells[2])
