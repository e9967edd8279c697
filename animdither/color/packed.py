"""Packed colors: their channels, how far apart they are, and which count as gray."""

import numpy as np

from animdither.frames import Colors, Ints, unpack
from animdither.runtime.jit import inline, int32

# The eye forgives little of a tint in place of a gray.
MOST_GRAY_SPREAD, LEAST_TINT = 2, 6  # levels between a color's channels
MOST_GRAY_ROUGHNESS = 3  # Edges and texture hide a tint.


@inline
def channels(color: int) -> tuple[int, int, int]:
    return int32(color & 255), int32(color >> 8 & 255), int32(color >> 16 & 255)


@inline
def _channel_gap(a: int, b: int) -> int:
    # numba widens sums to 64 bits; narrowing at once keeps twice as many in a vector.
    return int32(max(a, b) - min(a, b))


@inline
def gap(first: int, second: int) -> int:
    """The largest difference in any channel, in levels."""
    r1, g1, b1 = channels(first)
    r2, g2, b2 = channels(second)
    return max(_channel_gap(r1, r2), _channel_gap(g1, g2), _channel_gap(b1, b2))


def gaps_to(colors: Colors, color: int) -> Ints:
    """As `gap` for each, outside a kernel."""
    offsets = unpack(colors).astype(np.int32) - unpack(np.array([color], np.uint32))
    gaps: Ints = np.abs(offsets).max(axis=1)
    return gaps


@inline
def is_tinted(color: int) -> bool:
    return max(channels(color)) - min(channels(color)) >= LEAST_TINT


@inline
def note_room_around_grays(palette: Colors, room: Ints) -> None:
    """Lower each gray level's `room` to how far it may stray without reaching a tinted entry."""
    for color in palette:
        low, high = min(channels(color)), max(channels(color))
        for level in range(256 if is_tinted(color) else 0):
            room[level] = min(room[level], int32(max(int32(high - level), int32(level - low)) - 1))
