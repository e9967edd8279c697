"""A grid of cells, and finding one that is exact."""

from collections.abc import Iterable
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from animdither.frames import Colors, Floats, Frame, Ints, Mask
from animdither.limits import LEAST_CELL

SMALL_CELL = 4  # pixels
LEAST_LIT_CELL = 2.5  # pixels. Without a palette, a smaller one saves next to nothing.
READ = 1e-3  # A pixel with less weight is not part of a cell's inside.

Window = tuple[slice, slice]  # of pixels or of cells: rows, columns

MOST_CUT = 0.3  # of a cell at the picture's edge, that still counts as whole
LEAST_EDGES = 8  # along each side. Fewer may keep to a grid by chance.
MOST_MISS = 0.75  # pixels, by which rounding moves an edge from the line through them all


class Axis(NamedTuple):
    """In pixels of the capture."""

    cell: float
    offset: float  # of the first edge
    softness: float  # the width of the ramp from one cell to the next; 0 after nearest
    is_eased: bool = False  # The ramp is an S, as after bicubic enlargement, and not straight.

    @property
    def has_inside(self) -> bool:
        """Whether a cell is flat for some pixels. If not, any smooth picture nearly fits."""
        return self.cell - self.softness >= 2

    def moved(self, pixels: float) -> "Axis":
        """Whole cells with hard edges start on a pixel."""
        offset = self.offset + pixels
        if self.cell.is_integer() and not self.softness:
            offset = round(offset)
        return self._replace(offset=offset % self.cell)

    def whole_cells(self, length: int) -> tuple[int, int, int]:
        """Along a side: their first pixel, their pixels and their number."""
        first = ceil(-self.offset / self.cell - MOST_CUT)
        stop = max(floor((length - self.offset) / self.cell + MOST_CUT), first + 1)
        start, end = (
            min(max(round(self.offset + n * self.cell), 0), length) for n in (first, stop)
        )
        return start, end - start, stop - first


class Layout(NamedTuple):
    """An axis as tables. The first and last cell may be cut."""

    edges: Ints  # each cell's first pixel, and the end
    luma: Floats  # each pixel's weight in its cell's luma
    chroma: Floats  # likewise
    flat: Floats  # and in its scatter, which takes all that should have the cell's luma
    shares: Floats  # of the next cell in each pixel, or if negative of the one before
    trust: Floats  # 0 for a tie, and else 1
    sharpening: Floats  # (cells, 2): undoes what the cells before and after add to a reading


class PixelGrid(NamedTuple):
    across: Axis
    down: Axis
    columns: Layout
    rows: Layout
    scanlines: float = 0  # their depth, which is allowed for in each cell

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows.edges) - 1, len(self.columns.edges) - 1

    def pixels_of(self, cells: Window) -> Window:
        (rows, columns), down, across = cells, self.rows.edges, self.columns.edges
        return np.s_[
            down[rows.start] : down[rows.stop], across[columns.start] : across[columns.stop]
        ]


def exact_grid(frames: Iterable[Frame[Colors]]) -> tuple[Axis, Axis] | None:
    """Across and down, if every edge of lossless art is on one grid. Stops once none can be."""
    across = down = np.zeros(1, np.bool_)
    for frame in frames:
        picture = frame.content if frame.clear is None else frame.content * ~frame.clear
        across = across | (picture[:, 1:] != picture[:, :-1]).any(0)
        down = down | (picture[1:] != picture[:-1]).any(1)
        if any((edges[1:] & edges[:-1]).any() for edges in (across, down)):
            return None
    first, second = _axis_through(across), _axis_through(down)
    return (first, second) if first and second else None


def _axis_through(is_edge: Mask) -> Axis | None:
    edges = np.flatnonzero(is_edge) + 1
    if len(edges) < LEAST_EDGES:
        return None
    gaps = np.diff(edges)
    if (whole := int(np.gcd.reduce(gaps))) >= LEAST_CELL:
        return Axis(float(whole), float(edges[0] % whole), 0)
    single = gaps[gaps <= gaps.min() + 1]
    if len(single) < LEAST_EDGES:
        return None
    numbers = np.append(0, np.round(gaps / single.mean()).cumsum())
    cell, offset = np.polyfit(numbers, edges, 1)
    is_straight = np.abs(numbers * cell + offset - edges).max() <= MOST_MISS
    return Axis(float(cell), float(offset % cell), 0) if is_straight else None
