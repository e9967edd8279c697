"""A source whose frames last as long as the user says."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, chain, repeat

import av

from animdither.errors import AnimditherError
from animdither.frames import Frame
from animdither.read.container import Display
from animdither.read.source import ClipSource
from animdither.read.timing import is_steady


class Delayed:
    has_own_timing = True

    def __init__(self, source: ClipSource, delays: tuple[Fraction, ...]) -> None:
        """In seconds. The last delay serves the rest."""
        self._source, self._delays = source, delays
        self.name, self.plays = source.name, source.plays
        self.rereadable, self.is_yuv = source.rereadable, source.is_yuv
        self.rate = 1 / min(delays)
        self.is_irregular = not is_steady(accumulate(delays), self.rate)
        count = 0 if source.has_own_timing else round(source.length * source.rate)
        self.length = self.time_of_frame(count)

    @property
    def display(self) -> Display:
        return self._source.display

    def may_have_alpha(self) -> bool:
        return self._source.may_have_alpha()

    def is_steady(self) -> bool:
        return not self.is_irregular and self._delays[-1] * self.rate % 1 == 0

    def time_of_frame(self, number: int) -> Fraction:
        listed = self._delays[:number]
        return sum(listed, (number - len(listed)) * self._delays[-1])

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        now, count = Fraction(0), 0
        delays = chain(self._delays, repeat(self._delays[-1]))
        for frame, delay in zip(self._source.frames(now), delays, strict=False):
            yield Frame(frame.content, now, now := now + delay)
            count += 1
        if count < len(self._delays):
            raise AnimditherError(
                f"{self.name}: --delays has {len(self._delays)} values, "
                f"but the frames number only {count}"
            )
