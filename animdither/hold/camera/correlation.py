"""Phase correlation: the shifts, of any length, by which much of a picture may have moved."""

from math import ceil, hypot, sqrt

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Colors
from animdither.hold.camera.matching import PIXEL, Pair, Velocity, inside

PEAKS = 16  # A layer that lands between pixels takes up to four.
MOST_PIXELS = 250_000  # A larger picture is shrunk by a whole factor, to save time.


class Correlator:
    """Keeps each picture's spectrum for the next pair."""

    def __init__(self, width: int, height: int) -> None:
        self._factor = min(ceil(sqrt(width * height / MOST_PIXELS)), width, height)
        self._shape = height // self._factor, width // self._factor
        self._latest: tuple[Colors, NDArray[np.complex64]] | None = None

    def __call__(self, pair: Pair) -> list[Velocity]:
        """The shortest come first."""
        before, now = self._spectrum(pair.before), self._spectrum(pair.now)
        cross = now * before.conj()
        cross *= 1 / (np.abs(cross) + 1)
        strengths = np.fft.irfft2(cross, self._shape).ravel()
        peaks = np.sort(np.argpartition(strengths, -PEAKS)[-PEAKS:])
        (height, width), scale = self._shape, self._factor * PIXEL
        across = ((peaks % width + width // 2) % width - width // 2) * scale
        down = ((peaks // width + height // 2) % height - height // 2) * scale
        return sorted(zip(across.tolist(), down.tolist(), strict=True), key=lambda v: hypot(*v))

    def _spectrum(self, plane: Colors) -> NDArray[np.complex64]:
        if not self._latest or self._latest[0] is not plane:
            (height, width), factor = self._shape, self._factor
            green = inside(plane)[: height * factor, : width * factor] >> 8 & 255
            shrunk = np.zeros(self._shape, np.float32)
            for down, across in np.ndindex(factor, factor):
                shrunk += green[down::factor, across::factor]
            self._latest = plane, np.fft.rfft2(shrunk).astype(np.complex64, copy=False)
        return self._latest[1]
