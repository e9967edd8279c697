"""Cells that are off the grid: under text, a cursor, or a sprite that moves by part of a cell."""

from animdither.edit.pixel_art.misfit import LUMA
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


def are_busy(readings: Readings) -> Mask:
    return readings.contrast[..., LUMA] >= BUSY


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
