"""An inverse dither for Robert Ulichney's system: one line at a time, with the matrix known.

A sample and its threshold confine the true level to an interval. Along a line, colors mostly
change and bend little, and where they do, the three channels move together. Each sample gets its
expected level under those facts, by expectation propagation: a bell stands in for each interval,
the whole line is solved as one Gaussian, and the bells are fitted again.

How much change to expect, and toward which color, is read from the round before. So an edge
frees its own place, and no level ever leaves its interval.
"""

from collections.abc import Callable
from math import erf, exp, pi, sqrt
from typing import NamedTuple

import numpy as np

from animdither.color.light import Doubles
from animdither.frames import Bytes, Colors, Ints, Mask
from animdither.restore.posterize import Bits, Posterizer
from animdither.runtime.jit import inline, kernel, routine, stack_array, uint32

ROUNDS = 6  # Three more add about 0.1 dB.
SOLID_RUN = 32  # So many black or white samples are just that, or bars would come out streaked.
FIRST_TRUST = 3  # The first bells are narrower than their intervals, so that edges show at once.
PACE = 0.6  # The share of the way that a bell moves in a round; at full pace neighbors overshoot.
_LEAST_VARIANCE, _LEAST_PRECISION, _MOST_DEVIATIONS = 0.05, 1e-5, 4  # These keep the sums finite.
_LOW, _HIGH = 0, 1
_NEAR = 2  # pixels on either side that tell what to expect

REACH = 8  # of the band that `solve` takes


class _Expectation(NamedTuple):
    """The covariance of a difference along the line, from the differences found near it."""

    taps: tuple[float, float, float]  # that make the difference, from three pixels
    first: int  # the first of them that is not zero
    by_distance: tuple[float, float, float]  # what each nearby difference counts for
    gray: float  # more in all channels together, as a share of their size
    loose: float  # more in each channel alone, likewise
    by_tint: float  # the same, as a share of their part that is not gray
    floor: float  # the same, in squared levels
    blue: float  # Blue strays so many times as much, since video keeps luma best.


# Tuned on film and game frames. The dither makes neighbors alternate, so a slope is told best by
# those two pixels away.
_SLOPE = _Expectation((0.0, -1.0, 1.0), 1, (0.38, 0.0, 0.25), 0.3, 0.013, 0.025, 0.12, 2.6)
_BEND = _Expectation((1.0, -2.0, 1.0), 0, (0.2, 0.5, 0.17), 0.17, 0.0, 0.35, 2.0, 1.5)


class _Line(NamedTuple):
    """Room for the work. Unless a shape is given, a row is a sample: red, green, blue, red..."""

    bounds: Ints
    levels: Doubles  # the best guess so far
    bells: Doubles  # the precision, and the mean times that
    differences: Doubles  # (pixels and margins, 3)
    band: Doubles
    means: Doubles
    covariances: Doubles


def _new_line(width: int) -> _Line:
    rows = 3 * width + REACH
    levels, means = np.empty((2, rows))
    band, covariances = np.empty((2, rows, REACH + 1))
    bounds, differences = np.empty((rows, 2), np.int32), np.empty((width + 2 * _NEAR, 3))
    return _Line(bounds, levels, np.empty((rows, 2)), differences, band, means, covariances)


class InverseDither:
    def __init__(self, bits: Bits, matrix: Ints | None, on_mismatch: Callable[[], object]) -> None:
        posterizer = Posterizer(bits, matrix)
        self._slots, self._on_mismatch = posterizer.slots, on_mismatch
        self._intervals, self._is_step = _intervals(posterizer.outcomes)

    def __call__(self, pixels: Colors) -> Colors:
        height, width = pixels.shape
        restored = pixels.copy()
        samples = restored[..., None].view(np.uint8)
        if not self._is_step[np.arange(3), samples[samples[..., 3] > 0, :3]].all():
            self._on_mismatch()
        slots = self._slots
        tile = slots.tile(0)[np.add.outer(slots.rows[:height], slots.columns[:width])]
        _restore_lines(samples, tile, self._intervals, (_SLOPE, _BEND), _new_line(width))
        return restored


