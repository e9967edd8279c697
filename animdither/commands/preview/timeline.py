"""When each frame of a clip shows, so that a part can be chosen to the frame."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from fractions import Fraction

from animdither.commands.choosing import as_time
from animdither.commands.results import Choice
from animdither.edit.scale import AS_IT_IS, Scaler, Size
from animdither.formats import GIF
from animdither.options.table import Options
from animdither.pipeline.editing import open_excerpt
from animdither.read.excerpt import Excerpt
from animdither.read.origin import Origin
from animdither.read.timing import SLACK
from animdither.read.video import Video
from animdither.runtime.run import Run


@dataclass(frozen=True)
class Timeline:
    """A part of it is a range of frame numbers."""

    times: list[Fraction]  # each frame's start, and then the last one's end
    size: Size  # as a player shows it
    rate: Fraction
    has_own_timing: bool

    @property
    def whole(self) -> range:
        return range(len(self.times) - 1)

    def seconds(self, part: range) -> Fraction:
        return self.times[part.stop] - self.times[part.start]

    def frame_at(self, time: Fraction | float) -> int:
        return min(max(bisect_right(self.times, time + SLACK) - 1, 0), self.whole[-1])

    def between(self, start: Fraction | float, end: Fraction | float) -> range:
        """At least one frame."""
        first = self.frame_at(start)
        return self.whole[first : max(bisect_left(self.times, end - SLACK), first + 1)]

    def around(self, number: int, seconds: Fraction, within: range) -> range:
        """So long a part from that frame on, or from earlier if it would run past the end."""
        latest = self.frame_at(self.times[within.stop] - seconds)
        first = max(within.start, min(number, latest))
        stop = self.between(self.times[first], self.times[first] + seconds).stop
        return range(first, min(stop, within.stop))

    def as_options(self, part: range) -> Choice:
        """Pictures go by number, since their times follow --fps."""
        is_cut = part.stop < self.whole.stop
        if not self.has_own_timing:
            numbers = f"{part.start}:{part.stop if is_cut else ''}"
            return {} if part == self.whole else {"frames": numbers}
        choice: Choice = {"start": as_time(self.times[part.start])} if part.start else {}
        return choice | ({"end": as_time(self.times[part.stop])} if is_cut else {})


def timeline_of(origin: Origin, options: Options, run: Run) -> Timeline:
    """The options must choose no part."""
    with open_excerpt(origin, options, GIF, run) as excerpt:
        return run.wait_for(lambda: _timeline(excerpt))


def _timeline(excerpt: Excerpt) -> Timeline:
    source = excerpt.source
    size = Scaler(next(excerpt.frames()).content, AS_IT_IS, source).size
    if not source.has_own_timing:
        times = [number / source.rate for number in range(round(source.length * source.rate) + 1)]
    else:
        times = source.frame_times() if isinstance(source, Video) else []
        # Only decoding tells when the last frame ends, or that a damaged file ends early.
        tail = source.frames(times[-1]) if times else excerpt.frames()
        decoded = [(frame.start, frame.end) for frame in tail]
        del times[bisect_left(times, decoded[0][0]) :]
        times += [*(start for start, _ in decoded), decoded[-1][1]]
    return Timeline(times, size, source.rate, source.has_own_timing)
