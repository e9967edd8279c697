"""The frames that hold looks at, to decide on one of them."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from animdither.frames import LIFETIME_UNIT, LONG_LIFE, Colors, Frame, Ints
from animdither.runtime.lanes import LANES

AHEAD = (1, 2, 4, 8)  # the frames looked at
LONGEST_LIFE = 30


class Window(NamedTuple):
    """Flattened pictures."""

    before: Colors
    now: Colors
    ahead: tuple[Colors, ...]
    lifetimes: Ints  # of a pixel that stays through `now`, and through each of `ahead`
    width: int
    height: int


class Outlook(NamedTuple):
    frame: Frame[Colors]
    window: Window
    is_ending: bool  # The clip's last frame is in sight.


def outlooks(frames: Iterable[Frame[Colors]], *, loops: bool) -> Iterator[Outlook]:
    """In a loop the first picture follows the last, so the last frames are held like any others."""
    upcoming = iter(frames)
    queue = deque(islice(upcoming, AHEAD[-1] + 1))
    first, before = queue[0].content if loops else None, None
    while queue:
        is_ending = len(queue) <= AHEAD[-1]
        # An end that lingers is looked at for its own sake.
        is_brief = is_ending and queue[-1].end - queue[-1].start < LONG_LIFE * LIFETIME_UNIT
        if is_brief and first is not None and before is not None:
            window = _window(before, _followed_by(first, queue))
        else:
            window = _window(before, queue)
        yield Outlook(queue.popleft(), window, is_ending)
        before = window.now
        queue.extend(islice(upcoming, 1))


def _followed_by(first: Colors, frames: Sequence[Frame[Colors]]) -> list[Frame[Colors]]:
    end, step = frames[-1].end, frames[-1].end - frames[-1].start
    later = (Frame(first, end + n * step, end + (n + 1) * step) for n in range(AHEAD[-1]))
    return [*frames, *later]


def _window(before: Colors | None, frames: Sequence[Frame[Colors]]) -> Window:
    seen = [frames[min(step, len(frames) - 1)] for step in (0, *AHEAD)]
    height, width = seen[0].content.shape
    now, *ahead = (frame.content.ravel() for frame in seen)
    if len(now) < LANES:
        now, *ahead = (np.resize(picture, LANES) for picture in (now, *ahead))
    # A pixel that stays until some frame probably stays half as long again.
    start = float(seen[0].start)
    seconds = [float(frame.end) - start + (float(frame.start) - start) / 2 for frame in seen]
    lifetimes = [min(max(1, int(span / LIFETIME_UNIT + 0.25)), LONGEST_LIFE) for span in seconds]
    if before is None:
        before, lifetimes[-1] = now, LONGEST_LIFE  # a background, most likely
    return Window(before, now, tuple(ahead), np.array(lifetimes, np.int32), width, height)
