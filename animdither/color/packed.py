"""Kernel helpers for packed colors."""

from animdither.runtime.jit import inline, int32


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
