"""The size of an ordered dither's matrix, from the sharp peaks that it leaves in the spectrum."""

from collections.abc import Iterator

import numpy as np

from animdither.color.light import LUMA_WEIGHTS
from animdither.frames import Colors, Floats, Ints, Mask, unpack

LENGTHS = (64, 30)  # The sides that can be found are their divisors.
MOST_SIDE = 768  # pixels that are looked at, where the spots are
BESIDE = (-3, -2, 2, 3)  # the bins that a peak must stand out from
# In multiples of the power in those bins:
TALLEST = 20  # so that no lone peak carries many bins that have none
BY_CHANCE = 2
CONVINCING = 14  # the sum, over the bins of one period, of what exceeds chance

HALVES = (2, 4, 8)  # of the Bayer sides that can be found
CONVINCING_DOUBLING = 4.5  # standard deviations
FADING = 8  # A doubling shows about a third as clearly as the last; much less is the scene's.


def matrix_period(picture: Colors, spots: Mask) -> tuple[int, int] | None:
    """The width and height of the matrix, if they show."""
    window = picture[_busiest(spots.sum(1)), _busiest(spots.sum(0))]
    # Whole numbers add up exactly, so that equal colors get equal lumas.
    luma = unpack(window).astype(np.float32) @ np.rint(1000 * LUMA_WEIGHTS).astype(np.float32)
    period, side = _by_spectrum(_grain(luma)), bayer_side(luma)
    if side and not (period and period[0] % side == period[1] % side == 0):
        return side, side
    return period


def _busiest(counts: Ints) -> slice:
    start = int(np.convolve(counts, np.ones(min(len(counts), MOST_SIDE)), "valid").argmax())
    return slice(start, start + MOST_SIDE)


def _grain(luma: Floats) -> Floats:
    """Above 0 at a light pixel between two alike, and below at a dark one. Edges leave none."""
    middle = luma[1:-1, 1:-1]
    left, right, above, below = luma[1:-1, :-2], luma[1:-1, 2:], luma[:-2, 1:-1], luma[2:, 1:-1]
    across = np.sign(middle - left) * (left == right)
    down = np.sign(middle - above) * (above == below)
    grain: Floats = (across + down) / 4 + across * (left == above) * (above == below)
    return grain


def _by_spectrum(grain: Floats) -> tuple[int, int] | None:
    """The smallest tile that accounts for all peaks, if there are any."""
    families = [list(_periods(_peaks(grain, length))) for length in LENGTHS]
    found = max(families, key=lambda family: sum(evidence for _, _, evidence in family))
    if not found:
        return None
    widths, heights, _ = zip(*found, strict=True)
    return int(np.lcm.reduce(widths)), int(np.lcm.reduce(heights))


def _peaks(grain: Floats, length: int) -> Floats:
    """How far each frequency of a square tile of this length stands out."""
    down, across = (max(-(-side // length), max(BESIDE) + 1) for side in grain.shape)
    power = np.abs(np.fft.fft2(grain, (down * length, across * length))) ** 2
    # Floors and walls smear a peak along one axis, so the higher of the two floors counts.
    floors = [
        np.mean([np.roll(power, by, axis)[::down, ::across] for by in BESIDE], 0) for axis in (0, 1)
    ]
    # A flat area has no floor at all, and its borders would make faint peaks count.
    peaks: Floats = power[::down, ::across] / (np.max(floors, 0) + (grain**2).sum() / 30 + 1)
    return peaks


def _periods(peaks: Floats) -> Iterator[tuple[int, int, float]]:
    """Each width and height whose own frequencies have peaks, and the evidence for it."""
    periods = len(peaks) // np.gcd(np.arange(len(peaks)), len(peaks))
    excess = np.minimum(peaks, TALLEST) - BY_CHANCE
    sides = np.unique(periods[1:]).tolist()  # What repeats along one axis only is the scene's.
    for height in sides:
        for width in sides:
            own = excess[periods == height][:, periods == width]
            # A scene's own tiling mimics oblong matrices, which are rare: they must show clearly.
            is_clear = max(width, height) <= 2 * min(width, height) and own.mean() > TALLEST / 2
            if own.sum() > CONVINCING and (width == height or is_clear):
                yield width, height, float(own.sum())


def bayer_side(luma: Floats) -> int | None:
    """The size of a Bayer matrix, whose finest levels are too faint to show in the spectrum.

    Each doubling of the matrix makes four copies of it, whose thresholds differ by a little in a
    checkerboard. So where two copies differ in one pixel alone, the same one is always lighter.
    """
    side, last = None, 0.0
    for half in HALVES:
        evidence = _doubling(luma, half)
        if evidence < max(CONVINCING_DOUBLING, last / FADING):
            break
        side, last = 2 * half, evidence
    return side


def _doubling(luma: Floats, half: int) -> float:
    votes, count = np.zeros(half * half), 1
    for copy in (luma[:-half, half:], luma[half:, :-half]):
        steps = luma[:-half, :-half] - copy
        same = steps == 0
        beside = same[:, :-2] & same[:, 2:]
        whole_row = beside & same[:, 1:-1]
        y, x = np.nonzero(~same[1:-1, 1:-1] & beside[1:-1] & whole_row[:-2] & whole_row[2:])
        signs = np.sign(steps[y + 1, x + 1]) * (1 - 2 * ((y // half + x // half) % 2))
        votes += np.bincount(y % half * half + x % half, signs, half * half)
        count += len(signs)
    # The picture may be cropped, so the checkerboard can begin anywhere.
    shifts = 1 - 2 * np.tri(half, k=-1)
    return float(abs(shifts @ votes.reshape(half, half) @ shifts.T).max() / np.sqrt(count))
