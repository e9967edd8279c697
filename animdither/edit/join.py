"""Playing parts one after another, each at the first one's size."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from animdither.edit.retime import ticks_in
from animdither.edit.scale import Geometry
from animdither.frames import Colors, Frame

Frames = Iterator[Frame[Colors]]


def join(
    parts: Sequence[Callable[[Geometry], Frames]],
    geometry: Geometry,
    fit: str,
    tick: Fraction | None = None,
    note_cut: Callable[[int, Fraction], object] = lambda *_: None,
) -> Frames:
    """`fit` is for all parts but the first. With a tick, each begins on one."""
    start = Fraction(0)
    for number, part in enumerate(parts):
        note_cut(number, start)
        frames = part(geometry)
        last = next(frames)
        height, width = last.content.shape
        for frame in frames:
            yield last.during(start + last.start, start + last.end)
            last = frame
        end = last.start + ticks_in(last.end - last.start, tick) * tick if tick else last.end
        yield last.during(start + last.start, start := start + end)
        geometry = geometry._replace(width=width, height=height, fit=fit)
