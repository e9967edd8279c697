"""Quick looks at what a conversion would give, for the studio: excerpts and thumbnails."""

import io
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from animdither.analysis import Size
from animdither.commands.choosing import as_time, surveyed
from animdither.commands.convert import convert
from animdither.commands.convert.once import convert_once
from animdither.commands.convert.site import SiteLimits
from animdither.commands.results import Choice, Result
from animdither.edit.retime import Timing, retime
from animdither.edit.scale import AS_IT_IS, Scaler
from animdither.errors import AnimditherError
from animdither.formats import GIF, Format
from animdither.frames import OPAQUE, Colors, Frame
from animdither.options import stages
from animdither.options.declaring import declared_in, parse_values
from animdither.options.table import CAPTION, COLOR, SIZE, STAMPS, Options
from animdither.options.values import BEST
from animdither.pipeline.editing import open_clip, open_excerpt
from animdither.read.excerpt import Excerpt
from animdither.read.origin import Origin, spooled
from animdither.read.rgb import to_rgb
from animdither.read.source import SourceTraits
from animdither.read.timing import SLACK
from animdither.read.video import Video
from animdither.runtime.run import Progress, Run
from animdither.write.output import Output

# These make sense only for the whole.
_OF_THE_WHOLE = (
    *("crossfade", "reverse", "bounce", "pause", "fade", "progress_bar", "max_idle"),
    *("plays", "max_size"),
)

EXCERPT_SECONDS = 1
MOST_PIXELS = 16_000_000  # in all its frames, which the page holds unpacked
_FRAMING = [  # the options that bear on the source's side
    name
    for name, option in declared_in(Options).items()
    if name == "temporal" or (option.group not in (COLOR, SIZE, CAPTION) and name != "quality")
]

FAR = 150  # frames, past which a seek is quicker than decoding on


@dataclass(frozen=True)
class FrameTimes:
    """When each frame of a clip shows. A part of it is a range of frame numbers."""

    times: list[Fraction]  # each frame's start, and then the last one's end
    size: Size  # as a player shows it
    source: SourceTraits

    @property
    def has_own_timing(self) -> bool:
        return self.source.has_own_timing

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

    def timing(self, options: Options, format_: Format) -> Timing:
        return stages.timing(options, format_, self.source, lambda _: None)

    def shown(self, part: range, timing: Timing) -> list[int]:
        """The last few frames of a part that an output keeps, since a lower rate drops some."""
        reach = 3 * ceil(timing.source_rate / timing.rate) + 3
        # Ticks count from the part's start, but irregular frames are thinned one after another.
        numbers = part if timing.is_free else part[-reach:]
        times = [
            time - self.times[part.start] for time in self.times[numbers.start : part.stop + 1]
        ]
        frames = map(Frame, numbers, times, times[1:])
        return [frame.content for frame in retime(frames, timing)]

    def ending_at(self, first: int, last: int, timing: Timing) -> range:
        """The part in which the frame that shows at the time of `last` gets its whole time."""
        ahead = self.whole[first : last + 2 + ceil(timing.source_rate / timing.rate)]
        later = (number for number in self.shown(ahead, timing) if number > last)
        return range(first, next(later, ahead.stop if ahead.stop == self.whole.stop else last + 1))

    def as_options(self, part: range) -> Choice:
        """Pictures go by number, since their times follow --fps."""
        is_cut = part.stop < self.whole.stop
        if not self.has_own_timing:
            numbers = f"{part.start}:{part.stop if is_cut else ''}"
            return {} if part == self.whole else {"frames": numbers}
        choice: Choice = {"start": as_time(self.times[part.start])} if part.start else {}
        return choice | ({"end": as_time(self.times[part.stop])} if is_cut else {})


def timeline_of(origin: Origin, options: Options, run: Run) -> FrameTimes:
    """The options must choose no part."""
    excerpt = _one_file(origin, options, run)
    return run.wait_for(lambda: _timeline(excerpt))


def _one_file(origin: Origin, options: Options, run: Run) -> Excerpt:
    excerpt = open_excerpt(origin, options, GIF, run)
    if not isinstance(excerpt, Excerpt):
        raise AnimditherError(f"{excerpt.source.name}: the studio opens one whole clip at a time")
    return excerpt


def _timeline(excerpt: Excerpt) -> FrameTimes:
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
    return FrameTimes(times, size, source)


