"""Reading the pattern where it has moved to, under --follow-camera."""

import numpy as np

from animdither.frames import Bytes, Ints, Phases, Places
from animdither.runtime.jit import kernel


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
