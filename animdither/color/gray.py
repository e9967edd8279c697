"""What counts as gray, and as a tint. The eye forgives little of the one in place of the other."""

import numpy as np

from animdither.frames import Colors, Ints, Mask, unpack

MOST_GRAY_SPREAD, LEAST_TINT = 2, 6  # levels between a color's channels
MOST_GRAY_ROUGHNESS = 3  # Edges and texture hide a tint.


def are_tinted(colors: Colors) -> Mask:
    tinted: Mask = np.ptp(unpack(colors), axis=1) >= LEAST_TINT
    return tinted


def room_around_grays(palette: Colors) -> Ints:
    """For each level of gray, how far its channels may stray without reaching a tinted entry."""
    tinted = unpack(palette[are_tinted(palette)]).astype(np.int16)
    levels = np.arange(256, dtype=np.int16)[:, None]
    gaps = np.maximum(tinted.max(1) - levels, levels - tinted.min(1))
    room: Ints = gaps.min(1, initial=256).astype(np.int32) - 1
    return room
