"""Making a clip loop: backwards, there and back, with a rest at its end, or by fading."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import chain, islice
from math import ceil

import numpy as np

from animdither.color.mixing import mean_in_light
from animdither.edit.retime import cut_at, ticks_in
from animdither.errors import AnimditherError
from animdither.frames import OPAQUE, Cells, Colors, Content, Frame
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
            lasting = ticks_in(lasting, tick) * tick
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
    starts = (last.end + number * tick for number in range(ticks_in(seconds, tick)))
    yield from chain([last], (replace(last, start=start, end=start + tick) for start in starts))


def fade_step(rate: Fraction, *, keeps_to_rate: bool) -> Fraction:
    return 1 / (rate if keeps_to_rate else rate * ceil(SMOOTH_RATE / rate))


def crossfade(
    frames: Frames, seconds: Fraction, step: Fraction, name: str, workers: Workers
) -> Frames:
    """The fade lasts a whole number of steps. Frames keep their old times."""
    steps = ticks_in(seconds, step)
    length = steps * step
    with FrameFile() as head, FrameFile() as older, FrameFile() as newer:
        rest = _set_aside(frames, length, head)
        tail, end = yield from _all_but_the_last(rest, length, older, newer)
        _check_room(end, length, step, f"{name}: --crossfade {float(seconds):g}")
        if (first := next(tail)).start < end - length:
            yield replace(first, end=end - length)
        pairs = zip(
            _sampled(chain([first], tail), end - length, step, steps),
            _sampled(head, Fraction(0), step, steps),
            (number / (steps + 1) for number in range(1, steps + 1)),
            strict=True,
        )
        yield from workers.map(_mixed, pairs)


def fade(frames: Frames, seconds: Fraction, step: Fraction, color: int, name: str) -> Frames:
    """The first frame and the last show only that color."""
    with FrameFile() as older, FrameFile() as newer:
        tail, end = yield from _all_but_the_last(
            _fading(frames, Fraction(0), seconds, step, color), seconds, older, newer
        )
        _check_room(end, seconds, step, f"{name}: --fade {float(seconds):g}")
        yield from _fading(tail, end, seconds, step, color)


def _check_room(end: Fraction, length: Fraction, step: Fraction, what: str) -> None:
    if end < 2 * length - step / 2:
        raise AnimditherError(
            f"{what} needs a clip of at least {float(2 * length):.3g} s; "
            "shorten the fade to half the clip or less"
        )


def _fading(
    frames: Frames, edge: Fraction, seconds: Fraction, step: Fraction, color: int
) -> Frames:
    """Toward the clip's start or its end. A frame that lingers is cut into steps."""
    reach = ceil(seconds / step)
    for frame in frames:
        times = (edge + number * step for number in range(-reach, reach + 1))
        is_long = frame.end - frame.start >= 3 * step / 2
        for piece in cut_at(frame, times, step) if is_long else [frame]:
            share = min(abs(piece.start - edge), abs(piece.end - edge)) / seconds
            yield _toward(color, piece, round(256 * share)) if share < 1 else piece


def _toward(color: int, frame: Frame[Colors], kept: int) -> Frame[Colors]:
    """`kept` is out of 256. Levels are mixed and not light, which would darken all at the end."""
    pixels, rest = frame.content, 256 - kept
    red_blue = (pixels & 0xFF00FF) * kept + ((color & 0xFF00FF) * rest + 0x800080)
    green = (pixels & 0xFF00) * kept + ((color & 0xFF00) * rest + 0x8000)
    faded = (red_blue & 0xFF00FF00 | green & 0xFF0000) >> 8 | pixels & OPAQUE
    return replace(frame.showing(faded), cells=frame.cells and frame.cells._replace(palette=None))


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
    """Returns the frames that show in those seconds, and their end. Two files make a queue."""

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
