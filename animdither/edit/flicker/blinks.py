"""Noticing a sprite that blinks, in any rhythm, where the frames that are kept do not show it."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from animdither.edit.flicker.signs import judged
from animdither.edit.flicker.view import LEAST_GAP, STEADY, Levels, View, groups
from animdither.edit.masks import dilated
from animdither.frames import Bytes, Mask
from animdither.runtime.jit import kernel

TIMES = 4  # that something must be lost in one place, and at one point between kept frames
LONGEST_WAIT = 4  # kept frames, from one of those times to the next
REACH = 2  # cells that it may move meanwhile, if the scenery stands still
MOST_TRIED = 2  # places for each kept frame, the largest first


class _Dropped(NamedTuple):
    view: View | None  # kept only if it may be judged, since it takes memory
    times: Bytes  # for each cell that only it shows so, how often that has happened; else 0


class BlinkWatch:
    def __init__(self) -> None:
        self._losses: deque[dict[int, _Dropped]] = deque(maxlen=LONGEST_WAIT)

    def has_lost_sprite(self, views: list[View], blended: list[Mask]) -> bool:
        """The first and the last of the frames are kept. `blended` has their flickering cells."""
        before, *dropped, after = views
        if any(view.size != after.size for view in views):
            self._losses.clear()
            return False
        losses = {}
        for point, view in enumerate(dropped):
            cells, stirs = np.zeros((2, *after.means.shape[1:]), np.bool_)
            means = tuple(each.means.reshape(3, -1) for each in (before, view, after))
            if _mark_lost(means, cells.ravel(), stirs.ravel()):
                if blended:
                    cells &= ~dilated(np.any(blended, axis=(0, 1)), 2 * REACH)
                times = cells * self._counted(point, ~dilated(stirs, REACH))
                losses[point] = _Dropped(view if times.max() >= TIMES - 1 else None, times)
        due = sorted(self._due(losses), key=lambda each: -np.count_nonzero(each[0]))
        self._losses.append(losses)
        return any(judged(cells, look, (after, before))[0] for cells, look in due[:MOST_TRIED])

    def _counted(self, point: int, is_still: Mask) -> Bytes:
        """What each cell's count would be, if something were lost there now."""
        times = np.zeros(is_still.shape, np.uint8)
        for losses in self._losses:
            if earlier := losses.get(point):
                np.maximum(times, earlier.times % TIMES, out=times)
        return np.where(is_still, dilated(times, REACH), times) + np.uint8(1)

    def _due(self, losses: dict[int, _Dropped]) -> Iterator[tuple[Mask, tuple[View, View]]]:
        """Groups of cells, with the frame that has just lost them and the last one that did."""
        for point, loss in losses.items():
            for cells in groups(loss.times == TIMES):
                near = dilated(cells, REACH)
                earlier = (each[point] for each in reversed(self._losses) if point in each)
                twin = next(e.view for e in earlier if (e.times[near] == TIMES - 1).any())
                assert loss.view and twin
                yield cells, (loss.view, twin)


@kernel
def _mark_lost(means: tuple[Levels, ...], cells: Mask, stirs: Mask) -> int:
    """Also marks where the kept frames differ. Returns how many means are lost."""
    (before, between, after), count = means, 0
    for plane in range(3):
        for i in range(len(cells)):
            low, high = (
                min(before[plane, i], after[plane, i]),
                max(before[plane, i], after[plane, i]),
            )
            gap = max(between[plane, i] - high, low - between[plane, i])
            is_lost = (gap >= 2 * LEAST_GAP) & (STEADY * (high - low) <= gap)
            cells[i] |= is_lost
            stirs[i] |= high - low >= LEAST_GAP
            count += is_lost
    return count
