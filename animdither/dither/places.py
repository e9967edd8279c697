"""Where each pixel reads the pattern, if that follows the camera or a game's own pixels."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from animdither.frames import EXACT, Bytes, Cells, Colors, Drawing, Ints, Mask, Phases, Places
from animdither.runtime.jit import kernel, uint32


def in_pattern(places: Places, phases: Phases, period: tuple[int, int]) -> Places:
    """The places at which the fixed pattern has what the moved one has at these."""
    shifts, shifted = (-phases.offsets % period).astype(np.int32), np.empty_like(places)
    _shift(places, phases.layers, shifts, period, shifted)
    return shifted


@kernel
def _shift(
    places: Places, layers: Bytes, shifts: Ints, period: tuple[int, int], shifted: Places
) -> None:
    width, height = period
    for i in range(len(places)):
        x, y = places[i] & 0xFFFF, places[i] >> 16
        layer = layers[y, x]
        x, y = x + shifts[layer, 0], y + shifts[layer, 1]
        # A step back by one period keeps a place within the limits of a picture's size.
        shifted[i] = (y - height * (y >= height)) << 16 | x - width * (x >= width)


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
