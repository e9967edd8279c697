"""Finding the part of a clip that loops best.

A rough search finds, for each length, the start at which a loop of that length closes best. It
compares every frame with every later one, by a short sketch of its thumbnail. A sketch adds the
thumbnail's values, each with a fixed random sign, into a few sums. That keeps distances to within
about a tenth (a count sketch: Charikar, Chen and Farach-Colton, 2002).

A sketch cannot tell a codec's noise everywhere from a small sprite in the wrong place, so the
thumbnails themselves then tell which of the candidates really close.
"""

import tempfile
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from animdither.frames import Colors, Frame
from animdither.read.timing import SLACK
from animdither.runtime.spool import keeping_frames

THUMBNAIL_SIDE = 96  # the longer one
NOISE = 6  # levels, in a thumbnail
PASSING, TILE = 0.4, 8  # of the squared change from frame to frame, in tiles of so many pixels
# A flaw is the seam's squared error over the loop's movement.
GOOD_FLAW = 0.01
ALIKE, UNSEEN_FLAW = 2, 1e-3  # A shorter loop wins if its flaw is within so many times, plus this.
SAME_CYCLE = 1.05  # Of lengths within this factor, the one that closes best wins.
LIVELY = 0.05  # of the most that a good loop moves. One that moves less is a lull.
# For a clip that loops already:
SHORT = 6  # times the least length, under which it is tried for being whole cycles
AGAIN = 0.05  # of the squared change from frame to frame, in a frame that is an earlier one again
FAR_REACH = 12  # frames, since a picture may be repeated all through REACH
PICTURES, USUAL_STEP = range(2, 65), 1.25  # With so many, its seam may be so many times a step.
EVEN_SHARE = 0.6  # of its time, in which those pictures come at one pace
REPEAT = 0.1  # of the largest step. A frame that changes less shows the same picture again.

Reals = NDArray[np.float64]
Sketches = NDArray[np.int16]

SUMS = 256
LONGEST = 3600  # frames in a loop, which keeps the search linear in the length of a long clip
REACH = 3  # frames on each side of the seam that must match too, so that the motion goes on
FAINT = 0.002  # of the clip's variance: a loop must move well more than this to count as moving
MOST_CANDIDATES = 120
_STARTS = 128  # that are judged together


class Loop(NamedTuple):
    first: int  # frames, from the first that was looked at
    stop: int
    start: Fraction
    end: Fraction
    is_good: bool


class _Extent(NamedTuple):
    first: int
    stop: int  # the frame after the last, which should look like the first
    farthest: int  # the frame that looks least like the first
    movement: float  # the mean squared distance from the first frame

    @property
    def length(self) -> int:
        return self.stop - self.first


def find_loop(
    thumbnails: Iterable[Frame[Colors]], least: Fraction, overlap: Fraction
) -> Loop | None:
    """Of `least` seconds or more, and with the `overlap` that a crossfade will take from it.

    None if nothing in the clip moves, or if it is shorter and does not loop as it is.
    """
    with keeping_frames(), tempfile.TemporaryFile() as file:
        sketches, edges = bytearray(), []
        for frame in thumbnails:
            file.write(frame.content.tobytes())
            sketches += _sketch(frame.content).tobytes()
            edges.append(frame.start)
        edges.append(frame.end)
        table = np.frombuffer(sketches, np.int16).reshape(len(edges) - 1, -1)
        found = _candidates(table, np.array(edges, np.float64), float(least - SLACK))
        whole, judge = _described(table, 0, len(table)), _Judge(file, frame.content, len(table))
        flaws = {each: judge.flaw(each) for each in (*found, whole) if judge.moves(each)}
        seconds = edges[-1] - edges[0] + SLACK
        if whole in flaws and (kept := _if_it_loops(whole, flaws, judge, seconds < SHORT * least)):
            flaws = kept
        elif seconds < least:
            return None
    if not flaws:
        return None
    best = _shortest_of_the_best(flaws, edges)
    first, stop = _widened(best.first, best.stop, edges, overlap)
    return Loop(first, stop, edges[first], edges[stop], flaws[best] <= GOOD_FLAW)


def _if_it_loops(
    whole: _Extent, flaws: dict[_Extent, float], judge: "_Judge", is_short: bool
) -> dict[_Extent, float] | None:
    """The candidates that would not break a clip that loops already. None if it does not."""
    if is_short and (cycle := judge.cycle(whole)):  # It may be too brief to be a candidate.
        return {e: flaw for e, flaw in flaws.items() if e.length % cycle == 0} | {whole: 0}
    good = {e: flaw for e, flaw in flaws.items() if flaw <= GOOD_FLAW and not judge.cuts_short(e)}
    if is_short and whole in good:
        return good
    return {whole: 0} if not good and judge.ends_with_a_usual_step() else None


