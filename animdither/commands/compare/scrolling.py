"""Which pixels stay alike; whether a clip scrolls, how far, and which pixels are its scenery.

It shares nothing with --follow-camera, whose work it is there to judge.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.color.packed import gap
from animdither.frames import Bytes, Colors
from animdither.runtime.jit import int32, kernel

# In levels. A codec repaints what moves, so the first is wider than a still pixel's margin.
SAME, DIFFERENT = 4, 8
# A codec's blocks and the HUD stand still while the camera moves, and would outvote it.
WEIGHT_OF_REST = 0.3
# What tells a camera's move from a sprite's, and from chance likeness across a cut:
LEAST_SCENERY = 0.002  # of the picture; flat scenery shows its motion only at its edges
LEAST_OF_CHANGED = 0.1  # of the pixels that changed; a parallax layer explains only its own
LEAST_OF_FIXED = 0.3  # of the detail that stayed where it was
LEAST_SPREAD = 0.12  # a standard deviation, over the side; even cover has 0.29
LEAST_FRAMES = 3


class Shift(NamedTuple):
    """How far the scenery has moved since the frame before, in pixels."""

    down: int = 0
    across: int = 0

    def times(self, factor: int) -> "Shift":
        return Shift(self.down * factor, self.across * factor)

    def within(self, levels: int, before: Colors, now: Colors) -> Bytes:
        """Flat: 1 where a pixel is like the one that it came from. What entered has none."""
        width = now.shape[1]
        offset = self.down * width + self.across
        first, last = max(offset, 0), now.size + min(offset, 0)
        alike = np.zeros(now.size, np.uint8)
        origins = before.ravel()[first - offset : last - offset]
        alike[first:last] = within(levels, origins, now.ravel()[first:last])
        entered = slice(self.across) if self.across >= 0 else slice(self.across, None)
        alike.reshape(now.shape)[:, entered] = 0
        return alike

    def scenery(self, before: Colors, now: Colors) -> Bytes:
        """Flat: 1 where a pixel changed, and only because the scenery moved."""
        return self.within(SAME, before, now) & ~within(DIFFERENT, before, now)


class Scrolling:
    """Is shown a clip's pictures in order."""

    def __init__(self) -> None:
        self._shifts: list[Shift] = []
        self._scrolled = 0  # frames
        self._before: tuple[Colors, NDArray[np.complexfloating]] | None = None

    def add(self, picture: Colors) -> None:
        if self._before and np.array_equal(self._before[0], picture):
            self._shifts.append(Shift())
            return
        shift, spectrum = Shift(), np.fft.rfft2((picture >> 8 & 255).astype(np.float32))
        if self._before:
            before, old_spectrum = self._before
            shift = _strongest_shift(spectrum * old_spectrum.conj(), picture.shape)
            if self._scrolled < LEAST_FRAMES and any(shift):
                self._scrolled += _is_the_cameras(shift, before, picture)
        self._shifts.append(shift)
        self._before = picture, spectrum

    @property
    def shifts(self) -> list[Shift]:
        """One for each picture, or none at all if the clip does not scroll."""
        needed = min(LEAST_FRAMES, max(1, len(self._shifts) // 2))
        return self._shifts if self._scrolled >= needed else []


def _strongest_shift(cross_power: NDArray[np.complexfloating], shape: tuple[int, ...]) -> Shift:
    """Phase correlation, after Kuglin and Hines."""
    cross_power /= np.maximum(np.abs(cross_power), 1e-6)
    votes = np.fft.irfft2(cross_power, shape)
    votes[0, 0] *= WEIGHT_OF_REST
    peak = divmod(int(votes.argmax()), shape[1])
    return Shift(*(at - side * (2 * at > side) for at, side in zip(peak, shape, strict=True)))


def _is_the_cameras(shift: Shift, before: Colors, now: Colors) -> bool:
    scenery = shift.scenery(before, now)
    changed = now.size - count(within(DIFFERENT, before, now))
    fixed = count(within(SAME, before, now) & ~shift.within(DIFFERENT, before, now))
    least = max(LEAST_SCENERY * now.size, LEAST_OF_CHANGED * changed, LEAST_OF_FIXED * fixed)
    if count(scenery) < least:
        return False
    places = zip(np.nonzero(scenery.reshape(now.shape)), now.shape, strict=True)
    return any(along.std() >= LEAST_SPREAD * side for along, side in places)


def within(levels: int, first: Colors, second: Colors) -> Bytes:
    """Flat: 1 where no channel differs by more than `levels`, and otherwise 0."""
    alike = np.empty(first.size, np.uint8)
    _mark_alike(levels, first.ravel(), second.ravel(), alike)
    return alike


def count(marks: Bytes) -> int:
    return int(np.count_nonzero(marks))


@kernel
def _mark_alike(levels: int, first: Colors, second: Colors, alike: Bytes) -> None:
    for i in range(len(alike)):
        alike[i] = gap(first[i], second[i]) <= int32(levels)
