"""Turning each picture of a capture into the game's own pixels, once its grid is known."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from animdither.edit.masks import dilated
from animdither.edit.pixel_art.colors import samples_of
from animdither.edit.pixel_art.draw import Enlarger, paint, paint_as_read
from animdither.edit.pixel_art.fit import fit_grid, is_confirmed
from animdither.edit.pixel_art.grid import LEAST_LIT_CELL, SMALL_CELL, Grid, Window
from animdither.edit.pixel_art.labels import Labeler
from animdither.edit.pixel_art.off_grid import MARGIN, are_busy, mark_off_grid, without_smudges
from animdither.edit.pixel_art.reading import CellReader
from animdither.edit.pixel_art.scanlines import VISIBLE, scanline_depth
from animdither.edit.pixel_art.settings import PixelArtSettings
from animdither.edit.pixel_art.survey import MOST_OFF_GRID, Survey, survey
from animdither.edit.scale import Scaler
from animdither.frames import Cells, Colors, Mask

SMALL_ROUGHNESS, RAMP_ROUGHNESS = 2.0, 2.8  # Such cells are read so much less surely.
MOST_SAMPLED = 100_000  # cells, for the first palette
FEW_OFF_GRID = 0.02  # of the game's cells, which never make us give up
CONFIRM_EVERY, SUDDEN_MARKS = 11, 10  # pictures; and cells, whose leaving calls for it at once


class Recovered(NamedTuple):
    picture: Colors
    cells: Cells | None


def _sure_grid(
    pictures: Sequence[Colors], cell: tuple[float, float] | None
) -> tuple[Grid, Survey] | None:
    """None unless the pictures show one beyond doubt, or its cell is given."""
    height, width = pictures[0].shape
    window = np.s_[0:height, 0:width]
    for _ in range(2):  # The grid of a game in a window is fitted again, without the surroundings.
        if not (fitted := fit_grid(pictures, cell, window)):
            return None
        grid, found = fitted, survey(pictures, fitted)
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
        found = survey(pictures, grid)
    # With no palette to prove it, what varies in a cell must be noise, and the saving worth it.
    axes = grid.across, grid.down
    is_plain = all(axis.has_inside and axis.cell >= LEAST_LIT_CELL for axis in axes)
    may_be_lit = bool(settings.cell) or (is_plain and not may_be_exact)
    recovery = Recovery(grid, found, settings, scale, may_be_lit)
    return recovery if may_be_lit or recovery.palette is not None else None


def _depth_of_scanlines(pictures: Sequence[Colors], grid: Grid, game: Window) -> float:
    """Surroundings would water it down, but the brightest part may have been taken for those."""
    whole = np.s_[0 : grid.shape[0], 0 : grid.shape[1]]
    windows = [grid.pixels_of(each) for each in ([game] if game == whole else [game, whole])]
    return max(scanline_depth(picture, grid, window) for picture in pictures for window in windows)


def _roughness(grid: Grid) -> float:
    axes = grid.across, grid.down
    if any(axis.softness > 1 and not axis.has_inside for axis in axes):
        return RAMP_ROUGHNESS
    is_small = min(axis.cell - axis.softness / 2 for axis in axes) < SMALL_CELL
    return SMALL_ROUGHNESS if is_small else 1.0


class Recovery:
    def __init__(
        self, grid: Grid, found: Survey, settings: PixelArtSettings, scale: Scaler, may_be_lit: bool
    ) -> None:
        self.grid, self._settings, self._scale = grid, settings, scale
        self._reader, self._enlarger = CellReader(grid), Enlarger(grid, scale.size)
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
        self._labeler = Labeler(sample, self._reader.readings, self._reader.tiles)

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
            paint(self._labeler.labels, self.palette, tiles, self._colors)
        elif self._needs_palette:
            return None
        else:
            paint_as_read(readings.colors, self._settings.steady_within, tiles, self._colors)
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

    def _drawn(self, source: Colors, as_usual: Callable[[], Colors]) -> Recovered:
        enlarger, off_grid = self._enlarger, None if self._on_grid.all() else ~self._on_grid
        picture = enlarger(self._colors)
        if off_grid is not None:
            intact = source if source.shape == picture.shape else as_usual()
            enlarger.let_through(intact, off_grid, picture)
        if picture.shape[::-1] != self._scale.size:
            return Recovered(self._scale.resize(picture, self._scale.size), None)
        return Recovered(picture, Cells(enlarger.columns, enlarger.rows, off_grid, self.palette))
