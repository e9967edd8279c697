"""Colors that a palette should hold to the level, if that costs the other pixels little enough."""

import numpy as np

from animdither.color.light import Doubles
from animdither.color.nearest import distance_to, point_at, ranked
from animdither.color.oklab import to_viewed
from animdither.color.packed import gap
from animdither.frames import Colors, Floats, Ints
from animdither.palette.histogram import Histogram
from animdither.runtime.jit import float32, fused_kernel, int32, kernel

NONE_PREFERRED = Histogram(np.empty(0, np.uint32), np.empty(0, np.float32))
FADING = 0.7  # a frame; what was preferred just now will be again
# A new palette takes time, so it waits until this share of their worth is unmet, and that comes
# to this squared error for each changed pixel.
UNMET_SHARE, UNMET_WORTH = 0.05, 0.3
UNSEEN_GAP = 2  # levels by which a pixel may jump unnoticed
MISSING = -1
_HAIR, _TAKEN = float32(1e-6), float32(1e30)  # A center that has given way costs too much anywhere.


class RecentlyPreferred:
    def __init__(self) -> None:
        self._colors, self._worths, self._pixels = NONE_PREFERRED.colors, np.zeros(256), 0.0

    def add(self, preferred: Histogram | None, pixels: int) -> None:
        """One frame's, which are always the same colors, and its number of changed pixels."""
        self._worths *= FADING
        self._pixels = FADING * self._pixels + pixels
        if preferred:
            self._colors = preferred.colors
            self._worths[: len(preferred.colors)] += preferred.weights

    def ranked(self) -> Histogram:
        """The dearest first, each with its worth for one changed pixel."""
        order = np.argsort(-self._worths, kind="stable")[: np.count_nonzero(self._worths >= 1)]
        return Histogram(self._colors[order], (self._worths[order] / self._pixels).astype("f4"))


def are_unmet(preferred: Histogram | None, palette: Colors, pixels: int) -> bool:
    if not preferred:
        return False
    unmet = preferred.weights[matching_entries(preferred.colors, palette) == MISSING].sum()
    return bool(unmet > max(UNMET_SHARE * preferred.weights.sum(), UNMET_WORTH * pixels))


def granted(preferred: Histogram, centers: Floats, shares: Doubles) -> tuple[Ints, Colors]:
    """The centers that give way, and their new colors. `shares` tells how much each one serves."""
    places = np.empty(len(preferred.colors), np.int32)
    _grant(
        to_viewed(preferred.colors), preferred.weights, centers, shares.astype(np.float32), places
    )
    return places[places != MISSING], preferred.colors[places != MISSING]


@fused_kernel
def _grant(points: Floats, worths: Floats, centers: Floats, shares: Floats, places: Ints) -> None:
    for i in range(len(places)):
        best, point = int32(2**31 - 1), point_at(points, i)
        for center in range(len(shares)):
            best = min(
                best, ranked(shares[center] * (distance_to(centers, center, point) + _HAIR), center)
            )
        places[i] = place = best & 255
        if shares[place] * (distance_to(centers, place, point) + _HAIR) <= worths[i]:
            shares[place] = _TAKEN
        else:
            places[i] = MISSING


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
