"""Drawing cells at the output's size, with hard edges."""

import numpy as np

from animdither.color.packed import gap
from animdither.edit.pixel_art.grid import Axis, Grid
from animdither.edit.pixel_art.ycc import packed
from animdither.frames import OPAQUE, Bytes, Colors, Floats, Ints, Mask
from animdither.runtime.jit import kernel, uint32

WHOLE_ENOUGH = 1.5  # pixels over a side, by which cells may be stretched to make them all alike


class Enlarger:
    """To the size asked for, or to the capture's if that has no pixel for every cell."""

    def __init__(self, grid: Grid, size: tuple[int, int]) -> None:
        across = _edges(grid.across, grid.columns.edges, size[0])
        down = _edges(grid.down, grid.rows.edges, size[1])
        if across is None or down is None:
            across, down = grid.columns.edges, grid.rows.edges
        self.columns, self.rows = (
            np.arange(len(edges) - 1, dtype=np.int32).repeat(np.diff(edges))
            for edges in (across, down)
        )

    def __call__(self, cells: Colors) -> Colors:
        picture = np.empty((len(self.rows), len(self.columns)), np.uint32)
        _enlarge(cells, self.rows, self.columns, picture)
        return picture

    def let_through(self, source: Colors, which: Mask, picture: Colors) -> None:
        """Some cells show the source as it is."""
        _let_through(source, which, self.rows, self.columns, picture)


def _edges(axis: Axis, captured: Ints, length: int) -> Ints | None:
    """Along a side of the output."""
    if length == captured[-1]:
        return captured
    scale, count = length / captured[-1], len(captured) - 1
    pitch, middle = axis.cell * scale, count // 2
    if abs(pitch - round(pitch)) * count <= WHOLE_ENOUGH:
        pitch = round(pitch)
    if pitch < 1:
        return None
    anchor = axis.offset + round((captured[middle] - axis.offset) / axis.cell) * axis.cell
    inner = np.floor(anchor * scale + (np.arange(1, count) - middle) * pitch + 0.5)
    edges: Ints = np.concatenate([[0], inner.clip(0, length), [length]]).astype(np.int32)
    return edges


@kernel
def paint(labels: Bytes, palette: Colors, tiles: Ints, cells: Colors) -> None:
    for top, bottom, left, right in tiles:
        for row in range(uint32(top), uint32(bottom)):
            for column in range(uint32(left), uint32(right)):
                cells[row, column] = palette[labels[row, column]]


@kernel
def paint_as_read(colors: Floats, tolerance: int, tiles: Ints, cells: Colors) -> None:
    """For art with no palette. A cell stays as it is within the tolerance."""
    for top, bottom, left, right in tiles:
        for row in range(uint32(top), uint32(bottom)):
            for column in range(uint32(left), uint32(right)):
                color, old = packed(colors[row, column]), cells[row, column]
                if old < OPAQUE or gap(color, old) > tolerance:
                    cells[row, column] = color


@kernel
def _enlarge(cells: Colors, rows: Ints, columns: Ints, picture: Colors) -> None:
    for y in range(len(rows)):
        line, above, own = picture[y], picture[max(y - 1, 0)], cells[rows[y]]
        if y and rows[y] == rows[y - 1]:
            for x in range(len(line)):
                line[x] = above[x]
        else:
            for x in range(len(line)):
                line[x] = own[uint32(columns[x])]


@kernel
def _let_through(source: Colors, which: Mask, rows: Ints, columns: Ints, picture: Colors) -> None:
    for y in range(len(rows)):
        marks, has_any = which[rows[y]], False
        for mark in marks:
            has_any |= mark
        for x in range(len(columns) if has_any else 0):
            if marks[uint32(columns[x])]:
                picture[y, x] = source[y, x]
