"""Checking a grid against whole pictures: where the game is, and what in it is off the grid."""

from collections.abc import Sequence
from math import hypot
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.edit.masks import dilated
from animdither.edit.pixel_art.detect import LEAST_CELLS, LINES, edge_strengths, lines_of
from animdither.edit.pixel_art.grid import Axis, PixelGrid, Window
from animdither.edit.pixel_art.layout import layout
from animdither.edit.pixel_art.reading import CHROMA, LUMA, PEAK, CellReader, Readings
from animdither.frames import Colors, Floats, Ints, Mask
from animdither.runtime.jit import float32, kernel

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

BUSY = 24  # levels of contrast in luma. Only around such a cell would a shift show.
# Soft shapes miss by little but everywhere, so the mean misfit of nine cells has a lower limit.
# A cell that is off the grid stays so down to the same share, or it would blink.
WIDE_SHARE = 0.45
# Noise takes a lone cell past the limit. In limits: what one must reach, or else the nine in all.
ALONE, AMONG_OTHERS = 2, 3
MARGIN = 2  # cells around those, which may hold a fainter part of the same thing
# A codec leaves ghosts of moving edges. Each would bring hundreds of colors into a game that has a
# palette. They scatter by these levels at most, in luma, in chroma and in their worst pixel:
SMUDGE = {LUMA: 14.0**2, CHROMA: 24.0**2, PEAK: 40.0}
CROWD, REACH = 8, 3  # So many faint marks within so many cells are a thing, and no smudge.
MOST_SMUDGES = 400  # cells

SCREEN_PERIODS = (2, 3, 4)  # pixels. A filter may heed the screen's rows and not the game's.
DARK = 16  # levels, which show no shading
ALIKE = 0.06  # of a cell's luma
LEAST_CALM = 40
NOISE = 0.4  # levels of shading, which a codec may add
VISIBLE = 0.01  # Deeper ones are part of the game's look.


class GridCheck(NamedTuple):
    game: Window  # of cells
    limit: float  # of misfit
    is_convincing: bool
    is_exact: bool  # The cells on the grid have one color each already.
    readings: list[Readings]
    marks: list[Mask]  # the cells that are off the grid


def check_grid(pictures: Sequence[Colors], grid: PixelGrid) -> GridCheck:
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
    return GridCheck(game, limit, bool(is_convincing), noise < NO_NOISE, readings, list(marks))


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


def are_busy(readings: Readings) -> Mask:
    return readings.contrast[..., LUMA] >= BUSY


def without_smudges(marks: Mask, scatter: Floats) -> Mask:
    """The marks that are strong or crowded, and those near them."""
    rows, columns = np.divmod(np.flatnonzero(marks), marks.shape[1])
    if not 0 < len(rows) <= MOST_SMUDGES:
        return marks
    is_near = np.maximum(abs(rows[:, None] - rows), abs(columns[:, None] - columns)) <= REACH
    is_sure = is_near.sum(1) >= CROWD
    for measure, most in SMUDGE.items():
        is_sure |= scatter[rows, columns, measure] > most
    kept = np.zeros_like(marks)
    kept[rows, columns] = is_near[is_sure].any(0)
    return kept


@kernel
def mark_off_grid(misfit: Floats, tiles: Ints, limit: float, marks: Mask) -> None:
    """Cells under text, a cursor, or a sprite that moves by part of a cell."""
    height, width = misfit.shape
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                own, around = misfit[row, column], float32(0)
                if own <= WIDE_SHARE * limit:
                    marks[row, column] = False
                    continue
                for y in range(max(row - 1, 0), min(row + 2, height)):
                    for x in range(max(column - 1, 0), min(column + 2, width)):
                        around += min(misfit[y, x], limit)
                is_sharp = own > limit and (own > ALONE * limit or around > AMONG_OTHERS * limit)
                marks[row, column] |= is_sharp or around > 9 * WIDE_SHARE * limit


def scanline_depth(picture: Colors, grid: PixelGrid, window: Window) -> float:
    """Of shading that repeats within the cells: its root mean square, as a share of their luma.

    Scanlines and an LCD's mesh scatter bright cells more than dark ones, so by itself each cell
    would take them for something off the grid here, and for noise there.
    """
    axes, both = (grid.across, grid.down), lines_of([picture[window]], LINES)
    parts = zip(both, axes, window[::-1], strict=True)
    return hypot(*(_depth_along(lines, axis.moved(-part.start)) for lines, axis, part in parts))


def _depth_along(lines: Floats, axis: Axis) -> float:
    """By the cells that are like those on both sides, since only there no edge adds to it."""
    has_edge = edge_strengths(lines) > 0
    if not has_edge.any():
        return 0
    first, last = np.flatnonzero(has_edge.any(0))[[0, -1]]  # A plain border has no shading.
    lines, axis = lines[has_edge.any(1), first : last + 1], axis.moved(-first)
    edges = layout(axis, lines.shape[1]).edges
    sizes = np.diff(edges)
    cells = np.add.reduceat(lines, edges[:-1], 1) / sizes
    is_alike = np.abs(np.diff(cells)) <= ALIKE * cells[:, 1:]
    is_calm = np.zeros(cells.shape, np.bool_)
    is_calm[:, 1:-1] = is_alike[:, 1:] & is_alike[:, :-1] & (cells[:, 1:-1] > DARK)
    if np.count_nonzero(is_calm) < LEAST_CALM:
        return 0
    weights = is_calm * cells**2  # A codec keeps them best where they are brightest.
    shaded = (lines * weights.repeat(sizes, 1)).sum(0)
    flat = (cells * weights).sum(0).repeat(sizes)
    places = np.arange(len(flat)) + 0.5 - axis.offset
    depth = max(
        _repeating(shaded, flat, (places / period % 1 * round(period)).astype(np.int32))
        for period in (axis.cell, *SCREEN_PERIODS)
    )
    return max(0, depth - NOISE / float(np.average(cells, weights=weights)))


def _repeating(shaded: Floats, flat: Floats, phases: Ints) -> float:
    return float((np.bincount(phases, shaded - flat) / np.bincount(phases, flat).clip(1)).std())
