"""Making a clip loop: backwards, there and back, with a rest at its end, or by a crossfade."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import chain, islice
from math import ceil

import numpy as np

from animdither.color.mixing import mean_in_light
from animdither.errors import AnimditherError
from animdither.frames import Cells, Colors, Content, Frame
from animdither.runtime.spool import FrameFile
from animdither.runtime.threads import Workers

Frames = Iterator[Frame[Colors]]


SMOOTH_RATE = 12  # A slower clip, such as a slide show, gets more frames during the fade.
# A codec changes a repeated picture by up to so many levels, in squares of so many pixels a side.
MOST_NOISE, SQUARE = 24, 4
STANDS_OUT = 5  # times that change, for the step to the next picture
LONGEST_NOISY = 1  # seconds. What changes a little for longer may be a slow fade.


def reverse(frames: Frames) -> Frames:
    """Like `bounce`, it leaves each frame its old times; `end_to_end` gives it new ones."""
    with FrameFile() as kept:
        for frame in frames:
            kept.append(frame)
        yield from reversed(kept)


def bounce(frames: Frames, *, has_codec_noise: bool) -> Frames:
    """1 1 2 2 3 3 2 2: in a loop, neither end shows twice, nor do its repeats."""
    with FrameFile() as kept:
        for frame in frames:
            kept.append(frame)
            yield frame
        noise = MOST_NOISE if has_codec_noise else 0
        first, last = _repeats(iter(kept), noise), _repeats(reversed(kept), noise)
        yield from islice(reversed(kept), last, len(kept) - first)


def _repeats(frames: Frames, noise: int) -> int:
    """How many in a row show the first picture. A small change is noise only before a large one."""
    first, count, most = next(frames), 1, 0.0
    for number, frame in enumerate(frames, 1):
        gap = _gap(first.content, frame.content)
        if gap > STANDS_OUT * most:
            count = number
        most = max(most, gap)
        if not most:
            count = number + 1
        elif most > noise or abs(frame.start - first.start) > LONGEST_NOISY:
            break
    return count


def _gap(one: Colors, other: Colors) -> float:
    """In levels: the mean difference in the square where it is greatest."""
    if np.array_equal(one, other):
        return 0
    # The color under a clear pixel means nothing.
    old, new = (np.where(each >> 24, each, 0)[..., None].view(np.uint8) for each in (one, other))
    gaps = reduce(np.maximum, np.moveaxis(np.maximum(old, new) - np.minimum(old, new), 2, 0))
    for axis, side in enumerate(gaps.shape):
        gaps = np.add.reduceat(gaps, range(0, side, SQUARE), axis, np.uint16)
    return float(gaps.max()) / SQUARE**2


def end_to_end(
    frames: Iterable[Frame[Content]], tick: Fraction | None = None
) -> Iterator[Frame[Content]]:
    """Each lasts as long as it did, or else a whole number of ticks."""
    now = Fraction(0)
    for frame in frames:
        lasting = frame.end - frame.start
        if tick:  # A frame that was cut short at one end would put all after it off the rate.
            lasting = max(1, round(lasting / tick)) * tick
        yield replace(frame, start=now, end=(now := now + lasting))


def pause(
    frames: Iterator[Frame[Content]],
    seconds: Fraction,
    tick: Fraction | None,
    on_start: Callable[[Fraction], None],
) -> Iterator[Frame[Content]]:
    """With a tick, the last frame is repeated. Without, it lasts longer."""
    last = next(frames)
    for frame in frames:
        yield last
        last = frame
    on_start(last.end)
    if not tick:
        yield replace(last, end=last.end + seconds)
        return
    starts = (last.end + number * tick for number in range(max(1, round(seconds / tick))))
    yield from chain([last], (replace(last, start=start, end=start + tick) for start in starts))


def fade_step(rate: Fraction, *, keeps_to_rate: bool) -> Fraction:
    return 1 / (rate if keeps_to_rate else rate * ceil(SMOOTH_RATE / rate))


def crossfade(
    frames: Frames, seconds: Fraction, step: Fraction, name: str, workers: Workers
) -> Frames:
    """The fade lasts a whole number of steps. Frames keep their old times."""
    steps = max(1, round(seconds / step))
    length = steps * step
    with FrameFile() as head, FrameFile() as older, FrameFile() as newer:
        rest = _set_aside(frames, length, head)
        tail, end = yield from _all_but_the_last(rest, length, older, newer)
        if end < 2 * length - step / 2:
            raise AnimditherError(
                f"{name}: --crossfade {float(seconds):g} needs a clip of at least "
                f"{float(2 * length):.3g} s; shorten the fade to half the clip or less"
            )
        pairs = zip(
            _sampled(tail, end - length, step, steps),
            _sampled(head, Fraction(0), step, steps),
            (number / (steps + 1) for number in range(1, steps + 1)),
            strict=True,
        )
        yield from workers.map(_mixed, pairs)


def _set_aside(frames: Frames, until: Fraction, head: FrameFile) -> Frames:
    """Returns what is left."""
    for frame in frames:
        if frame.start < until:
            head.append(frame)
        if frame.end > until:
            return chain([replace(frame, start=max(frame.start, until))], frames)
    return frames


def _all_but_the_last(
    frames: Frames, seconds: Fraction, older: FrameFile, newer: FrameFile
) -> Generator[Frame[Colors], None, tuple[Frames, Fraction]]:
    """Returns the frames of those seconds, and their end. Two files take turns as a queue."""

    def queued() -> Frames:
        nonlocal older, newer
        while len(newer):
            older.clear()
            older, newer = newer, older
            yield from older

    waiting, first, end = queued(), next(frames, None), Fraction(0)
    if first is None:
        return iter(()), end
    end = first.end
    for frame in frames:
        newer.append(frame)
        end = frame.end
        while first.end <= end - seconds:
            yield first
            first = next(waiting)
    if first.start < end - seconds:
        yield replace(first, end=end - seconds)
    return chain([first], waiting), end


def _sampled(
    frames: Iterable[Frame[Colors]], start: Fraction, step: Fraction, count: int
) -> Frames:
    """What shows in the middle of each step."""
    for frame in frames:
        while count and start + step / 2 < frame.end:
            yield replace(frame, start=start, end=(start := start + step))
            count -= 1


def _mixed(pair: tuple[Frame[Colors], Frame[Colors], float]) -> Frame[Colors]:
    going, coming, share = pair
    mix = mean_in_light([going.content, coming.content], [1 - share, share])
    return replace(going, content=mix, cells=_common_cells(going.cells, coming.cells))


def _common_cells(one: Cells | None, other: Cells | None) -> Cells | None:
    if not (one and other and one.off_grid is None and other.off_grid is None):
        return None
    is_same = np.array_equal(one.columns, other.columns) and np.array_equal(one.rows, other.rows)
    return one._replace(palette=None) if is_same else None  # A mix has colors of its own.