def _intervals(outcomes: Bytes) -> tuple[Bytes, Mask]:
    """The lowest and highest level behind each sample, and which samples can occur at all.

    They are indexed by slot, channel and sample, and by the last two. Others stand for themselves.
    """
    levels = np.arange(256)
    intervals = np.empty((*outcomes.shape, 2), np.uint8)
    for at in np.ndindex(outcomes.shape[:2]):
        low, stop = (np.searchsorted(outcomes[at], levels, side) for side in ("left", "right"))
        intervals[at] = np.where(low < stop, [low, stop - 1], levels).T
    return intervals, outcomes[0] == levels


@inline
def _confine(samples: Bytes, slots: Ints, intervals: Bytes, bounds: Ints) -> None:
    run = 0
    for x, sample in enumerate(samples):
        interval = intervals[slots[x], sample]
        bounds[x, _LOW], bounds[x, _HIGH] = interval[_LOW], interval[_HIGH]
        run += 1
        if x + 1 == len(samples) or samples[x + 1] != sample:
            if sample in (0, 255) and run >= min(SOLID_RUN, len(samples)):
                for inside in range(x + 1 - run, x + 1):
                    bounds[inside, _LOW] = bounds[inside, _HIGH] = sample
            run = 0


@inline
def _invert(matrix: Doubles) -> None:
    """A symmetric 3x3 one, flat, in place."""
    a, b, c, d, e, f = matrix[0], matrix[1], matrix[2], matrix[4], matrix[5], matrix[8]
    scale = 1 / (a * (d * f - e * e) + b * (c * e - b * f) + c * (b * e - c * d))
    matrix[0] = (d * f - e * e) * scale
    matrix[4] = (a * f - c * c) * scale
    matrix[8] = (a * d - b * b) * scale
    matrix[1] = matrix[3] = (c * e - b * f) * scale
    matrix[2] = matrix[6] = (b * e - c * d) * scale
    matrix[5] = matrix[7] = (b * c - a * e) * scale


