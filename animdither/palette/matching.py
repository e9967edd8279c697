"""Finding one palette's colors in another."""

import numpy as np

from animdither.color.packed import gap
from animdither.frames import Colors, Ints
from animdither.runtime.jit import int32, kernel

UNSEEN_GAP = 2  # levels by which a pixel may jump unnoticed
MISSING = -1


def matching_entries(colors: Colors, palette: Colors) -> Ints:
    """For each color, the index of the nearest entry that passes for it, or MISSING."""
    entries = np.empty(len(colors), np.int32)
    _match(colors, palette, entries)
    return entries


@kernel
def _match(colors: Colors, palette: Colors, entries: Ints) -> None:
    for i in range(len(colors)):
        best = int32(2**31 - 1)
        for j in range(len(palette)):
            best = min(best, int32(gap(colors[i], palette[j]) << 8 | j))
        entries[i] = best & 255 if best >> 8 <= UNSEEN_GAP else MISSING
