"""Which pixels of two pictures are alike."""

import numpy as np

from animdither.color.packed import gap
from animdither.frames import Bytes, Colors
from animdither.runtime.jit import int32, kernel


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
