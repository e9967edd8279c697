"""The parts on the page's strip, as the inputs, times and subtitles of a command."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from animdither.commands.choosing import as_time
from animdither.commands.preview import FrameTimes
from animdither.studio.clip import OpenClip


class PlacedCaption(NamedTuple):
    text: str
    first: int  # frames of its part's clip
    stop: int


class SentPart(NamedTuple):
    clip: OpenClip
    first: int
    stop: int | None
    milliseconds: int  # for which a still picture shows among clips
    captions: list[PlacedCaption]

    def marked_in(self, timeline: FrameTimes) -> range:
        """The frames between its handles."""
        return timeline.whole[self.first : self.stop] or timeline.whole


@dataclass(frozen=True)
class PlayedPart:
    """It ends when the time of the last frame that the output keeps is over."""

    sent: SentPart
    timeline: FrameTimes
    frames: range
    is_joined: bool

    @property
    def is_title(self) -> bool:
        return self.is_joined and not self.timeline.has_own_timing

    @property
    def start(self) -> Fraction:
        return self.timeline.times[self.frames.start]

    @property
    def seconds(self) -> Fraction:
        if self.is_title:
            return Fraction(self.sent.milliseconds, 1000)
        return self.timeline.seconds(self.frames)

    @property
    def fragment(self) -> str:
        """What follows its file's name among joined inputs."""
        if self.is_title:
            return f"#t=,{as_time(self.seconds)}"
        times = self.timeline.as_options(self.frames)
        return f"#t={times.get('start', '')},{times.get('end', '')}".rstrip(",") if times else ""

    def cues(self) -> Iterator[tuple[Fraction, Fraction, str]]:
        """In seconds from the part's start."""
        times, frames = self.timeline.times, self.frames
        for text, first, stop in self.sent.captions:
            first, stop = max(first, frames.start), min(stop, frames.stop)
            if first < stop and text.strip():
                is_last = stop >= (self.sent.stop or frames.stop)
                end = self.seconds if is_last else times[stop] - self.start
                yield times[first] - self.start, end, text


def starts_of(parts: Sequence[PlayedPart]) -> list[Fraction]:
    """In the time of the input, after any joining. Subtitles go by that."""
    first = Fraction(0) if len(parts) > 1 else parts[0].start
    return list(accumulate((part.seconds for part in parts[:-1]), initial=first))


def as_webvtt(parts: Sequence[PlayedPart]) -> str | None:
    cues = [
        f"{_stamp(offset + start)} --> {_stamp(offset + end)}\n{_escaped(text)}\n"
        for part, offset in zip(parts, starts_of(parts), strict=True)
        for start, end, text in sorted(part.cues())
    ]
    return "\n".join(["WEBVTT\n", *cues]) if cues else None


def _stamp(time: Fraction) -> str:
    minutes, milliseconds = divmod(round(1000 * time), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"


def _escaped(text: str) -> str:
    """So that none of it passes for a tag or a time."""
    return html.escape(" ".join(text.split()), quote=False).replace("{", "&#123;")
