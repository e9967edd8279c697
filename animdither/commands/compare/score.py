"""The figures of a GIF against its source. docs/compare.md defines them.

For staleness, a pixel takes a step once its blurred source has moved by over VISIBLE_CHANGE. What
the blurred GIF did not move along that step meanwhile was missed. So a palette that is too coarse
to show a change scores as stale too.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np

from animdither.color.packed import gap
from animdither.color.squares import Spot, worst_spot
from animdither.commands.compare.cielab import close_up, differences, from_afar
from animdither.commands.compare.playback import Playback
from animdither.commands.compare.scrolling import Scrolling, Shift, count, within
from animdither.frames import Bytes, Colors, Floats, Frame, Ints
from animdither.runtime.jit import kernel, uint32

STILL = 2  # levels: a pixel that moves no further has stood still
CRAWLED = 16  # levels: in motion, the eye misses a smaller change
LEAST_STILL_SHARE = 0.001  # Even in pure noise a few pixels stand still, by chance.
VISIBLE_CHANGE = 3.0  # CIE76; a little over the least that one notices, and over codec noise


@dataclass(frozen=True)
class Score:
    """None stands for a figure that this source cannot give."""

    jitter: float | None
    flicker: float | None
    staleness: float | None
    error: float
    bytes: int
    seam: float | None
    crawl: float | None
    worst: float
    worst_time: float
    worst_left: int
    worst_top: int


class Reference(NamedTuple):
    """What the scores need of a source frame, worked out once for all GIFs. Arrays are flat."""

    picture: Colors
    seen: Floats  # from afar
    still: Bytes  # 1 where the pixel stood still since the frame before
    still_count: int
    changed: Ints  # the pixels that have come visibly far since they were last listed here
    changes: Floats  # (3, len(changed)): by how much
    change_total: float
    is_repeat: bool  # of the frame before, exactly
    shift: Shift
    scenery: Bytes | None  # 1 where the pixel scrolled unchanged; None without a shift


def score_gif(path: Path, source: Iterable[Frame[Colors]]) -> Score:
    """Score one file against frames that start at time 0. It holds them all in memory."""
    frames, scrolling = list(source), Scrolling()
    for each in frames:
        scrolling.add(each.content)
    with Playback(path) as playback:
        scorer, end = Scorer(playback), Fraction(0)
        for frame in references(frames, scrolling.shifts):
            scorer.add(frame)
            end = frame.end
        playback.check_length(end)
        return scorer.score()


def references(
    source: Iterable[Frame[Colors]], shifts: Sequence[Shift]
) -> Iterator[Frame[Reference]]:
    before: Reference | None = None
    anchors = None
    for number, frame in enumerate(source):
        picture = frame.content
        is_repeat = before is not None and np.array_equal(before.picture, picture)
        seen = before.seen if before and is_repeat else from_afar(picture)
        still = within(STILL, before.picture, picture) if before else np.zeros(0, np.uint8)
        shift = shifts[number] if shifts else Shift()
        scenery = shift.scenery(before.picture, picture) if before and any(shift) else None
        # Against an anchor and not the frame before, or a slow fade would never count.
        anchors = seen.copy() if anchors is None else anchors
        distances = differences(anchors, seen)
        changed = np.flatnonzero(distances > VISIBLE_CHANGE).astype(np.int32)
        changes, total = _advance(anchors, seen, changed), float(distances[changed].sum())
        before = Reference(
            picture, seen, still, count(still), changed, changes, total, is_repeat, shift, scenery
        )
        yield frame.showing(before)


class Scorer:
    """Adds up the figures of one GIF, a source frame at a time."""

    shown: Colors  # during the last frame
    heat: Ints  # how often each pixel has jittered

    def __init__(self, playback: Playback) -> None:
        self._playback = playback
        self._frames = self._still = self._jitters = self._scenery = self._crawls = 0
        self._flicker = self._change = self._missed = self._error = self._seconds = 0.0
        self.worst, self._worst_time = Spot(-1, 0, 0), Fraction(0)  # so far

    def add(self, frame: Frame[Reference]) -> int:
        """Returns how many pixels jittered in this frame."""
        source = frame.content
        self._playback.check_size(source.picture)
        if not self._frames:
            # A loop returns to the file's first image, however briefly that shows.
            self._first_source, self._first_shown = source.picture, self._playback.at(Fraction(0))
        shown = self._playback.at((frame.start + frame.end) / 2)
        if not self._frames:
            self.shown, self.heat = shown, np.zeros(shown.shape, np.int32)
            self._anchors = from_afar(shown)
        jitters = 0 if shown is self.shown else self._add_jitter(source.still, shown)
        if source.scenery is not None:
            self._scenery += count(source.scenery)
            self._crawls += count(source.scenery & ~source.shift.within(CRAWLED, self.shown, shown))
        if not (source.is_repeat and shown is self.shown):
            seen = from_afar(shown)
            self._missed += _missed(source.changes, _advance(self._anchors, seen, source.changed))
            self._change += source.change_total
            self._last_error = float(differences(source.seen, seen).mean())
            if (spot := worst_spot(source.picture, shown)).error > self.worst.error:
                self.worst, self._worst_time = spot, frame.start
        seconds = float(frame.end - frame.start)
        self._error += seconds * self._last_error
        self._seconds += seconds
        self._still += source.still_count
        self._frames += 1
        self.shown, self._last_source = shown, source.picture
        return jitters

    def _add_jitter(self, still: Bytes, shown: Colors) -> int:
        old, new = np.empty((2, shown.size), np.uint32)
        flags = np.empty_like(still)
        found = _collect_jitter(
            still, self.shown.ravel(), shown.ravel(), self.heat.ravel(), flags, old, new
        )
        jumps = differences(close_up(old[:found]), close_up(new[:found]))
        self._flicker += float(np.square(jumps).sum())
        self._jitters += found
        return found

    def score(self) -> Score:
        has_still = self._still > LEAST_STILL_SHARE * (self._frames - 1) * self.shown.size
        return Score(
            jitter=1000 * self._jitters / self._still if has_still else None,
            flicker=sqrt(self._flicker / self._still) if has_still else None,
            staleness=round(100 * self._missed / self._change, 3) if self._change else None,
            error=self._error / self._seconds,
            bytes=self._playback.bytes,
            seam=self._seam(),
            crawl=1000 * self._crawls / self._scenery if self._scenery else None,
            worst=self.worst.error,
            worst_time=round(float(self._worst_time), 3),
            worst_left=self.worst.left,
            worst_top=self.worst.top,
        )

    def _seam(self) -> float | None:
        still = within(STILL, self._last_source, self._first_source)
        if self._frames == 1 or count(still) <= LEAST_STILL_SHARE * still.size:
            return None
        return 1000 * count(still & ~within(STILL, self.shown, self._first_shown)) / count(still)


def _advance(anchors: Floats, seen: Floats, places: Ints) -> Floats:
    """Move these anchors to what is seen now, and return their steps."""
    steps = np.empty((3, len(places)), np.float32)
    _move_anchors(anchors, seen, places, steps)
    return steps


@kernel
def _move_anchors(anchors: Floats, seen: Floats, places: Ints, steps: Floats) -> None:
    for axis in range(3):
        for i in range(len(places)):
            at = uint32(places[i])
            steps[axis, i] = seen[axis, at] - anchors[axis, at]
            anchors[axis, at] = seen[axis, at]


@kernel
def _missed(due: Floats, made: Floats) -> float:
    """How far the steps made fall short along the steps due. Overshooting earns nothing back."""
    total = 0.0
    for i in range(due.shape[1]):
        square = followed = 0.0
        for axis in range(3):
            square += due[axis, i] * due[axis, i]
            followed += due[axis, i] * made[axis, i]
        total += min(max(square - followed, 0.0), square) / np.sqrt(square)
    return total


@kernel
def _collect_jitter(
    still: Bytes, before: Colors, now: Colors, heat: Ints, flags: Bytes, old: Colors, new: Colors
) -> int:
    """List the colors between which still pixels jumped. No branch: jitter is unpredictable."""
    for i in range(len(still)):
        flags[i] = still[i] & (gap(before[i], now[i]) > STILL)
        heat[i] += flags[i]
    found = 0
    for i in range(len(still)):
        old[uint32(found)], new[uint32(found)] = before[i], now[i]
        found += flags[i]
    return found
