"""Dithering with a pattern that moves as the whole picture does."""

from collections.abc import Iterable, Iterator

import numpy as np

from animdither.dither.cache import PlanCache
from animdither.frames import Drawing, Frame, Paletted


def follow(frames: Iterable[Frame[Paletted]], cache: PlanCache) -> Iterator[Frame[Drawing]]:
    green = before = None
    (across, down), left, top = cache.recipe.slots.size, 0, 0
    for frame in frames:
        changes, palette = frame.content
        if green is None:
            green = np.zeros(changes.size[::-1], np.float32)
        green.put(changes.offsets, changes.colors >> 8 & 255)
        now = np.fft.rfft2(green)
        if before is not None:
            cross = now * before.conj()
            peaks = np.fft.irfft2(cross / (abs(cross) + 1e-6), green.shape)
            peaks[0, 0] *= 0.3
            y, x = divmod(int(peaks.argmax()), green.shape[1])
            left -= x - green.shape[1] * (2 * x > green.shape[1])
            top -= y - green.shape[0] * (2 * y > green.shape[0])
        before = now
        rows, columns = (
            (changes.places >> 16) + top % down,
            (changes.places & 0xFFFF) + left % across,
        )
        cache.use(palette)
        indices = cache.dither(changes.colors, rows % down << 16 | columns % across, frame.number)
        yield frame.showing(Drawing(changes, palette, indices))
