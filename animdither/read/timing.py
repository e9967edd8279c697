"""How far a source's times can be trusted, how players take them, and which pictures they drop."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice, pairwise
from math import remainder
from typing import Protocol, TypeVar

from animdither.frames import SHORTEST_DELAY

DEFAULT_RATE = Fraction(25)
SLACK = Fraction(1, 1000)  # Matroska rounds its timestamps to milliseconds.
UNSEEN_JITTER = Fraction(1, 200)  # seconds; a GIF rounds by as much
GIF_RATE_CEILING = Fraction(100, SHORTEST_DELAY)
# Bursts have the delay below which this share of all lie, and those within a factor of it.
BRIEF_SHARE, ALIKE, LEAST_DELAYS = 0.25, 1.4, 8
USUAL_RATES, NEAR = tuple(map(Fraction, (25, 30, 50, 60, 90, 120, 144))), 0.04
MOST_DRIFT = Fraction(1, 50)  # seconds by which evened times may run ahead or behind

LOOK_AHEAD = 16  # packets

Item = TypeVar("Item")


def as_browsers_play(delay: Fraction) -> Fraction:
    """Old GIFs and their WebP copies count on a brief delay being played as a long one."""
    return Fraction(1, 10) if delay <= Fraction(1, 100) else delay


def is_steady(times: Iterable[Fraction | float], rate: Fraction) -> bool:
    """Whether all lie on the ticks of `rate`, but for rounding and jitter."""
    per_second = float(rate)
    most = min(UNSEEN_JITTER * per_second, 1 / 4) + 1e-9  # ticks
    return all(abs(remainder(time * per_second, 1)) <= most for time in times)


def motion_rate(delays: Iterable[Fraction | float], *stated: Fraction) -> Fraction:
    """The rate within bursts of motion, whatever the idle gaps between them.

    The first of the `stated` rates that is near it wins, being exact; the last if too few tell.
    """
    ordered = sorted(float(delay) for delay in delays if delay > 0)
    if len(ordered) < LEAST_DELAYS:
        return stated[-1]
    brief = ordered[int(len(ordered) * BRIEF_SHARE)]
    alike = [delay for delay in ordered if brief / ALIKE <= delay <= brief * ALIKE]
    found = len(alike) / sum(alike)
    near = (rate for rate in (*stated, *USUAL_RATES) if abs(rate / found - 1) <= NEAR)
    return next(near, Fraction(found).limit_denominator(100))


def given_rate(delays: Sequence[Fraction], usual: Fraction) -> Fraction:
    """The rate of delays that a program has stated or measured; `usual` if too few tell."""
    beat = 1 / motion_rate(delays, 1 / min(delays))
    for _ in range(2):  # Much jitter makes the first guess too brief.
        alike = [delay for delay in delays if _is_on_beat(delay, beat)] or [beat]
        beat = sum(alike, Fraction(0)) / len(alike)
    if len(alike) > 1 and len(set(alike)) == 1:
        return 1 / beat
    if len(alike) < LEAST_DELAYS:
        return usual
    near = (
        rate for rate in (usual, *USUAL_RATES, Fraction(100)) if abs(rate * beat - 1) <= NEAR / 2
    )
    return next(near, (1 / beat).limit_denominator(100))


def evened(
    timed: Iterable[tuple[Item, Fraction]], rate: Fraction
) -> Iterator[tuple[Item, Fraction]]:
    """Takes the jitter out of measured delays, and yet keeps to their sum."""
    beat, behind = 1 / rate, Fraction(0)
    for own, following in pairwise(chain(timed, [None])):
        assert own
        item, delay = own
        owed = behind + delay
        if following is None:
            delay = max(owed, min(delay, beat / 2))
        elif _is_on_beat(delay, beat):
            behind = min(max(owed - beat, -MOST_DRIFT), MOST_DRIFT)
            delay = owed - behind
        yield item, delay


def _is_on_beat(delay: Fraction, beat: Fraction) -> bool:
    return abs(delay - beat) < beat / 2


class _Timed(Protocol):
    @property
    def pts(self) -> int | None: ...


Packet = TypeVar("Packet", bound=_Timed)


def with_need(
    packets: Iterable[Packet], shows: Callable[[int, int], bool]
) -> Iterator[tuple[Packet, bool]]:
    """Each packet, and whether `shows(start, end)` holds for its picture, or cannot be known.

    An H.264 decoder can pass over the others, if no picture is built on them. A picture lasts
    until the next stamp. If that is out of sight, it only seems to last longer.
    """
    upcoming = iter(packets)
    queue = deque(islice(upcoming, LOOK_AHEAD))
    passed: deque[Packet] = deque(maxlen=LOOK_AHEAD)
    is_regular = True
    while queue:
        stamps = {each.pts for each in (*passed, *queue) if each.pts is not None}
        # Missing and repeated stamps are mended later, which moves the pictures.
        is_regular &= len(stamps) == len(passed) + len(queue)
        passed.append(packet := queue.popleft())
        start = packet.pts or 0
        end = min((stamp for stamp in stamps if stamp > start), default=None)
        yield packet, not is_regular or end is None or shows(start, end)
        queue.extend(islice(upcoming, 1))