@inline
def _precision_at(x: int, differences: Doubles, expected: _Expectation, matrix: Doubles) -> None:
    for cell in range(9):
        matrix[cell] = 0
    for offset in range(-_NEAR, _NEAR + 1):
        near, weight = differences[x + _NEAR + offset], expected.by_distance[abs(offset)]
        for cell in range(9):
            matrix[cell] += weight * near[cell // 3] * near[cell % 3]
    size = matrix[0] + matrix[4] + matrix[8]
    tint = (size - matrix[1] - matrix[2] - matrix[5]) * (2 / 3)
    alone = expected.floor + expected.loose * size + expected.by_tint * tint
    for cell in range(9):
        matrix[cell] += expected.gray * size
    matrix[0] += alone
    matrix[4] += alone
    matrix[8] += alone * expected.blue
    _invert(matrix)


@routine
def _expect(line: _Line, width: int, expected: _Expectation) -> None:
    """Add to the band what is expected of one kind of difference."""
    taps, first, differences = expected.taps, expected.first, line.differences
    differences[: width + 2 * _NEAR] = 0
    for x in range(2 - first, width):
        for tap in range(first, 3):
            for c in range(3):
                differences[x + _NEAR, c] += taps[tap] * line.levels[3 * (x - 2 + tap) + c]
    matrix = stack_array(9, np.float64)
    for x in range(2 - first, width):
        _precision_at(x, differences, expected, matrix)
        for tap in range(first, 3):
            rows = line.band[3 * (x - 2 + tap) :]
            for apart in range(3 - tap):
                weight = taps[tap] * taps[tap + apart]
                for c in range(3):
                    for other in range(3):
                        if apart or other >= c:
                            rows[c, uint32(3 * apart + other - c)] += weight * matrix[3 * c + other]


@inline
def _cut(center: float, spread: float, low: float, high: float) -> tuple[float, float]:
    """The mean and variance of the part of a bell that lies between two levels."""
    left, right = (low - center) / spread, (high - center) / spread
    mass = (erf(right * sqrt(0.5)) - erf(left * sqrt(0.5))) * sqrt(pi / 2)
    at_left, at_right = exp(-left * left / 2) / mass, exp(-right * right / 2) / mass
    shift = at_left - at_right
    share = 1 + left * at_left - right * at_right - shift * shift
    return center + spread * shift, max(share * spread * spread, _LEAST_VARIANCE)


@inline
def _refit(line: _Line, i: int) -> None:
    """Cut what all other samples say of this one to its interval, and move its bell to match."""
    bell, low, high = line.bells[i], line.bounds[i, _LOW] - 0.5, line.bounds[i, _HIGH] + 0.5
    with_bell = 1 / line.covariances[i, 0]
    precision = max(with_bell - bell[0], _LEAST_PRECISION)
    center, spread = (line.means[i] * with_bell - bell[1]) / precision, 1 / sqrt(precision)
    center = min(max(center, low - _MOST_DEVIATIONS * spread), high + _MOST_DEVIATIONS * spread)
    line.levels[i], variance = _cut(center, spread, low, high)
    own = max(1 / variance - precision, _LEAST_PRECISION)
    bell[0] += PACE * (own - bell[0])
    bell[1] += PACE * (line.levels[i] * (own + precision) - center * precision - bell[1])


@routine
def _estimate(line: _Line, width: int, expectations: tuple[_Expectation, ...]) -> None:
    """From the line's bounds to its levels."""
    count = 3 * width
    for i in range(count):
        low, high = line.bounds[i, _LOW], line.bounds[i, _HIGH]
        line.levels[i] = (low + high) / 2
        line.bells[i, 0] = FIRST_TRUST * 12 / (high - low + 1) ** 2
        line.bells[i, 1] = line.bells[i, 0] * line.levels[i]
    line.covariances[count : count + REACH] = 0
    line.means[count : count + REACH] = 0
    for _ in range(ROUNDS):
        for i in range(count + REACH):
            for j in range(REACH + 1):
                line.band[i, j] = 0
        for i in range(count):
            line.band[i, 0], line.means[i] = line.bells[i, 0], line.bells[i, 1]
        for expected in expectations:
            _expect(line, width, expected)
        solve(line.band, count, line.means, line.covariances)
        for i in range(count):
            _refit(line, i)


@kernel
def _restore_lines(
    samples: Bytes,
    slots: Ints,
    intervals: Bytes,
    expectations: tuple[_Expectation, ...],
    line: _Line,
) -> None:
    """In place. Each run of pixels that show is a line of its own."""
    height, width = slots.shape
    for y in range(height):
        start = 0
        for stop in range(width + 1):
            if stop < width and samples[y, stop, 3]:
                continue
            if stop > start:
                run = samples[y, start:stop]
                for c in range(3):
                    _confine(run[:, c], slots[y, start:stop], intervals[:, c], line.bounds[c::3])
                _estimate(line, len(run), expectations)
                for i in range(3 * len(run)):
                    low, high = line.bounds[i, _LOW], line.bounds[i, _HIGH]
                    run[i // 3, i % 3] = min(max(int(line.levels[i] + 0.5), low), high)
            start = stop + 1


@routine
def solve(band: Doubles, count: int, means: Doubles, covariances: Doubles) -> None:
    """The means and variances of a Gaussian whose precision matrix is a narrow band.

    Row i of a band holds the matrix's elements (i, i) to (i, i + REACH). All arrays end in REACH
    spare rows of zeros. `means` comes in multiplied by the precision. `band` is overwritten by its
    LDL' factors.
    """
    for i in range(count):
        row = band[i]
        row[0] = inverse = 1 / row[0]
        for j in range(1, REACH + 1):
            factor, below = row[j] * inverse, band[i + j]
            for k in range(j, REACH + 1):
                below[k - j] -= factor * row[k]
            means[i + j] -= factor * means[i]
            row[j] = factor
        means[i] *= inverse

    # Takahashi's recurrence: the band of the inverse needs nothing from outside the band.
    for i in range(count - 1, -1, -1):
        row, mean, variance = band[i], means[i], band[i, 0]
        for j in range(REACH, 0, -1):
            covariance = 0.0
            for k in range(REACH, 0, -1):
                covariance -= row[k] * covariances[i + min(j, k), abs(j - k)]
            covariances[i, j] = covariance
            mean -= row[j] * means[i + j]
            variance -= row[j] * covariance
        means[i], covariances[i, 0] = mean, variance
