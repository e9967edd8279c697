"""The chosen part of a source: its frames and its sound."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from fractions import Fraction
from itertools import chain, islice, takewhile
from typing import TYPE_CHECKING

import av
import numpy as np

from animdither.errors import AnimditherError
from animdither.frames import OPAQUE, Colors, Frame
from animdither.read.origin import OneSource
from animdither.read.rgb import from_rgb, has_alpha, to_rgb
from animdither.read.source import ClipSource, ReadSettings, Span, open_source
from animdither.read.timing import SLACK
from animdither.read.video import Video
from animdither.runtime.run import Run
from animdither.runtime.spool import Spool

if TYPE_CHECKING:
    from animdither.read.sound import Form, Sound

Frames = Iterator[Frame[av.VideoFrame]]
MARGIN = Fraction(10)  # seconds looked at beside an excerpt, in case it lies in a pause

_FAINTEST = 1 << 24  # the least color with any alpha


def read(
    origin: OneSource, settings: ReadSettings, run: Run, recut: Callable[[ClipSource], ClipSource]
) -> "Excerpt":
    """`recut` may give the source other frames or times, from which the part is then chosen."""
    source = open_source(origin, settings, run)
    return Excerpt(source, recut(source), settings.span, run)


class Excerpt:
    """It stays open until its run ends."""

    def __init__(self, stored: ClipSource, source: ClipSource, span: Span, run: Run) -> None:
        self.source, self.span, self._run = source, span, run
        self.stored = stored
        self._first_start: Fraction | None = None
        self._padding = None
        if not (isinstance(stored, Video) and stored.is_gif):  # A GIF has no alpha to pad with.
            self._padding = _Padding(source.name, self._surroundings if source.rereadable else None)

    @property
    def parts(self) -> list["Excerpt"]:
        """As a joined clip has them."""
        return [self]

    @property
    def start(self) -> Fraction:
        """In the source's time. By number, it is known once the first frame is read."""
        return self._first_start or self.span.start

    @property
    def seconds(self) -> Fraction | None:
        """Roughly how long it lasts, if that is known."""
        (start, end, numbers), source = self.span, self.source
        if numbers:
            start, end = numbers[0] / source.rate, numbers[1] / source.rate if numbers[1] else None
        ends = [time for time in (end, source.length) if time and time > start]
        return min(ends) - start if ends else None

    def frames(self) -> Frames:
        """In the source's time. The first and last may stick out. Each call reads again."""
        frames = self._by_number(*self.span.frames) if self.span.frames else self._by_time()
        first = next(frames, None)
        if first is None:
            raise self._past_the_end()
        if self.span.frames:
            self._first_start = first.start
        frames = chain([first], frames)
        del first  # A picture is large.
        yield from self._padding.removed_from(frames) if self._padding else frames

    def skip_unless(self, is_kept: Callable[[Fraction, Fraction], bool]) -> None:
        """Let the decoder pass over frames whose start and end, from the span's start, fail."""
        start = self.span.start
        if isinstance(self.source, Video) and not self.span.frames:
            self.source.shows = lambda begins, ends: (
                begins <= start + SLACK or is_kept(begins - start, ends - start)
            )

    def sound(self, speed: Fraction, form: "Form | None" = None) -> "Sound | None":
        """To be called once a frame has been read. By default it keeps its own form."""
        from animdither.read.sound import Sound

        video = self.stored
        if not (isinstance(video, Video) and (own := self.sound_form())):
            return None
        container = self._run.cleanup.enter_context(video.open())
        return Sound(container, video.origin + self.start, speed, form or own, self._warn_of_sound)

    def sound_form(self) -> "Form | None":
        from animdither.read.sound import form_of, sound_stream

        if not (isinstance(self.stored, Video) and self.stored.rereadable):
            return None
        with self.stored.open() as container:
            stream = sound_stream(container)
            if stream and not stream.codec_context:
                self._warn_of_sound()
            return form_of(stream) if stream and stream.codec_context else None

    def _warn_of_sound(self) -> None:
        self._run.warn(f"{self.stored.name}: sound that could not be decoded was left out")

    def _by_time(self) -> Frames:
        start, end, _ = self.span
        for frame in self._from(start):
            if frame.start >= start or frame.end > start + SLACK:
                yield frame
                if end is not None and frame.end >= end - SLACK:
                    return

    def _surroundings(self) -> Frames:
        end = self.start + self.seconds + MARGIN if self.seconds else None
        with suppress(AnimditherError):  # A bad frame out there is not this excerpt's fault.
            frames = self._from(max(Fraction(0), self.start - MARGIN))
            yield from takewhile(lambda frame: end is None or frame.start < end, frames)

    def _by_number(self, first: int, stop: int | None) -> Frames:
        start = self.source.time_of_frame(first)
        if start is None:
            return islice(self._from(Fraction(0)), first, stop)
        later = (frame for frame in self._from(start) if frame.end > start)
        return islice(later, stop - first if stop else None)

    def _from(self, start: Fraction) -> Frames:
        return self._run.workers.checked(self.source.frames(start))

    def _past_the_end(self) -> AnimditherError:
        source, span = self.source, self.span
        where = f"frame {span.frames[0]}" if span.frames else f"{float(span.start):g} s"
        length = f", which lasts {float(source.length):.2f} s" if source.length else ""
        return AnimditherError(f"{source.name}: {where} is past the end of the clip{length}")


class _Padding:
    """Alpha that is zero throughout, as in 32-bit screen captures, is padding and means nothing.

    An animation may begin, end or pause with blank frames, so one frame cannot tell. This decides
    once for all readings of an excerpt. It looks MARGIN beyond the excerpt too, except in a pipe or
    a generator, which cannot be read again.
    """

    def __init__(self, name: str, surroundings: Callable[[], Frames] | None) -> None:
        """`surroundings` reads the excerpt anew with its margins, if the source allows that."""
        self._name, self._surroundings = name, surroundings
        self._is_padding: bool | None = None

    def removed_from(self, frames: Frames) -> Frames:
        if self._is_padding is None:
            first = next(frames)
            frames = chain([first], frames)
            if not has_alpha(first.content.format) or to_rgb(first.content).max() >= _FAINTEST:
                self._is_padding = False
            elif self._surroundings:
                self._decide(_in_rgb(self._surroundings()))
            else:
                frames = self._held_until_decided(frames)
                frames = chain([next(frames)], frames)
        if not self._is_padding:
            return frames
        return (
            each.showing(from_rgb(each.content | np.uint32(OPAQUE))) for each in _in_rgb(frames)
        )

    def _held_until_decided(self, frames: Frames) -> Frames:
        with closing(Spool(_in_rgb(frames))) as spool:
            self._decide(spool)
            yield from (frame.showing(from_rgb(frame.content)) for frame in spool.last_reading())

    def _decide(self, frames: Iterable[Frame[Colors]]) -> None:
        """A picture that is all black under its alpha is plain blank, and stays so."""
        highest = 0
        for frame in frames:
            if (highest := max(highest, int(frame.content.max()))) >= _FAINTEST:
                break
        self._is_padding = 0 < highest < _FAINTEST
        if self._is_padding:
            notice = "%s: its alpha is zero throughout, so it was taken for padding"
            logging.getLogger("animdither").info(notice, self._name)


def _in_rgb(frames: Frames) -> Iterator[Frame[Colors]]:
    return (frame.showing(to_rgb(frame.content)) for frame in frames)
