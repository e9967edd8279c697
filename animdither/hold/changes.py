"""Deciding which pixels each frame redraws: hold's rules, in the order that they apply."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from animdither.color.packed import gap
from animdither.frames import (
    BLOCK,
    EXACT,
    LIFETIME_UNIT,
    LONG_LIFE,
    LONGEST_LIFE,
    Changes,
    Colors,
    Frame,
    Versions,
)
from animdither.hold.keyframes import KeyframeRule
from animdither.hold.scan import PENDING, Held, Tally, Window, scan
from animdither.runtime.jit import kernel
from animdither.runtime.lanes import LANES
from animdither.runtime.threads import Workers

AHEAD = (1, 2, 4, 8)  # the frames looked at
EDGE_NOISE = 6  # levels, at the usual --hold and above
FEW_CHANGES = 16  # pixels, which are drawn exactly, since any search would cost more

# The old colors of pixels that return crowd the palette. That pays in a loop, and not under a
# moving camera, where a few pixels match by chance and soon leave again.
LOOP_WORTH = 8000
LEAST_SIGN = 0.15  # of a loop, from 0 to 1
CLEAR_CHANGE = 12  # levels, well over a codec's noise
OTHER_SCENE = 0.35  # of the pixels, clearly changed since the first frame

_SAMPLED = (2, 5), (7, 13), (13, 2)  # the pixels that stand for a block: down and across
_PART_BLOCKS = 900  # are worth another thread, and the room for their changes is small


class _Waiting(NamedTuple):
    """A frame as the window wants it."""

    frame: Frame[Colors]
    flat: Colors  # at least one vector long
    versions: Versions
    start: float
    end: float


def find_changes(
    frames: Iterable[Frame[Colors]],
    tolerance: int,
    workers: Workers,
    *,
    loops: bool = False,
    has_codec_noise: bool = False,
) -> Iterator[Frame[Changes]]:
    """Of analysed frames: all pixels of the first, then those that leave their anchors."""
    holder = None
    for frame, window, is_ending in _windows(frames, loops=loops):
        holder = holder or _Holder(window, tolerance, workers, has_codec_noise)
        yield frame.showing(holder.changes(window, frame, loops, is_ending))


class _Holder:
    def __init__(self, first: Window, tolerance: int, workers: Workers, has_noise: bool) -> None:
        self._tolerance, self._workers, self._frames = tolerance, workers, 0
        rows, columns = first.versions.shape
        states = np.full((rows, columns), PENDING, np.uint8)
        # An anchor of 0 has no alpha, and so is far from any color.
        self._held = Held(np.zeros_like(first.now), states, first.now, first.now)
        self._first_versions, self._was_exact = first.versions, False
        step = -(-rows // max(1, rows * columns // _PART_BLOCKS))
        self._parts = [range(row, min(row + step, rows)) for row in range(0, rows, step)]
        self._keyframes, self._edge_noise = None, min(tolerance * 3 // 2, EDGE_NOISE) * has_noise
        if has_noise and tolerance and min(first.width, first.height) >= BLOCK:
            self._keyframes = KeyframeRule(self._held, tolerance)

    def changes(
        self, window: Window, frame: Frame[Colors], loops: bool, is_ending: bool
    ) -> Changes:
        """An exact picture has no noise, and so gets no tolerance."""
        self._frames, is_exact = self._frames + 1, frame.is_recovered
        if self._keyframes and self._frames > 1:
            self._keyframes(window, is_off=is_exact)
        if is_exact and not self._was_exact:
            self._held.states[:] = PENDING
        self._was_exact = is_exact
        # The writer wants the second frame before it draws the first.
        finds_returns = loops and self._frames > 2 and not is_exact
        # Only with the guard, which has the source, may edges get more room.
        edge_noise = self._edge_noise if frame.source and not frame.cells else 0
        inputs = window, self._held, 0 if is_exact else self._tolerance, edge_noise, finds_returns
        parts, tallies = zip(
            *self._workers.each(partial(_scanned, inputs), self._parts), strict=True
        )
        places, colors, traits = np.concatenate(parts, 1) if len(parts) > 1 else parts[0]
        if self._frames == 1 and loops and len(colors) >= LANES:
            self._held = self._held._replace(first_anchors=colors.copy())
        if is_exact or len(places) <= FEW_CHANGES:
            traits |= EXACT
        tally = Tally(*map(sum, zip(*tallies, strict=True)))
        worth = self._return_worth(window, tally, is_ending) if tally.returning else 0
        return Changes((window.width, window.height), places, colors, traits, worth)

    def _return_worth(self, window: Window, tally: Tally, is_ending: bool) -> float:
        """It is a loop if most of what comes to rest returns, or the scene is much as it was."""
        # Near the end, only what matches the first picture seems to stay, which tells nothing.
        returning = tally.returning / (tally.changes if is_ending else tally.staying)
        changed = _changed_share(window, self._held.first, self._first_versions)
        sign = max(returning, 1 - changed / OTHER_SCENE)
        return LOOP_WORTH * sign**2 if sign >= LEAST_SIGN else 0


def _scanned(
    inputs: tuple[Window, Held, int, int, bool], rows: range
) -> tuple[Colors, tuple[int, ...]]:
    found = np.empty((3, len(rows) * BLOCK * inputs[0].width + LANES), np.uint32)
    tally = scan(*inputs, (rows.start, rows.stop), found)
    return found[:, : tally[0]].copy(), tally


@kernel
def _changed_share(window: Window, first: Colors, first_versions: Versions) -> float:
    changed = 0
    for row, column in np.ndindex(first_versions.shape):
        if window.versions[row, column] != first_versions[row, column]:
            for down, across in _SAMPLED:
                y = min(row * BLOCK + down, window.height - 1)
                at = y * window.width + min(column * BLOCK + across, window.width - 1)
                changed += gap(window.now[at], first[at]) > CLEAR_CHANGE
    return changed / (len(_SAMPLED) * first_versions.size)


def _windows(
    frames: Iterable[Frame[Colors]], *, loops: bool
) -> Iterator[tuple[Frame[Colors], Window, bool]]:
    """Each frame with its window, and whether the clip's last frame is in sight.

    In a loop the first picture follows the last, so the last frames are held like any others.
    """
    upcoming = map(_waiting, frames)
    queue = deque(islice(upcoming, AHEAD[-1] + 1))
    first, before = queue[0] if loops else None, None
    while queue:
        is_ending, seen = len(queue) <= AHEAD[-1], queue
        # An end that lingers is looked at for its own sake.
        if is_ending and first and before:
            end, step = queue[-1].end, queue[-1].end - queue[-1].start
            if step < LONG_LIFE * LIFETIME_UNIT:
                starts = (end + n * step for n in range(AHEAD[-1]))
                seen = deque([*queue, *(first._replace(start=at, end=at + step) for at in starts)])
        frame, last = queue[0].frame, queue[-1].frame
        if last.source and not is_ending:
            frame = frame.with_source(frame.source, last.source.content)
        yield frame, _window(before, seen), is_ending
        before = queue.popleft()
        queue.extend(islice(upcoming, 1))


def _waiting(frame: Frame[Colors]) -> _Waiting:
    assert frame.versions is not None
    flat, start, end = frame.content.ravel(), frame.start, frame.end
    flat = flat if len(flat) >= LANES else np.resize(flat, LANES)
    times = start.numerator / start.denominator, end.numerator / end.denominator
    return _Waiting(frame, flat, frame.versions, *times)


def _window(before: _Waiting | None, queue: Sequence[_Waiting]) -> Window:
    now, last = queue[0], len(queue) - 1
    ahead = [queue[min(step, last)] for step in AHEAD]
    # A pixel that stays until some frame probably stays half as long again.
    spans = [
        (each.end + each.start / 2 - 1.5 * now.start) / LIFETIME_UNIT + 0.2501
        for each in (now, *ahead)
    ]
    lifetimes = tuple([LONGEST_LIFE if span > LONGEST_LIFE else int(span) or 1 for span in spans])
    if before is None:
        before, lifetimes = now, (*lifetimes[:-1], LONGEST_LIFE)  # a background, most likely
    pictures = before.flat, now.flat, tuple([each.flat for each in ahead])
    height, width = now.frame.content.shape
    return Window(*pictures, lifetimes, before.versions, now.versions, width, height)
