"""Edited frames that can be read more than once, even if their source cannot."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Self

import numpy as np

from animdither.edit.alpha import SoftAlphaWatch
from animdither.edit.pixel_art.settings import Findings
from animdither.edit.retime import Timing
from animdither.frames import Colors, Frame
from animdither.pipeline.playback import Playback
from animdither.read.excerpt import Excerpt
from animdither.runtime.spool import Spool
from animdither.runtime.threads import Workers

if TYPE_CHECKING:
    from animdither.read.sound import Sound


@dataclass
class Clip:
    """Readings start from the beginning, and take turns: drop one before starting the next."""

    excerpt: Excerpt
    timing: Timing
    playback: Playback
    edited: Callable[[], Iterator[Frame[Colors]]]  # decodes and edits anew
    is_opaque: bool  # known without a look at the frames
    decodes_again: bool  # If not, the frames wait in a temporary file.
    soft_alpha: SoftAlphaWatch
    pixel_art: Findings
    workers: Workers
    _spool: Spool[Frame[Colors]] | None = field(default=None, init=False)
    _is_transparent: bool = field(default=False, init=False)  # in a frame looked at so far

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._spool:
            self._spool.close()

    def spool(self, frames: Iterator[Frame[Colors]]) -> None:
        """Every reading will give these frames, which are made only once."""
        self._spool = Spool(frames)

    def look(self) -> Iterator[Frame[Colors]]:
        """A reading that others will follow."""
        if not (self.decodes_again or self._spool):
            self.spool(self.edited())
        for frame in self.workers.checked(self._spool or self.edited()):
            self._is_transparent |= frame.clear is not None
            yield frame

    def frames(self) -> Iterator[Frame[Colors]]:
        """The last reading."""
        frames = self._spool.last_reading() if self._spool else self.edited()
        return map(_with_mask, frames) if self._is_transparent else frames

    @property
    def is_transparent(self) -> bool:
        """In a frame that has been looked at."""
        return self._is_transparent

    def may_have_alpha(self) -> bool:
        return not self.is_opaque and self.excerpt.source.may_have_alpha()

    @property
    def expected_seconds(self) -> float | None:
        seconds = self.excerpt.seconds
        return float(self.playback.seconds(seconds / self.timing.speed)) if seconds else None

    @property
    def rate(self) -> Fraction:
        return self.timing.rate

    def is_steady(self) -> bool:
        """Whether the frames keep to `rate`."""
        return self.timing.is_rate_asked or self.excerpt.source.is_steady()

    def sound(self) -> "Sound | None":
        return self.playback.sound(self.excerpt.sound(self.timing.speed))


def _with_mask(frame: Frame[Colors]) -> Frame[Colors]:
    """Decoders tell by the first frame whether a file has transparency."""
    if frame.clear is not None:
        return frame
    return replace(frame, clear=np.zeros(frame.content.shape, np.bool_))
