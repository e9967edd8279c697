"""Colors that a palette should hold to the level, if that costs the other pixels little enough."""

import numpy as np

from animdither.color.light import Doubles
from animdither.color.oklab import to_viewed
from animdither.frames import Colors, Floats
from animdither.palette.histogram import Histogram
from animdither.palette.matching import MISSING, matching_entries

NO_WISHES = Histogram(np.empty(0, np.uint32), np.empty(0, np.float32))
FADING = 0.7  # a frame; what was wished for just now will be again
# A new palette takes time, so it waits until this share of the wishes is unmet, and they are worth
# this squared error for each changed pixel.
UNMET_SHARE, UNMET_WORTH = 0.05, 0.3


class RecentWishes:
    def __init__(self) -> None:
        self._colors, self._worths, self._pixels = NO_WISHES.colors, np.zeros(256), 0.0

    def add(self, wishes: Histogram | None, pixels: int) -> None:
        """One frame's wishes, always for the same colors, and its number of changed pixels."""
        self._worths *= FADING
        self._pixels = FADING * self._pixels + pixels
        if wishes:
            self._colors = wishes.colors
            self._worths[: len(wishes.colors)] += wishes.weights

    def ranked(self) -> Histogram:
        """The dearest first, each with its worth for one changed pixel."""
        order = np.argsort(-self._worths, kind="stable")[: np.count_nonzero(self._worths >= 1)]
        return Histogram(self._colors[order], (self._worths[order] / self._pixels).astype("f4"))


def are_unmet(wishes: Histogram | None, palette: Colors, pixels: int) -> bool:
    if not wishes:
        return False
    unmet = wishes.weights[matching_entries(wishes.colors, palette) == MISSING].sum()
    return bool(unmet > max(UNMET_SHARE * wishes.weights.sum(), UNMET_WORTH * pixels))


def granted(wishes: Histogram, centers: Floats, shares: Doubles) -> dict[int, int]:
    """For each center that gives way, its new color. `shares` tells how much each one serves."""
    pairs = zip(to_viewed(wishes.colors), centers, strict=True)
    costs = shares * sum((wished[:, None] - center) ** 2 for wished, center in pairs)
    colors = {}
    for color, worth, cost in zip(wishes.colors, wishes.weights, costs, strict=True):
        if cost[place := int(cost.argmin())] <= worth:
            colors[place], costs[:, place] = color, np.inf
    return colors
