"""Make the `bluenoise` matrix, by Ulichney's void-and-cluster method (1993)."""

import numpy as np
from numpy.typing import NDArray

from animdither.dither.matrices import BLUE_NOISE_FILE

SIDE = 64
SIGMA = 1.5  # pixels
FIRST_DOTS = SIDE * SIDE // 10


class Pattern:
    """Dots on a tile that wraps around, and how crowded each place is."""

    def __init__(self, places: NDArray[np.intp]) -> None:
        distances = np.minimum(np.arange(SIDE), SIDE - np.arange(SIDE))
        bell = np.exp(-np.add.outer(distances**2, distances**2) / (2 * SIGMA**2))
        self._bell = np.round(bell * 2**50).astype(np.int64)  # Whole numbers cancel exactly.
        self._crowding = np.zeros(SIDE * SIDE, np.int64)
        self.dots = np.zeros(SIDE * SIDE, bool)
        for place in places:
            self._toggle(int(place))

    def _toggle(self, place: int) -> int:
        self.dots[place] ^= True
        bell = np.roll(self._bell, divmod(place, SIDE), (0, 1)).ravel()
        self._crowding += bell if self.dots[place] else -bell
        return place

    def thin_tightest_cluster(self) -> int:
        return self._toggle(int(np.where(self.dots, self._crowding, -1).argmax()))

    def fill_largest_void(self) -> int:
        return self._toggle(int(np.where(self.dots, 2**62, self._crowding).argmin()))


def void_and_cluster() -> NDArray[np.intp]:
    start = Pattern(np.random.default_rng(1993).permutation(SIDE * SIDE)[:FIRST_DOTS])
    while start.thin_tightest_cluster() != start.fill_largest_void():
        pass
    thinning = Pattern(np.flatnonzero(start.dots))
    order = [thinning.thin_tightest_cluster() for _ in range(FIRST_DOTS)][::-1]
    order += [start.fill_largest_void() for _ in range(SIDE * SIDE - FIRST_DOTS)]
    return np.argsort(order).reshape(SIDE, SIDE)


if __name__ == "__main__":
    np.savetxt(BLUE_NOISE_FILE, void_and_cluster(), "%4d", header="Made by make_bluenoise.py")
