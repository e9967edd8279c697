"""Finding the colors that a palette lacks."""

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Colors
from animdither.runtime.jit import kernel, uint32

_SLOT_BITS = 12
_SPREAD = 0x9E3779B1  # for Fibonacci hashing


def positions_not_in(palette: Colors, colors: Colors) -> NDArray[np.intp]:
    """The colors are opaque."""
    positions, seen = np.empty(len(colors), np.intp), np.zeros(1 << _SLOT_BITS, np.uint32)
    return positions[: _find_others(colors, palette, seen, positions)]


@kernel
def _find_others(colors: Colors, palette: Colors, seen: Colors, positions: NDArray[np.intp]) -> int:
    count = 0
    for i in range(len(colors)):
        slot = uint32(colors[i] * _SPREAD) >> 32 - _SLOT_BITS
        if seen[slot] != colors[i]:
            is_own = False
            for entry in range(len(palette)):
                is_own |= palette[entry] == colors[i]
            if is_own:
                seen[slot] = colors[i]
            else:
                positions[count] = i
                count += 1
    return count
