"""Choosing which frames show and when. Exact fractions, and no look at the pixels."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil

from animdither.frames import SHORTEST_DELAY, Content, Frame, hundredths
from animdither.read.source import Span
from animdither.read.timing import GIF_RATE_CEILING

BROWSER_RATE_CEILING = 90  # for APNG and WebP
NEARLY_WHOLE = Fraction(3, 100)
JITTER = Fraction(7, 10)  # of a source frame, by which the next one to keep may come early
LEAST_SHOWN = Fraction(18, 1000)  # seconds: over a frame at 60 fps, and under one at 50


def trim(frames: Iterable[Frame[Content]], span: Span) -> Iterator[Frame[Content]]:
    """An excerpt's frames, with time counted from the span's start."""
    start, end, shown_until = None if span.frames else span.start, span.end, Fraction(0)
    for frame in frames:
        start = frame.start if start is None else start
        stop = min(frame.end, end or frame.end)
        yield Frame(frame.content, shown_until, shown_until := stop - start)


@dataclass(frozen=True)
class Timing:
    speed: Fraction
    source_rate: Fraction  # at that speed
    rate: Fraction
    is_rate_asked: bool  # Then frames keep to it, even if it is the source's.
    is_free: bool  # Frames keep their own, irregular times, and are thinned by counting.
    blends: bool  # the dropped frames into those that are kept
    minds_flicker: bool  # in the frames that are dropped
    repeats: bool  # a frame for each tick that it spans, which comes after the loop's steps
    drops_brief: bool  # frames that a GIF cannot show
    first_number: int
    plays: int  # 0 is for ever.

    @cached_property
    def ticks(self) -> "Ticks":
        return Ticks(self.source_rate, self.rate)

    @property
    def stride(self) -> int | None:
        """n, if every n-th frame is kept."""
        ratio = self.source_rate / self.rate
        return round(ratio) if abs(ratio - round(ratio)) <= NEARLY_WHOLE * ratio else None

    def keeps(self, start: Fraction, end: Fraction) -> bool:
        """Whether `retime` may keep a frame of these times, other than the first."""
        return self.ticks.before(start / self.speed) < self.ticks.before(end / self.speed)


def retime(frames: Iterable[Frame[Content]], timing: Timing) -> Iterator[Frame[Content]]:
    if (speed := timing.speed) != 1:
        frames = (frame.during(frame.start / speed, frame.end / speed) for frame in frames)
    if timing.is_free and (stride := timing.stride) and stride > 1:
        frames = thin(frames, (stride - JITTER) / timing.source_rate, 1 / timing.rate)
    elif timing.is_rate_asked or timing.rate != timing.source_rate:
        frames = resample(frames, timing.ticks)
    elif timing.is_free and timing.drops_brief:  # A later burst may be faster than the first ones.
        frames = thin(frames, LEAST_SHOWN, 1 / GIF_RATE_CEILING)
    if timing.drops_brief:
        frames = drop_brief(frames)
    return numbered(frames, timing.first_number)


def gif_rate(rate: Fraction) -> Fraction:
    """The fastest rate within the ceiling that keeps every n-th frame, so motion stays even."""
    return rate / ceil(rate / GIF_RATE_CEILING)


class Ticks:
    """The times at which a new rate may change frames."""

    def __init__(self, source_rate: Fraction, rate: Fraction) -> None:
        self.rate = rate
        # Each tick looks half a frame ahead, well clear of any rounded timestamp.
        self._lead = rate / (2 * max(source_rate, rate))

    def before(self, time: Fraction) -> int:
        """How many look at an earlier time. In whole numbers, since fractions are slow."""
        rate, lead = self.rate, self._lead
        above, below = time.numerator * rate.numerator, time.denominator * rate.denominator
        ahead = above * lead.denominator - lead.numerator * below
        return max(0, -(-ahead // (below * lead.denominator)))


def resample(frames: Iterable[Frame[Content]], ticks: Ticks) -> Iterator[Frame[Content]]:
    """Change frames only on the ticks, and end when the source does."""
    kept: Frame[Content] | None = None
    for frame in frames:
        if kept is None or ticks.before(frame.start) < ticks.before(frame.end):
            tick = ticks.before(frame.start) / ticks.rate
            if kept and tick > kept.start:
                yield kept.during(kept.start, tick)
            kept = frame.during(tick, frame.end)
        else:
            kept = kept.during(kept.start, frame.end)
    if kept:
        yield kept


def thin(
    frames: Iterable[Frame[Content]], least: Fraction, usual: Fraction
) -> Iterator[Frame[Content]]:
    """Keep the next frame that starts at least so long after the last that was kept.

    Each burst of motion begins at a time of its own, so ticks would fall unevenly in it. A frame
    that ends a burst and then stays is kept too, after the usual time.
    """
    kept: Frame[Content] | None = None
    for frame in frames:
        if kept is None:
            kept = frame
        elif frame.start - kept.start >= least:
            yield kept
            kept = frame
        elif frame.end - kept.start >= usual + least:
            yield kept.during(kept.start, kept.start + usual)
            kept = frame.during(kept.start + usual, frame.end)
        else:
            kept = kept.during(kept.start, frame.end)
    if kept:
        yield kept


def every_tick(frames: Iterable[Frame[Content]], rate: Fraction) -> Iterator[Frame[Content]]:
    """Repeat a frame for each tick that it spans."""
    for frame in frames:
        start = frame.start
        for _ in range(round((frame.end - start) * rate) - 1):
            yield frame.during(start, start := start + 1 / rate)
        yield frame.during(start, frame.end)


def ticks_in(seconds: Fraction, tick: Fraction) -> int:
    """The nearest whole number, but at least one."""
    return max(1, round(seconds / tick))


def cut_at(
    frame: Frame[Content], times: Iterable[Fraction], step: Fraction
) -> Iterator[Frame[Content]]:
    """Into pieces of whole steps, as near as can be to these times, which rise."""
    start = frame.start
    for time in times:
        cut = frame.start + round((time - frame.start) / step) * step
        if start < cut <= frame.end - step / 2:
            yield frame.during(start, start := cut, frame.number)
    yield frame.during(start, frame.end, frame.number)


def numbered(frames: Iterable[Frame[Content]], first: int) -> Iterator[Frame[Content]]:
    for number, frame in enumerate(frames, first):
        yield frame.during(frame.start, frame.end, number)


def drop_brief(frames: Iterable[Frame[Content]]) -> Iterator[Frame[Content]]:
    """Drop frames too brief for a GIF. Each gives its time to the next, the last to the one before.

    So the picture that ends a burst, and then stays, is never the one dropped.
    """
    kept: Frame[Content] | None = None
    frame: Frame[Content] | None = None
    for frame in frames:
        start = kept.end if kept else Fraction(0)
        if hundredths(frame.end) - hundredths(start) >= SHORTEST_DELAY:
            if kept:
                yield kept
            kept = frame if frame.start == start else replace(frame, start=start)
    if frame and kept:
        yield replace(kept, end=frame.end)
    elif frame:
        yield replace(frame, start=Fraction(0), end=1 / GIF_RATE_CEILING)
