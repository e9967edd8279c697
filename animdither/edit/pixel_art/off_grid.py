"""Cells that are off the grid: under text, a cursor, or a sprite that moves by part of a cell."""

import numpy as np

from animdither.edit.pixel_art.misfit import CHROMA, LUMA, PEAK
from animdither.edit.pixel_art.reading import Readings
from animdither.frames import Floats, Ints, Mask
from animdither.runtime.jit import float32, kernel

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