def _shortest_of_the_best(flaws: dict[_Extent, float], edges: list[Fraction]) -> _Extent:
    good = [each for each, flaw in flaws.items() if flaw <= GOOD_FLAW]
    if not good:
        return min(flaws, key=flaws.__getitem__)
    most_movement = max(each.movement for each in good)
    lively = [each for each in good if each.movement >= LIVELY * most_movement]
    bound = ALIKE * min(flaws[each] for each in lively) + UNSEEN_FLAW
    lengths = {
        each: edges[each.stop] - edges[each.first] for each in lively if flaws[each] <= bound
    }
    near = (
        each for each, length in lengths.items() if length <= SAME_CYCLE * min(lengths.values())
    )
    return min(near, key=lambda each: (flaws[each], lengths[each]))


def _widened(first: int, stop: int, edges: list[Fraction], overlap: Fraction) -> tuple[int, int]:
    """Onwards as far as the clip goes, and then back."""
    wanted = edges[stop] - edges[first] + overlap - SLACK
    while edges[stop] - edges[first] < wanted and (first or stop < len(edges) - 1):
        first, stop = (first, stop + 1) if stop < len(edges) - 1 else (first - 1, stop)
    return first, stop


class _Judge:
    def __init__(self, thumbnails: BinaryIO, like: Colors, count: int) -> None:
        self._file, self._count = thumbnails, count
        self._size, self._height = like.nbytes, len(like)

    def moves(self, loop: _Extent) -> bool:
        return bool(self._errors(loop.first, loop.farthest).max() > NOISE**2)

    def flaw(self, loop: _Extent) -> float:
        if loop.stop == self._count:
            return self._jump(loop) / loop.movement
        errors, steps = self._seam(loop, REACH)
        # A cycle may end between two frames, so some error passes where things move.
        return float((errors - PASSING * steps).clip(0).sum()) / loop.movement

    def cuts_short(self, loop: _Extent) -> bool:
        """Whether it takes most of the clip, though the clip does not plainly go round again."""
        if loop.stop == self._count or 2 * loop.length <= self._count:
            return False
        errors, steps = self._seam(loop, FAR_REACH)
        return bool(errors.sum() >= AGAIN * steps.sum())

    def cycle(self, whole: _Extent) -> int | None:
        """In frames, if the clip is several whole ones."""

        def repeats_after(lag: int) -> bool:
            # Against the first cycle, since a slow fade or pan changes little from one to the next.
            gaps = (self._distance(at % lag, at) for at in range(lag, self._count))
            return all(gap**2 <= GOOD_FLAW * whole.movement for gap in gaps)

        lags = (lag for lag in range(2, self._count // 2 + 1) if self._count % lag == 0)
        return next(filter(repeats_after, lags), None)

    def ends_with_a_usual_step(self) -> bool:
        """As a sprite's cycle does: few pictures at an even pace, each far from the one before."""
        pairs = [(at, (at + 1) % self._count) for at in range(self._count)]
        changes = np.array([self._distance(*pair) for pair in pairs])
        ends = np.flatnonzero(changes > REPEAT * changes.max())
        holds = np.diff(ends, prepend=-1)
        if len(ends) not in PICTURES or ends[-1] < self._count - 1:
            return False
        if holds[holds <= 2 * holds.min()].sum() < EVEN_SHARE * self._count:
            return False
        steps = np.array([(changes[at], self._travel(*pairs[at])) for at in ends])
        usual = np.minimum(steps[:-1].max(axis=0), 2 * np.median(steps[:-1], axis=0))  # but no cut
        return bool((steps[-1] <= USUAL_STEP * usual).all())

    def _travel(self, one: int, other: int) -> float:
        """Unlike a distance, it goes on growing once a sprite is clear of its old place."""
        change = (self._read(one) - self._read(other)).reshape(self._height, -1, 4)
        profiles = (change.sum(axis) for axis in (0, 1))
        return float(np.sqrt(sum((p - p.mean(0)).cumsum(0).var(0).sum() for p in profiles)))

    def _seam(self, loop: _Extent, reach: int) -> tuple[Reals, Reals]:
        """By tile: the errors of the frames around it, and of the steps between them."""
        length = loop.length
        near = range(max(0, loop.first - reach), min(loop.first + reach + 1, self._count - length))
        steps = [(at, at + 1) for at in near] + [(at + length - 1, at + length) for at in near]
        return self._by_tile([(at, at + length) for at in near]), self._by_tile(steps)

    def _by_tile(self, pairs: list[tuple[int, int]]) -> Reals:
        """The mean of their errors."""
        errors = np.mean([self._errors(*pair) for pair in pairs], axis=0).reshape(self._height, -1)
        rows = np.add.reduceat(errors, range(0, self._height, TILE))
        tiles: Reals = np.add.reduceat(rows, range(0, rows.shape[1], 4 * TILE), axis=1)
        return tiles

    def _jump(self, whole: _Extent) -> float:
        """No frame follows the whole clip, so its seam should look like the steps beside it."""
        last, near = whole.stop - 1, min(REACH, whole.stop - 1)
        steps = [self._distance(at + n, at + n + 1) for at in (0, last - near) for n in range(near)]
        seam = self._distance(last, 0)
        if 2 * seam**2 > whole.movement:  # Any two frames differ as much.
            return seam**2
        return max(0, seam - max(steps)) ** 2

    def _distance(self, one: int, other: int) -> float:
        return float(np.sqrt(self._errors(one, other).sum()))

    def _errors(self, one: int, other: int) -> NDArray[np.int64]:
        """Squared, and without the noise."""
        excess = (np.abs(self._read(one) - self._read(other)) - NOISE).clip(0)
        errors: NDArray[np.int64] = np.square(excess, dtype=np.int64)
        return errors

    def _read(self, number: int) -> NDArray[np.int16]:
        self._file.seek(number * self._size)
        return np.frombuffer(self._file.read(self._size), np.uint8).astype(np.int16)


def _sketch(thumbnail: Colors) -> Sketches:
    values = np.zeros(-(-thumbnail.size * 4 // SUMS) * SUMS, np.int16)
    values[: thumbnail.size * 4] = thumbnail.ravel().view(np.uint8)
    sums: Sketches = (values * _signs(len(values))).reshape(-1, SUMS).sum(axis=0, dtype=np.int16)
    return sums


@lru_cache(maxsize=1)
def _signs(count: int) -> Sketches:
    """NumPy promises that this generator's numbers never change."""
    return (np.random.RandomState(0).randint(0, 2, count) * 2 - 1).astype(np.int16)


def _candidates(sketches: Sketches, edges: Reals, least_seconds: float) -> list[_Extent]:
    """Those that beat the lengths beside them, best first. `edges` are the frames' times."""
    count, lags = len(sketches), min(len(sketches), LONGEST + 1)
    faint = FAINT * 2 * float(sketches[:: 1 + count // LONGEST].var(axis=0).sum()) + 1
    flaws, firsts = np.full(lags, np.inf), np.zeros(lags, np.intp)
    for start in range(0, count, _STARTS):
        starts = range(start, min(start + _STARTS, count))
        seams, movement = _seams_and_movement(sketches, starts, min(lags, count - start))
        stops = np.add.outer(starts, np.arange(seams.shape[1]))
        seconds = edges[stops.clip(max=count)] - edges[starts, None]
        is_allowed = (stops < count) & (seconds >= least_seconds)
        block = np.where(is_allowed, (seams + faint) / (movement + 1), np.inf)
        better = np.flatnonzero(block.min(axis=0) < flaws[: block.shape[1]])
        flaws[better], firsts[better] = (
            block.min(axis=0)[better],
            start + block.argmin(axis=0)[better],
        )
    beside = np.pad(flaws, 1, constant_values=np.inf)
    dips = np.flatnonzero((flaws < beside[:-2]) & (flaws <= beside[2:]))
    return [
        _described(sketches, int(firsts[lag]), int(firsts[lag] + lag))
        for lag in dips[np.argsort(flaws[dips], kind="stable")][:MOST_CANDIDATES]
    ]


def _described(sketches: Sketches, first: int, stop: int) -> _Extent:
    distances = _distances(sketches[first : first + 1], sketches[first:stop])[0]
    return _Extent(first, stop, first + int(distances.argmax()), float(distances.mean()))


def _seams_and_movement(sketches: Sketches, starts: range, lags: int) -> tuple[Reals, Reals]:
    """For each start and each length in frames."""
    count, numbers = len(sketches), np.arange(starts.start - REACH, starts.stop + REACH)
    later = np.arange(numbers[0], numbers[-1] + lags)
    table = _distances(*(sketches.take(each, axis=0, mode="clip") for each in (numbers, later)))
    by_lag = sliding_window_view(table.ravel(), lags)[:: len(later) + 1]
    exists = sliding_window_view(later < count, lags) & (numbers >= 0)[:, None]
    by_lag = np.where(exists, by_lag, 0)
    offsets = [np.s_[REACH + step : REACH + step + len(starts)] for step in (-REACH, 0, REACH)]
    seams = sum(by_lag[rows] for rows in offsets) / np.sum([exists[r] for r in offsets], 0).clip(1)
    return seams, by_lag[offsets[1]].cumsum(axis=1) / np.arange(1, lags + 1)


def _distances(some: Sketches, others: Sketches) -> Reals:
    """Squared. All are whole numbers that a float holds exactly, so every machine agrees."""
    left, right = some.astype(np.float64), others.astype(np.float64)
    distances: Reals = left @ right.T
    distances *= -2
    distances += np.square(left).sum(axis=1)[:, None]
    distances += np.square(right).sum(axis=1)
    return distances
