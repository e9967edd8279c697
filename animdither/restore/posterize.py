"""Ordered dithering of each channel to fewer bits."""

import numpy as np
from numpy.typing import NDArray

from animdither.color.packed import channels
from animdither.dither.matrices import or_default
from animdither.dither.recipe import Slots
from animdither.frames import OPAQUE, Bytes, Colors, Ints
from animdither.runtime.jit import kernel, uint32

Bits = tuple[int, int, int]  # of red, green and blue

MOST_SLOTS = 256  # A step has no more levels to tell apart.


class Posterizer:
    def __init__(self, bits: Bits, matrix: Ints | None, cycle: int = 1) -> None:
        matrix = or_default(matrix)
        ranks = int(matrix.max()) + 1
        # If the cycle does not divide them, the shifted thresholds fall between the matrix's own.
        count = min(ranks * cycle if ranks % cycle else ranks, MOST_SLOTS)
        self.slots = Slots(matrix, count, cycle, is_fine=False)
        self.outcomes = np.stack([_outcomes(depth, count) for depth in bits], axis=1)
        """What each level becomes, by slot, channel and level."""

    def __call__(self, pixels: Colors, frame: int) -> Colors:
        result, slots = pixels.copy(), self.slots
        _look_up(result, slots.tile(frame), slots.rows, slots.columns, self.outcomes)
        return result


def _outcomes(bits: int, slots: int) -> Bytes:
    """A level rounds up in as many slots as keep its mean. Black and white are steps, and stay."""
    steps, levels = np.linspace(0, 255, 1 << bits).round(), np.arange(256)
    position = np.interp(levels, steps, np.arange(len(steps)))
    thresholds = (np.arange(slots)[:, None] + 0.5) / slots
    return np.array(steps[(position + thresholds).astype(np.intp)], np.uint8)


@kernel
def _look_up(
    pixels: Colors,
    tile: Ints,
    rows: NDArray[np.uint32],
    columns: NDArray[np.uint32],
    outcomes: Bytes,
) -> None:
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            table = outcomes[tile[rows[y] + columns[x]]]
            r, g, b = channels(pixels[y, x])
            color = uint32(table[0, r]) | uint32(table[1, g]) << 8 | uint32(table[2, b]) << 16
            pixels[y, x] = pixels[y, x] & OPAQUE | color
