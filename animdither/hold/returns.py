"""Finding the changed pixels that have come back to the first frame's color, and will stay."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from animdither.color.packed import gap
from animdither.frames import OPAQUE, Bytes, Changes, Colors, Places, Returns
from animdither.hold.window import Outlook
from animdither.runtime.jit import kernel, uint32

# Their old colors crowd the palette. That pays in a loop, and not under a moving camera, where a
# few pixels match by chance and soon leave again.
CHANCE_WORTH, LOOP_WORTH = 5, 5000
CLEAR_CHANGE = 12  # levels, well over a codec's noise
OTHER_SCENE = 0.35  # of the pixels, clearly changed since the first frame
_SAMPLED = np.s_[::7, ::7]


class ReturnFinder:
    """Is called for each frame in turn."""

    def __init__(self, tolerance: int) -> None:
        self._reach = tolerance // 2  # Hold itself lets a lasting difference of so much pass.
        self._frames = 0

    def __call__(self, changes: Changes, outlook: Outlook) -> Changes:
        self._frames += 1
        if self._frames == 1:
            self._first, self._first_targets = outlook.frame.content, changes.colors
            self._sample = self._first[_SAMPLED].flatten()
        # The writer wants the second frame before it draws the first.
        if self._frames <= 2 or outlook.frame.is_recovered:
            return changes
        positions = np.empty(len(changes.places) + 1, np.intp)
        count, staying = _find(
            (changes.places, changes.colors, changes.lifetimes),
            (self._first, self._first_targets),
            self._reach,
            int(outlook.window.lifetimes[-1]),
            positions,
        )
        if not count:
            return changes
        # Two signs of a loop: most of what comes to rest returns, or the scene is much as it was.
        # Near the end, only what matches the first picture seems to stay, which tells nothing.
        returning = count / (len(changes.places) if outlook.is_ending else staying)
        likeness = 1 - _changed_share(outlook.frame.content, self._sample) / OTHER_SCENE
        worth = CHANCE_WORTH + LOOP_WORTH * max(returning, likeness) ** 2
        return replace(changes, returns=Returns(positions[:count].copy(), worth))


def _changed_share(picture: Colors, other_sample: Colors) -> float:
    sample = picture[_SAMPLED].flatten()
    steps = sample.view(np.uint8).astype(np.int16) - other_sample.view(np.uint8)
    clear_channels = (np.abs(steps) > CLEAR_CHANGE).view(np.uint32) & ~np.uint32(OPAQUE)
    return np.count_nonzero(clear_channels) / len(sample)


@kernel
def _find(
    changes: tuple[Places, Colors, Bytes],
    first: tuple[Colors, Colors],
    reach: int,
    longest_life: int,
    positions: NDArray[np.intp],
) -> tuple[int, int]:
    """Returns how many pixels return, and how many stay for as far as hold can see."""
    (places, colors, lifetimes), (picture, targets) = changes, first
    count = staying = 0
    for i in range(len(places)):
        if lifetimes[i] >= longest_life:
            x, y = uint32(places[i] & 0xFFFF), uint32(places[i] >> 16)
            from_target = gap(colors[i], targets[uint32(y * picture.shape[1] + x)])
            positions[count] = i
            count += min(gap(colors[i], picture[y, x]), from_target) <= reach
            staying += 1
    return count, staying
