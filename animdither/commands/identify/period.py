"""The size of an ordered dither's matrix, from the sharp peaks that it leaves in the spectrum."""

from collections.abc import Iterator

import numpy as np

from animdither.color.light import LUMA_WEIGHTS
from animdither.commands.identify.bayer import bayer_side
from animdither.frames import Colors, Floats, Ints, Mask, unpack

LENGTHS = (64, 30)  # The sides that can be found are their divisors.
MOST_SIDE = 768  # pixels that are looked at, where the spots are
BESIDE = (-3, -2, 2, 3)  # the bins that a peak must stand out from
# In multiples of the power in those bins:
TALLEST = 20  # so that no lone peak carries many bins that have none
BY_CHANCE = 2
CONVINCING = 14  # the sum, over the bins of one period, of what exceeds chance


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
