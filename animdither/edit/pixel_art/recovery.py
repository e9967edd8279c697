"""Redrawing each picture of a capture from the game's own pixels, once its grid is known."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from animdither.color.packed import gap
from animdither.edit.masks import dilated
from animdither.edit.pixel_art.check import (
    MARGIN,
    MOST_OFF_GRID,
    VISIBLE,
    GridCheck,
    are_busy,
    check_grid,
    mark_off_grid,
    scanline_depth,
    without_smudges,
)
from animdither.edit.pixel_art.colors import samples_of
from animdither.edit.pixel_art.fit import fit_grid, is_confirmed
from animdither.edit.pixel_art.grid import LEAST_LIT_CELL, SMALL_CELL, Axis, PixelGrid, Window
from animdither.edit.pixel_art.labels import CellLabeler
from animdither.edit.pixel_art.reading import CellReader, packed
from animdither.edit.pixel_art.settings import PixelArtSettings
from animdither.edit.scale import Scaler
from animdither.frames import OPAQUE, Bytes, Cells, Colors, Floats, Ints, Mask
from animdither.runtime.jit import kernel, uint32

SMALL_ROUGHNESS, RAMP_ROUGHNESS = 2.0, 2.8  # Such cells are read so much less surely.
MOST_SAMPLED = 100_000  # cells, for the first palette
FEW_OFF_GRID = 0.02  # of the game's cells, which never make us give up
CONFIRM_EVERY, SUDDEN_MARKS = 11, 10  # pictures; and cells, whose leaving calls for it at once

WHOLE_ENOUGH = 1.5  # pixels over a side, by which cells may be stretched to make them all alike


class Recovered(NamedTuple):
    picture: Colors
    cells: Cells | None


def _sure_grid(
    pictures: Sequence[Colors], cell: tuple[float, float] | None
) -> tuple[PixelGrid, GridCheck] | None:
    """None unless the pictures show one beyond doubt, or its cell is given."""
    height, width = pictures[0].shape
    window = np.s_[0:height, 0:width]
    for _ in range(2):  # The grid of a game in a window is fitted again, without the surroundings.
        if not (fitted := fit_grid(pictures, cell, window)):
            return None
        grid, found = fitted, check_grid(pictures, fitted)
        window, before = grid.pixels_of(found.game), window
        if window == before or not found.is_convincing:
            break
    is_sure = found.is_convincing and all(is_confirmed(each, grid, window) for each in pictures)
    return (grid, found) if cell or is_sure else None


def recovery_for(
    pictures: Sequence[Colors], settings: PixelArtSettings, scale: Scaler, *, may_be_exact: bool
) -> "Recovery | None":
    """None if the sample has no sure grid, or nothing to recover."""
    if not (sure := _sure_grid(pictures, settings.cell)):
        return None
    grid, found = sure
    if may_be_exact and found.is_exact:
        return None
    depth = _depth_of_scanlines(pictures, grid, found.game)
    if depth > VISIBLE and not settings.cell:
        return None
    if depth:
        grid = grid._replace(scanlines=depth)
        found = check_grid(pictures, grid)
    # With no palette to prove it, what varies in a cell must be noise, and the saving worth it.
    axes = grid.across, grid.down
    is_plain = all(axis.has_inside and axis.cell >= LEAST_LIT_CELL for axis in axes)
    may_be_lit = bool(settings.cell) or (is_plain and not may_be_exact)
    recovery = Recovery(grid, found, settings, scale, may_be_lit)
    return recovery if may_be_lit or recovery.palette is not None else None


def _depth_of_scanlines(pictures: Sequence[Colors], grid: PixelGrid, game: Window) -> float:
    """Surroundings would water it down, but the brightest part may have been taken for those."""
    whole = np.s_[0 : grid.shape[0], 0 : grid.shape[1]]
    windows = [grid.pixels_of(each) for each in ([game] if game == whole else [game, whole])]
    depths = sorted(max(scanline_depth(each, grid, part) for part in windows) for each in pictures)
    # A codec can fake faint ones in one picture. Deep ones may show in only one, as in a fade.
    return depths[-1] if depths[-1] > 2 * VISIBLE else depths[-2:][0]


def _roughness(grid: PixelGrid) -> float:
    axes = grid.across, grid.down
    if any(axis.softness > 1 and not axis.has_inside for axis in axes):
        return RAMP_ROUGHNESS
    is_small = min(axis.cell - axis.softness / 2 for axis in axes) < SMALL_CELL
    return SMALL_ROUGHNESS if is_small else 1.0


class Recovery:
    def __init__(
        self,
        grid: PixelGrid,
        found: GridCheck,
        settings: PixelArtSettings,
        scale: Scaler,
        may_be_lit: bool,
    ) -> None:
        self.grid, self._settings, self._scale = grid, settings, scale
        self._reader, self._enlarger = CellReader(grid), _Enlarger(grid, scale.size)
        self._limit, self._window = found.limit, grid.pixels_of(found.game)
        self._in_game = self._on_grid = np.zeros(grid.shape, np.bool_)
        self._in_game[found.game] = True
        self._marks = np.zeros(grid.shape, np.bool_)
        self._colors = np.zeros(grid.shape, np.uint32)
        self._last: Recovered | None = None
        self._pictures = self._marked = 0
        self._needs_palette, self._has_palette = not may_be_lit, False

        count = max(1, MOST_SAMPLED // self._marks.size)
        usable = [self._on_grid_for(marks) for marks in found.marks[:count]]
        sample = samples_of(found.readings[:count], usable, _roughness(grid))
        self._labeler = CellLabeler(sample, self._reader.readings, self._reader.tiles)

    @property
    def palette(self) -> Colors | None:
        return self._labeler.palette

    def __call__(self, picture: Colors, as_usual: Callable[[], Colors]) -> Recovered | None:
        """None if the picture has left the grid. `as_usual` gives it at the output's size."""
        recovered = self._recover(picture, as_usual)
        if recovered and self._has_palette != (self.palette is not None):
            # What is off the grid depends on that, and only a picture's labels prove it.
            self._has_palette = not self._has_palette
            return self._recover(picture, as_usual)
        return recovered

    def _recover(self, picture: Colors, as_usual: Callable[[], Colors]) -> Recovered | None:
        readings = self._reader.readings
        tiles = self._reader.read(picture, has_palette=self._has_palette)
        if self._last and not len(tiles):
            return self._last
        mark_off_grid(readings.misfit, tiles, self._limit, self._marks)
        if self._has_left_grid(picture):
            return None
        marks = self._marks & self._in_game
        if self._has_palette:
            marks = without_smudges(marks, readings.scatter)
        on_grid = self._on_grid_for(marks)
        if on_grid is not self._on_grid:  # Cells that come back may bring a new color.
            tiles = np.concatenate([tiles, self._reader.tiles_with(on_grid & ~self._on_grid)])
            self._on_grid = on_grid
        tiles = self._labeler.label(tiles, on_grid)
        if self.palette is not None:
            _paint(self._labeler.labels, self.palette, tiles, self._colors)
        elif self._needs_palette:
            return None
        else:
            _paint_as_read(readings.colors, self._settings.steady_within, tiles, self._colors)
        self._last = self._drawn(picture, as_usual)
        return self._last

    def _on_grid_for(self, marks: Mask) -> Mask:
        marks = marks & self._in_game
        return self._in_game & ~dilated(marks, MARGIN) if marks.any() else self._in_game

    def _has_left_grid(self, picture: Colors) -> bool:
        """As when the camera starts to move by less than a cell, or scanlines start to show."""
        self._pictures += 1
        before, marked = self._marked, int(np.count_nonzero(self._marks & self._in_game))
        is_due = self._pictures % CONFIRM_EVERY == 0 or marked > 2 * before + SUDDEN_MARKS
        self._marked = marked
        if is_due and marked and self._has_deeper_scanlines(picture):
            return True
        if self._settings.cell:
            return False
        if is_due and not is_confirmed(picture, self.grid, self._window):
            return True
        if marked <= FEW_OFF_GRID * np.count_nonzero(self._in_game):
            return False
        busy = np.count_nonzero(are_busy(self._reader.readings) & self._in_game)
        return bool(marked > MOST_OFF_GRID * busy)

    def _has_deeper_scanlines(self, picture: Colors) -> bool:
        return scanline_depth(picture, self.grid, self._window) > self.grid.scanlines + VISIBLE

    def _drawn(self, captured: Colors, as_usual: Callable[[], Colors]) -> Recovered:
        enlarger, off_grid = self._enlarger, None if self._on_grid.all() else ~self._on_grid
        picture = enlarger(self._colors)
        is_shrunk = picture.shape[::-1] != self._scale.size
        if off_grid is not None:
            intact = captured if is_shrunk else as_usual()
            _let_through(intact, off_grid, enlarger.rows, enlarger.columns, picture)
        if is_shrunk:
            return Recovered(self._scale.resize(picture, self._scale.size), None)
        return Recovered(picture, Cells(enlarger.columns, enlarger.rows, off_grid, self.palette))


class _Enlarger:
    """With hard edges: to the size asked for, or to the capture's if that is too small."""

    def __init__(self, grid: PixelGrid, size: tuple[int, int]) -> None:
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
def _paint(labels: Bytes, palette: Colors, tiles: Ints, cells: Colors) -> None:
    for top, bottom, left, right in tiles:
        for row in range(uint32(top), uint32(bottom)):
            for column in range(uint32(left), uint32(right)):
                cells[row, column] = palette[labels[row, column]]


@kernel
def _paint_as_read(colors: Floats, tolerance: int, tiles: Ints, cells: Colors) -> None:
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
    """Some cells show the source as it is."""
    for y in range(len(rows)):
        marks, has_any = which[rows[y]], False
        for mark in marks:
            has_any |= mark
        for x in range(len(columns) if has_any else 0):
            if marks[uint32(columns[x])]:
                picture[y, x] = source[y, x]