@dataclass(frozen=True)
class Previewer:
    """Converts a few frames of a clip as the whole would be."""

    origin: Origin
    timeline: FrameTimes
    parsed: Mapping[str, Any]  # options that choose no part
    progress: Progress  # which may raise, to cancel
    format: Format = GIF

    def settled_at(self, at: int) -> "Previewer":
        """Without the options of the whole. A site's sides are chosen by the frame `at`."""
        kept = {name: value for name, value in self.parsed.items() if name not in _OF_THE_WHOLE}
        if kept.get("quality") == BEST:  # It follows from the size of the whole.
            del kept["quality"]
        one_frame = parse_values(Options, self.timeline.as_options(range(at, at + 1)))
        with surveyed(self.origin, "", self.format, kept | one_frame, self.progress) as call:
            if (settings := call.settings()).for_:
                SiteLimits(call, settings).choose_sides()
        kept = {name: kept[name] for name in kept.keys() & call.given.keys()}
        return replace(self, parsed=kept | parse_values(Options, call.chosen))

    def settings(self, part: range, **others: object) -> Options:
        """The others are parsed already, and None takes an option out."""
        given = {**self.parsed, **parse_values(Options, self.timeline.as_options(part)), **others}
        start, end = self.timeline.times[part.start], self.timeline.times[part.stop]
        cues = given["subtitles"].cues if given.get("subtitles") else ()
        if not any(cue.start < end - SLACK and start + SLACK < cue.end for cue in cues):
            given["subtitles"] = None  # It would earn a warning that the whole does not.
        return Options(**{name: value for name, value in given.items() if value is not None})

    def encode(self, part: range) -> tuple[bytes, Result]:
        file = io.BytesIO()
        output, settings = Output(file), self.settings(part)
        result = convert_once(self.origin, output, self.format, settings, self.progress)
        return file.getvalue(), result

    def captured(self, part: range, **others: object) -> list[Frame[Colors]]:
        """Cropped, resized and retimed, but with no caption or curve, and not yet dithered."""
        with self.reading(
            self.settings(part, tone=None, **dict.fromkeys(STAMPS) | others)
        ) as frames:
            return list(frames)

    @contextmanager
    def reading(self, settings: Options) -> Iterator[Iterator[Frame[Colors]]]:
        with Run(None, self.progress) as run:
            yield run.watching(open_clip(self.origin, settings, self.format, run).frames())


class SourceAndShown(NamedTuple):
    number: int  # of the source's frame
    seconds: float
    source: Colors  # with alpha in the top byte, like the next
    shown: Colors


class EncodedPart(NamedTuple):
    """A few frames as the output shows them, each beside its source."""

    file: bytes
    result: Result
    pairs: list[SourceAndShown]


def moving_part(previewer: Previewer, at: int, within: range, pixels: int) -> range:
    """About a second from the frame `at` on, or less if the frames have many pixels."""
    settings = previewer.settings(within)
    rate = previewer.timeline.timing(settings, previewer.format).rate
    seconds = min(Fraction(EXCERPT_SECONDS), MOST_PIXELS / (pixels * rate))
    return previewer.timeline.around(at, seconds * settings.speed, within)


class Sources:
    """The source's side of the last frame and excerpt, since most changes leave it as it is."""

    def __init__(self) -> None:
        self._kept: dict[object, list[Frame[Colors]]] = {}

    def of(self, previewer: Previewer, part: range) -> list[Frame[Colors]]:
        settings = previewer.settings(part)
        key = previewer.format, *(getattr(settings, name) for name in _FRAMING)
        frames = self._kept.pop(key, None) or previewer.captured(part)
        self._kept = dict([*self._kept.items(), (key, frames)][-2:])
        return frames


def encoded_part(previewer: Previewer, part: range, sources: Sources) -> EncodedPart:
    file, result = previewer.encode(part)
    ends, pictures = _decoded(file, previewer.progress)
    timeline, speed = previewer.timeline, previewer.settings(part).speed
    pairs = []
    for frame in sources.of(previewer, part):
        # An animation merges frames that are alike, and rounds their times.
        shown = pictures[min(bisect_right(ends, (frame.start + frame.end) / 2), len(ends) - 1)]
        number = timeline.frame_at(timeline.times[part.start] + frame.start * speed)
        pairs.append(
            SourceAndShown(number, float(frame.end - frame.start), with_alpha(frame), shown)
        )
    return EncodedPart(file, result, pairs)


def with_alpha(frame: Frame[Colors]) -> Colors:
    pixels = frame.content | np.uint32(OPAQUE)
    if frame.alpha is not None:
        pixels &= frame.alpha.astype(np.uint32) << 24 | ~np.uint32(OPAQUE)
    if frame.clear is not None:
        pixels[frame.clear] = 0
    return pixels


def _decoded(data: bytes, progress: Progress) -> tuple[list[Fraction], list[Colors]]:
    with spooled(io.BytesIO(data), is_read_again=True) as file, Run(None, progress) as run:
        frames = _one_file(file, Options(), run).stored.frames(Fraction(0))
        decoded = [(frame.end, to_rgb(frame.content)) for frame in frames]
    return [end for end, _ in decoded], [picture for _, picture in decoded]


def stills(previewer: Previewer, numbers: list[int], side: int) -> Iterator[Colors]:
    """These frames, uncropped, and shrunk to at most `side`. The numbers must rise."""
    timeline = previewer.timeline
    width, height = (min(side, own) for own in timeline.size)
    geometry = AS_IT_IS._replace(width=width, height=height)
    with Run(None, previewer.progress) as run:
        excerpt = _one_file(previewer.origin, previewer.settings(timeline.whole), run)

        def picked() -> Iterator[Colors]:
            source, reached = excerpt.source, -FAR
            for number in numbers:
                time = timeline.times[number]
                if number - reached >= FAR or not source.has_own_timing:
                    frames = run.workers.checked(source.frames(time))
                reached = number
                if frame := next((frame for frame in frames if frame.end > time), None):
                    yield Scaler(frame.content, geometry, source)(frame.content)

        yield from run.watching(picked())


def dithered(picture: Colors, options: Mapping[str, Any], progress: Progress) -> bytes:
    """As a GIF."""
    file, rgba = io.BytesIO(), picture[..., None].view(np.uint8)
    convert([rgba], file, progress=progress, pixel_art="off", threads=1, **options)
    return file.getvalue()
