"""Cutting the first and the last frame to the chosen times."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from animdither.frames import Content, Frame
from animdither.read.source import Span


def trim(frames: Iterable[Frame[Content]], span: Span) -> Iterator[Frame[Content]]:
    """An excerpt's frames, with time counted from the span's start."""
    start, end, shown_until = None if span.frames else span.start, span.end, Fraction(0)
    for frame in frames:
        start = frame.start if start is None else start
        stop = min(frame.end, end or frame.end)
        yield Frame(frame.content, shown_until, shown_until := stop - start)
