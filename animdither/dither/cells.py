"""Dithering recovered pixel art by the game's pixels, so that each cell gets one color."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from animdither.dither.phases import in_pattern
from animdither.frames import EXACT, Bytes, Cells, Colors, Drawing, Ints, Mask, Phases, Places
from animdither.runtime.jit import kernel, uint32


def places_by_cells(
    places: Places, by_pixels: Places, cells: Cells, phases: Phases | None, period: tuple[int, int]
) -> Places:
    """Where to read the pattern. Off the grid it is read as `by_pixels` says."""
    coarse, is_on_grid = _in_cells(places, cells)
    if phases:
        pitches = [len(each) / (each[-1] + 1) for each in (cells.columns, cells.rows)]
        offsets = np.round(phases.offsets / pitches).astype(np.int64)
        coarse = in_pattern(coarse, Phases(_middles(phases.layers, cells), offsets), period)
    return np.where(is_on_grid, coarse, by_pixels)


def _in_cells(places: Places, cells: Cells) -> tuple[Places, Mask]:
    """The place of each pixel's cell, and whether the pixel is on the grid."""
    coarse, is_on_grid = np.empty_like(places), np.ones(len(places), np.bool_)
    _find_cells(places, cells.columns, cells.rows, coarse)
    if cells.off_grid is not None:
        is_on_grid = ~cells.off_grid[coarse >> 16, coarse & 0xFFFF]
    return coarse, is_on_grid


def diffused_by_cells(picture: Colors, cells: Cells, diffuse: Callable[[Colors], Bytes]) -> Bytes:
    each_pixel = np.ix_(cells.rows, cells.columns)
    indices: Bytes = diffuse(_middles(picture, cells))[each_pixel]
    if cells.off_grid is None:
        return indices
    return np.where(cells.off_grid[each_pixel], diffuse(picture), indices)


def spared_from_loss(drawing: Drawing, cells: Cells) -> Drawing:
    """Loss would fray the cells."""
    changes = drawing.changes
    flags = EXACT if cells.off_grid is None else EXACT * _in_cells(changes.places, cells)[1]
    return replace(drawing, changes=replace(changes, traits=changes.traits | flags))


def _middles(picture: NDArray[Any], cells: Cells) -> NDArray[Any]:
    def along(cell_of_each: Ints) -> NDArray[np.intp]:
        edges = cell_of_each.searchsorted(np.arange(cell_of_each[-1] + 2))
        return (edges[:-1] + edges[1:]) // 2

    return picture.take(along(cells.rows), 0).take(along(cells.columns), 1)


@kernel
def _find_cells(places: Places, columns: Ints, rows: Ints, coarse: Places) -> None:
    for i in range(len(places)):
        coarse[i] = rows[uint32(places[i] >> 16)] << 16 | columns[uint32(places[i] & 0xFFFF)]
