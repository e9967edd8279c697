"""Checking a grid against whole pictures: where the game is, and whether it keeps to the grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.edit.masks import dilated
from animdither.edit.pixel_art.grid import Grid, Window
from animdither.edit.pixel_art.off_grid import are_busy, mark_off_grid
from animdither.edit.pixel_art.periods import LEAST_CELLS
from animdither.edit.pixel_art.reading import CellReader, Readings
from animdither.frames import Colors, Ints, Mask

# The limit of misfit follows the capture's noise, so that a clean one keeps fainter overlays.
NOISE_PERCENTILE, NOISE_MARGIN, LIMITS = 90, 4, (0.8, 1.3)
NO_NOISE = 0.02  # misfit that only rounding causes
LEAST_BUSY = 100  # cells on the grid, in the mean picture
LEAST_AREA = 0.1  # of the picture, for a game in a window
LEAST_SURROUNDINGS = 0.05  # cells that never fit, for each that does. Fewer are an overlay.
MISS_WEIGHT = 3
BLOCKS = 40  # along a side, at most
MOST_OVERLAID = 0.2  # of the game's busy cells, in any picture
MOST_OFF_GRID = 0.3  # of the cells that change
CHANGE = 24  # levels of luma


class Survey(NamedTuple):
    game: Window  # of cells
    limit: float  # of misfit
    is_convincing: bool
    is_exact: bool  # The cells on the grid have one color each already.
    readings: list[Readings]
    marks: list[Mask]  # the cells that are off the grid


def survey(pictures: Sequence[Colors], grid: Grid) -> Survey:
    reader, readings = CellReader(grid), []
    for picture in pictures:
        reader.read(picture)
        readings.append(Readings(*(each.copy() for each in reader.readings)))
    busy = np.array([are_busy(each) for each in readings])

    marks, fits = _judged(readings, reader.tiles, 1)
    game = _game_area(fits & busy, marks)
    in_game = np.zeros(grid.shape, np.bool_)
    in_game[game] = True
    noises = np.sort(np.array([each.misfit for each in readings])[fits & busy & in_game])
    noise = float(noises[len(noises) * NOISE_PERCENTILE // 100]) if len(noises) else 1
    limit = min(max(NOISE_MARGIN * noise, LIMITS[0]), LIMITS[1])

    marks, fits = _judged(readings, reader.tiles, limit)
    fits &= in_game
    fitting, missing = ((busy & each).sum(axis=(1, 2)) for each in (fits, in_game & ~fits))
    lumas = np.array([each.means[..., 0] for each in readings])
    changes = (np.abs(np.diff(lumas, axis=0)) >= CHANGE) & busy[1:]
    is_convincing = (
        fitting.mean() >= LEAST_BUSY
        and in_game.mean() >= LEAST_AREA
        and min(in_game[game].shape) >= LEAST_CELLS
        and (missing <= MOST_OVERLAID * (fitting + missing)).all()
        and (changes & ~fits[1:]).sum() <= MOST_OFF_GRID * changes.sum() + LEAST_BUSY
    )
    if not is_convincing:  # The user may insist.
        game = np.s_[0 : grid.shape[0], 0 : grid.shape[1]]
    return Survey(game, limit, bool(is_convincing), noise < NO_NOISE, readings, list(marks))


def _judged(readings: list[Readings], tiles: Ints, limit: float) -> tuple[Mask, Mask]:
    """For each picture, the cells that are off the grid, and those with none such beside them."""
    marks = np.zeros((len(readings), *readings[0].misfit.shape), np.bool_)
    for one, its_marks in zip(readings, marks, strict=True):
        mark_off_grid(one.misfit, tiles, float(limit), its_marks)
    return marks, ~np.array([dilated(each, 1) for each in marks])


def _game_area(fits: Mask, misses: Mask) -> Window:
    """The rectangle with the most cells that fit, less those that miss."""
    rows, columns = np.s_[0 : fits.shape[1], 0 : fits.shape[2]]
    if misses.all(0).sum() <= LEAST_SURROUNDINGS * fits.any(0).sum():
        return rows, columns
    scores = fits.sum(0) - float(MISS_WEIGHT) * misses.sum(0)
    rows = _best_band(scores)
    # Flat lines tie. They are left out while the rectangle moves, and taken in at the end.
    for bonus in (-0.01, -0.01, 0.001):
        columns = _best_run(scores[rows].sum(0) + bonus) or columns
        rows = _best_run(scores[:, columns].sum(1) + bonus) or rows
    return rows, columns


def _best_band(scores: NDArray[np.float64]) -> slice:
    """The rows of the best rectangle of coarse blocks, of which all can be tried."""
    tops, lefts = (np.arange(0, side, side // BLOCKS + 1) for side in scores.shape)
    blocks = np.add.reduceat(np.add.reduceat(scores, tops), lefts, 1)
    corners = np.pad(blocks, ((1, 0), (1, 0))).cumsum(0).cumsum(1)
    bands = corners[None] - corners[:, None]  # (top, bottom, right)
    best = np.triu((bands - np.minimum.accumulate(bands, 2)).max(2))
    top, bottom = np.append(tops, len(scores))[list(np.unravel_index(best.argmax(), best.shape))]
    return slice(int(top), int(max(bottom, top + 1)))


def _best_run(scores: NDArray[np.float64]) -> slice | None:
    """The one with the greatest sum, if that is over zero."""
    sums = np.append(0, np.cumsum(scores))
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    return slice(int(sums[:stop].argmin()), stop) if stop else None
