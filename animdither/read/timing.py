"""How far a source's times can be trusted, and how players take them."""

from collections.abc import Iterable
from fractions import Fraction

from animdither.frames import SHORTEST_DELAY

DEFAULT_RATE = Fraction(25)
SLACK = Fraction(1, 1000)  # Matroska rounds its timestamps to milliseconds.
UNSEEN_JITTER = Fraction(1, 200)  # seconds; a GIF rounds by as much
GIF_RATE_CEILING = Fraction(100, SHORTEST_DELAY)


def as_browsers_play(delay: Fraction) -> Fraction:
    """Old GIFs and their WebP copies count on a brief delay being played as a long one."""
    return Fraction(1, 10) if delay <= Fraction(1, 100) else delay


def is_steady(times: Iterable[Fraction], rate: Fraction) -> bool:
    """Whether all lie on the ticks of `rate`, but for rounding and jitter."""
    most = min(UNSEEN_JITTER, 1 / (4 * rate))
    return all(abs(time - round(time * rate) / rate) <= most for time in times)
