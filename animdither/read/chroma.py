"""Chroma for each pixel, from video that stores it once for four.

Repeating a sample leaves steps and fringes along colored edges, and blending neighbors blurs them.
But where luma has an edge, chroma mostly has one too. So each sample follows luma among its four
pixels as far as it does among its neighbors, and what that leaves unexplained becomes a slope.
The four keep their mean, and an edge that lies between samples stays hard.

Only neighbors in the same block count, so that a block whose version stays keeps its pixels.
A vector holds one line of samples from two blocks.
"""

from typing import NamedTuple

from animdither.frames import Bytes
from animdither.runtime.jit import inline
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    beside,
    larger,
    load,
    pair_sums,
    smaller,
    to_floats,
    truncated,
)

FINE_BITS = 4  # of chroma, below a level
# Luma counts as a guide only where its squared steps to the neighbors are well over this.
DOUBT = 1500

Four = tuple[Lanes, Lanes, Lanes, Lanes]


class SampleLine(NamedTuple):
    pixels: Four  # their luma: upper left and right, then lower left and right
    luma: Lanes  # the mean of those
    u: Lanes
    v: Lanes


@inline
def line_at(planes: tuple[Bytes, ...], row: int, column: int) -> SampleLine:
    y, u, v = planes
    one, two = _left_and_right(y[2 * row], 2 * column)
    three, four = _left_and_right(y[2 * row + 1], 2 * column)
    luma = to_floats(one + two + three + four) * 0.25
    us, vs = to_floats(load(u[row], column)), to_floats(load(v[row], column))
    return SampleLine((one, two, three, four), luma, us, vs)


@inline
def _left_and_right(lumas: Bytes, x: int) -> tuple[Lanes, Lanes]:
    first, second = load(lumas, x), load(lumas, x + LANES)
    is_right = load(LANE_NUMBERS, 0) & 1 > 0
    right = pair_sums(first & is_right, second & is_right)
    return pair_sums(first, second) - right, right


@inline
def enlarged(above: SampleLine, line: SampleLine, below: SampleLine) -> tuple[Four, Four]:
    """U and V for the pixels of `line`, with FINE_BITS."""
    guide = _steps(above.luma, line.luma, below.luma)
    return (
        _for_pixels(line.u, _steps(above.u, line.u, below.u), guide, line),
        _for_pixels(line.v, _steps(above.v, line.v, below.v), guide, line),
    )


@inline
def _steps(above: Lanes, own: Lanes, below: Lanes) -> Four:
    """From the left and to the right, then from above and to below."""
    return own - beside(own, -1), beside(own, 1) - own, own - above, below - own


@inline
def _dot(one: Four, two: Four) -> Lanes:
    return one[0] * two[0] + one[1] * two[1] + one[2] * two[2] + one[3] * two[3]


@inline
def _for_pixels(own: Lanes, steps: Four, guide: Four, line: SampleLine) -> Four:
    gain = _dot(steps, guide) / (_dot(guide, guide) + DOUBT)
    across = _half_step(steps[0] - gain * guide[0], steps[1] - gain * guide[1])
    down = _half_step(steps[2] - gain * guide[2], steps[3] - gain * guide[3])
    middle = own - gain * line.luma
    upper, lower, lumas = middle - down, middle + down, line.pixels
    return (
        _fine(upper - across, gain, lumas[0]),
        _fine(upper + across, gain, lumas[1]),
        _fine(lower - across, gain, lumas[2]),
        _fine(lower + across, gain, lumas[3]),
    )


@inline
def _half_step(into: Lanes, onward: Lanes) -> Lanes:
    """From a sample's middle to a pixel's. It is limited so as never to pass a neighbor."""
    least, most = smaller(larger(into, onward), 0) * 0.5, larger(smaller(into, onward), 0) * 0.5
    return smaller(larger((into + onward) * 0.125, least), most)


@inline
def _fine(base: Lanes, gain: Lanes, luma: Lanes) -> Lanes:
    level = smaller(larger(base + gain * to_floats(luma), 0), 255)
    return truncated(level * 2**FINE_BITS + 0.5)
