"""Finding sprites that come and go faster than the output's rate.

Flicker is a sprite on every second frame. Keeping every second frame would lose it,
or make it solid. In a cell that such a sprite covers,
every other frame shows the same background, and those between all differ from it the same way.
That is quick to see, but motion does it too, so those cells are then judged pixel by pixel.
A sprite that blinks in any other rhythm is only noticed, if the kept frames do not show it.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import av
import numpy as np

from animdither.edit.masks import dilated, numbered_parts
from animdither.edit.sprites import (
    CELL,
    LEAST_GAP,
    STEADY,
    Levels,
    Verdict,
    View,
    Viewer,
    groups,
    judged,
    scenery_shift,
)
from animdither.frames import Bytes, Frame, Mask
from animdither.read.rgb import plane_of
from animdither.runtime.jit import kernel

RUN = 7  # frames
REACH = 2  # cells around a sprite, into which it may stick out, or move in a still scene

TIMES = 4  # that something must be lost in one place, and at one point between kept frames
LONGEST_WAIT = 4  # kept frames, from one of those times to the next
MOST_TRIED = 2  # places for each kept frame, the largest first


@dataclass
class Sighting:
    frame: Frame[av.VideoFrame]
    viewer: Viewer
    # (2, rows, columns): the cells whose sprite is in this frame and not in the next, and reverse.
    flicker: Mask | None = None

    @cached_property
    def view(self) -> View:
        return self.viewer(self.frame.content)


def with_flicker(sightings: Iterable[Sighting], brief: Fraction) -> Iterator[Sighting]:
    """Each, once it has been in all its runs. Only frames under `brief` seconds can flicker."""
    run: deque[Sighting] = deque()
    for sighting in sightings:
        lingers = sighting.frame.end - sighting.frame.start >= brief
        while run and (lingers or run[-1].view.size != sighting.view.size):
            yield run.popleft()
        if lingers:
            yield sighting
            continue
        run.append(sighting)
        if len(run) == RUN:
            _note_flicker(list(run))
            yield run.popleft()
    yield from run


def flicker_mask(flicker: Mask, views: list[View | None]) -> av.VideoFrame:
    """White on the sprites of a frame and of the next, to be cropped and scaled like them.

    The views are of those two and of the frames around them, if there are any.
    """
    assert views[1]
    picture = av.VideoFrame(*views[1].size, "yuvj420p")
    y, u, v = (plane_of(picture, index) for index in range(3))
    y[:], u[:], v[:] = 0, 128, 128
    for first, cells in enumerate(flicker):
        before, own, after = views[first : first + 3]
        assert own
        others = [other for other in (before, after) if other and other.size == own.size]
        for group in groups(cells):
            y[_sprite_pixels(group, own, others)] = 255
    return picture


def _note_flicker(run: list[Sighting]) -> None:
    views = [each.view for each in run]
    cells = np.zeros(views[0].means.shape[1:], np.bool_)
    flat = tuple(view.means.ravel() for view in views)
    if not _mark_flicker(flat, np.empty(len(flat[0]), np.bool_), cells.ravel()):
        return
    for group in groups(cells):
        if (parity := _parity_of_sprite(group, run)) is None:
            continue
        for number, each in enumerate(run[:-1]):
            if each.flicker is None:
                each.flicker = np.zeros((2, *cells.shape), np.bool_)
            each.flicker[(number + parity) % 2] |= group


def _parity_of_sprite(cells: Mask, run: list[Sighting]) -> int | None:
    """1 if the odd frames have it. One that was just found is not doubted, or it would blink."""
    if (known := run[-3].flicker) is not None:
        for parity in (0, 1):
            if not (cells & ~dilated(known[parity], REACH)).any():
                return parity
    a, b, c, d, e, f, g = (each.view for each in run)
    verdict, parity = judged(cells, (e, g), (d, f))
    is_sure = verdict == Verdict.YES and judged(cells, (a, c), (b, d)) == (verdict, parity)
    return parity if is_sure else None


def _sprite_pixels(cells: Mask, own: View, others: list[View]) -> tuple[np.ndarray, ...]:
    """Those that differ from both other frames, and hang together with the flickering cells."""
    near = dilated(cells, REACH)
    rows, columns = (np.flatnonzero(near.any(axis)) for axis in (1, 0))
    # The last cells also stand for the strips along the edge that are too narrow to be cells.
    bottom = own.size[1] if rows[-1] == len(near) - 1 else CELL * (rows[-1] + 1)
    right = own.size[0] if columns[-1] == near.shape[1] - 1 else CELL * (columns[-1] + 1)
    y, x = np.ogrid[CELL * rows[0] : bottom, CELL * columns[0] : right]
    in_cells = np.minimum(y // CELL, len(near) - 1), np.minimum(x // CELL, near.shape[1] - 1)
    differs = near[in_cells]
    for other in others:
        differs &= own.changes(other, y, x, scenery_shift(cells, own, other)) >= LEAST_GAP
    parts = numbered_parts(differs)
    is_sprite = np.zeros(parts.max() + 1, np.bool_)
    is_sprite[parts[differs & cells[in_cells]]] = True
    down_in, across_in = np.nonzero(is_sprite[parts])
    return down_in + y[0, 0], across_in + x[0, 0]


@kernel
def _mark_flicker(run: tuple[Levels, ...], flickers: Mask, found: Mask) -> int:
    """Takes a run of seven flattened frames, and returns how many of their means flicker."""
    a, b, c, d, e, f, g = run
    count = 0
    for i in range(len(a)):
        even_low, even_high = min(a[i], c[i], e[i], g[i]), max(a[i], c[i], e[i], g[i])
        odd_low, odd_high = min(b[i], d[i], f[i]), max(b[i], d[i], f[i])
        gap = max(even_low - odd_high, odd_low - even_high)
        unrest = min(even_high - even_low, odd_high - odd_low)
        flickers[i] = (gap >= LEAST_GAP) & (STEADY * unrest <= gap)
        count += flickers[i]
    for i in range(len(a) if count else 0):
        if flickers[i]:
            found[i % len(found)] = True
    return count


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
                # A full count starts anew. `%` would do, but numpy's is slow on bytes.
                np.maximum(times, earlier.times * (earlier.times < TIMES), out=times)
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
