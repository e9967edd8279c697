"""Alpha that is zero throughout, as in 32-bit screen captures. It is padding, and means nothing.

An animation may begin, end or pause with blank frames, so one frame cannot tell.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import chain

import av
import numpy as np

from animdither.frames import OPAQUE, Colors, Frame
from animdither.read.rgb import from_rgb, has_alpha, to_rgb
from animdither.runtime.spool import Spool

Frames = Iterator[Frame[av.VideoFrame]]
MARGIN = Fraction(10)  # seconds looked at beside an excerpt, in case it lies in a pause

_FAINTEST = 1 << 24  # the least color with any alpha


class Padding:
    """Decides once for all readings of an excerpt."""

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
