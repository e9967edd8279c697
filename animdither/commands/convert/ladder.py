"""What to give up for a smaller file, in which order, and how to find enough in few trials.

A squeeze is how much smaller than the default the file should be, as a natural logarithm. The
model behind it is rough; the search corrects it by measuring. Nothing here knows of files.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, exp, floor, inf, log
from typing import NamedTuple, Protocol

import numpy as np

from animdither.commands.results import Choice
from animdither.options.quality import DEFAULT_QUALITY

# --quality, and the squeeze that it gives on typical captures.
_QUALITY_SQUEEZE = ((1, 1.5), (10, 0.8), (25, 0.62), (50, 0.37), (DEFAULT_QUALITY, 0.0))
# Bytes grow with these powers. Fewer frames differ more, and fewer pixels hold more detail.
RATE_POWER, SCALE_POWER, COLORS_POWER = 0.55, 1.6, 0.25
EFFORT_SQUEEZE = 0.2  # of --effort max, which costs time and next to no picture

# The qualities at which the picture may start to shrink. None suits all clips: text and flat art
# bear much loss and no blur, and faint textures the reverse.
USUAL_FLOOR, LOWER_FLOORS, HIGHER_FLOORS = 40, (10, 5), (70,)
FAIR_QUALITY = 45  # Down to here, loss shows less than dropped frames.
LOW_QUALITY = 30  # the floor where the picture may not shrink, so that colors go next
LOW_SCALE = 1 / 6
RATE_SHARE = 0.4  # of the squeeze past fair quality, where the picture may shrink too
FLUID_RATE = 10  # Under this, motion turns into slides, so it is given up last.
SLOWEST_RATE = 2
SMALLEST_SIDE = 32  # the longer one
FAIR_COLORS, FEWEST_COLORS = 32, 8  # Colors go only where the picture may not shrink.

# Of the limit. A tenth more bytes is worth about 2 VMAF, but not trial after trial.
ENOUGH = (0.95, 0.95, 0.93, 0.9, 0.8)  # by the trials on one way
AIM = 0.975
COMPARABLE = 0.08  # Ways are compared by trials whose excess is within this.
LIKENESS_SLOPE = 0.15  # what a unit of excess adds
MOST_TRIALS = 12  # on one way. Two or three are usual.
# After these trials, or one this near the aim, the stride stays, so that they close in on one way.
FREE_TRIALS, NEAR = 2, 0.5
RESIZING_COST = 0.25  # It mixes new colors, so the full size may fit where a little less would not.
BLIND_SQUEEZE = 2.6  # the first try when the default was too large to be worth finishing
# How many times the promised squeeze a step may be believed to give, where nothing brackets it.
LEAST_SLOPE, MOST_SLOPE = 0.3, 2.0

CRISP_RATE = 5  # Blurred art takes twice the bytes, so the rate falls further than for other clips.
_SLACK = 0.05  # pixels, by which the size of a cell may be off


class _Rung(NamedTuple):
    quality: float
    rate: float  # as a share of the default's, like the next two
    scale: float
    colors: float = 1

    @property
    def squeeze(self) -> float:
        qualities, squeezes = zip(*_QUALITY_SQUEEZE, strict=True)
        by_quality = float(np.interp(self.quality, qualities, squeezes))
        powers = RATE_POWER, SCALE_POWER, COLORS_POWER
        return by_quality - float(np.dot(powers, np.log(self[1:])))


class Way(NamedTuple):
    stride: int  # Every so many frames are kept, so that motion stays even.
    floor: int  # the quality that it keeps while the picture shrinks


@dataclass(frozen=True)
class Ladder:
    """Unbroken ways from the default down to the smallest result."""

    quality_is_free: bool
    colors_are_free: bool
    rate: Fraction | None  # the default's, or None if it must stay
    size: tuple[int, int] | None  # likewise
    effort_is_free: bool = False
    least_side: int = 0  # that a site takes, of the longer side

    @property
    def most_squeeze(self) -> float:
        return self._effort_squeeze + self._rungs(Way(1, LOW_QUALITY))[-1].squeeze

    @property
    def most_effort(self) -> Choice:
        return {"effort": "max"} if self.effort_is_free else {}

    @property
    def _effort_squeeze(self) -> float:
        return EFFORT_SQUEEZE if self.effort_is_free else 0

    def last_at_full_size(self, way: Way) -> float:
        """The squeeze past which the picture shrinks."""
        return self._effort_squeeze + self._rungs(way)[2].squeeze if self.size else inf

    def at_stride(self, stride: float) -> Choice:
        return {"fps": f"{float(self.rate) / stride:.5g}"} if self.rate and stride > 1.001 else {}

    def stride_for(self, squeeze: float) -> int:
        if not self.rate:
            return 1
        rest = squeeze - self._effort_squeeze - _Rung(self._quality(FAIR_QUALITY), 1, 1).squeeze
        wanted = rest * (RATE_SHARE if self.size else 1) / RATE_POWER
        strides = range(1, max(1, floor(self.rate / FLUID_RATE + 0.1)) + 1)
        return min(strides, key=lambda stride: abs(log(stride) - wanted))

    def choice(self, squeeze: float, way: Way) -> Choice:
        """The options that differ from the default. Only a little quality goes before time does."""
        choice = self._picture(squeeze, way)
        if squeeze < self._effort_squeeze and choice.keys() <= {"quality"}:
            return choice
        return self._picture(squeeze - self._effort_squeeze, way) | self.most_effort

    def _picture(self, squeeze: float, way: Way) -> Choice:
        rungs = self._rungs(way)
        squeezes = [rung.squeeze for rung in rungs]
        qualities, *shares = zip(*rungs, strict=True)
        quality = round(np.interp(squeeze, squeezes, qualities))
        rate, scale, colors = (exp(np.interp(squeeze, squeezes, np.log(each))) for each in shares)
        choice: Choice = {}
        if quality < DEFAULT_QUALITY:
            choice["quality"] = quality
        choice |= self.at_stride(1 / rate)
        if self.size and (side := round(max(self.size) * scale)) < max(self.size):
            choice["width" if self.size[0] >= self.size[1] else "height"] = side
            choice["scaler"] = "lanczos"  # Its sharpness is worth far more than its bytes.
        if (count := round(256 * colors)) < 256:
            choice["colors"] = count
        return choice

    def _rungs(self, way: Way) -> list[_Rung]:
        even = 1 / way.stride
        slowest = min(even, SLOWEST_RATE / float(self.rate)) if self.rate else 1
        smallest = min(1, max(SMALLEST_SIDE, self.least_side) / max(self.size)) if self.size else 1
        few = (FAIR_COLORS, FEWEST_COLORS) if self.colors_are_free and not self.size else (256, 256)
        return [
            _Rung(DEFAULT_QUALITY, 1, 1),
            _Rung(DEFAULT_QUALITY, even, 1),
            _Rung(self._quality(way.floor), even, 1),
            _Rung(self._quality(way.floor), even, max(smallest, LOW_SCALE)),
            _Rung(
                self._quality(min(way.floor, 20)), even, max(smallest, LOW_SCALE / 2), few[0] / 256
            ),
            _Rung(self._quality(1), slowest, smallest, few[1] / 256),
        ]

    def _quality(self, wanted: int) -> int:
        return wanted if self.quality_is_free else DEFAULT_QUALITY


class Measures(Protocol):
    """A choice is converted only once, however often it is asked about."""

    def size_of(self, choice: Choice) -> int: ...

    def likeness_of(self, choice: Choice) -> float: ...


class _Measurement(NamedTuple):
    squeeze: float
    way: Way
    excess: float  # the logarithm of its size over the size aimed at


def search(ladder: Ladder, limit: int, default: int | None, trials: Measures) -> Choice | None:
    """Come near the limit on each way, and fill it on the one that looks best. None if none fits.

    `default` is the size with no squeeze, which is over the limit, or None if it is far over.
    """
    walk = _Descent(ladder, limit, trials)
    if default:
        walk.done.append(_Measurement(0, Way(1, 0), log(default / (AIM * limit))))
    way = Way(1, LOW_QUALITY)
    if ladder.size and ladder.quality_is_free:
        usual = walk.approach(Way(1, USUAL_FLOOR), COMPARABLE)
        way = (walk.improve(usual, LOWER_FLOORS) or walk.improve(usual, HIGHER_FLOORS) or usual).way
    best = walk.approach(way)
    on_way = [each for each in walk.done if each.way == best.way and walk.fits(each)]
    fitting = on_way or [each for each in walk.done if walk.fits(each)]
    return walk.best_looking(min(fitting, key=lambda each: each.squeeze)) if fitting else None


@dataclass
class _Descent:
    ladder: Ladder
    limit: int
    trials: Measures
    done: list[_Measurement] = field(default_factory=list)

    def choice(self, trial: _Measurement) -> Choice:
        return self.ladder.choice(trial.squeeze, trial.way)

    def fits(self, trial: _Measurement) -> bool:
        return trial.excess <= log(1 / AIM)

    def approach(self, way: Way, near: float = 0) -> _Measurement:
        """Until a trial fills the limit, or its excess is within `near`. Gives the nearest."""
        ladder, most = self.ladder, self.ladder.most_squeeze
        is_first = not any(each.way.floor for each in self.done)  # Only that chooses the stride.
        for number in range(MOST_TRIALS):
            own = [each for each in self.done if each.way == way]
            enough = log(ENOUGH[min(len(own), len(ENOUGH)) - 1] / AIM)
            if any(abs(t.excess) < near or (t.excess >= enough and self.fits(t)) for t in own):
                break
            squeeze = min(_next_squeeze(self.done, way), most)
            if number == MOST_TRIALS - 1 and not any(map(self.fits, self.done)):
                squeeze = most
            if is_first and (not number or (number < FREE_TRIALS and abs(own[-1].excess) > NEAR)):
                way = way._replace(stride=ladder.stride_for(squeeze))
            corner = ladder.last_at_full_size(way)
            if corner < squeeze < corner + RESIZING_COST and all(t.squeeze != corner for t in own):
                squeeze = corner
            size = self.trials.size_of(ladder.choice(squeeze, way))
            self.done.append(_Measurement(squeeze, way, log(size / (AIM * self.limit))))
            if size > self.limit and squeeze == most:
                break
        return min((t for t in self.done if t.way == way), key=lambda trial: abs(trial.excess))

    def best_looking(self, last: _Measurement) -> Choice:
        """A way may end worse than it promised, so the others that fill the limit compete."""
        rivals = [
            self.choice(each)
            for each in self.done
            if each.way.stride == last.way.stride and each.way != last.way
            if self.fits(each) and each.excess > -COMPARABLE
        ]
        own = self.choice(last)
        return max([own, *rivals], key=self.trials.likeness_of) if rivals else own

    def improve(self, start: _Measurement, floors: tuple[int, ...]) -> _Measurement | None:
        """Goes from floor to floor while that looks better for the same bytes."""
        best = start
        for way in (Way(start.way.stride, each) for each in floors):
            if self.ladder.choice(best.squeeze, way) == self.choice(best):  # They part further on.
                break
            rival = self.approach(way, COMPARABLE)
            new, old = (self.trials.likeness_of(self.choice(each)) for each in (rival, best))
            if new - old <= LIKENESS_SLOPE * (rival.excess - best.excess):
                break
            best = rival
        return None if best is start else best


def _next_squeeze(trials: list[_Measurement], way: Way) -> float:
    if not trials:
        return BLIND_SQUEEZE
    own = [trial for trial in trials if trial.way == way]
    if not own:  # The nearest on another way is a good guess.
        nearest = min(trials, key=lambda trial: abs(trial.excess))
        return max(nearest.squeeze + nearest.excess, nearest.squeeze / 4)
    on_way = [trial for trial in trials if trial.way == way or not trial.squeeze]
    under = min((trial for trial in on_way if trial.excess < 0), default=None)
    overs = [t for t in on_way if t.excess > 0 and (not under or t.squeeze < under.squeeze)]
    if under and overs:
        over = max(overs)
        share = over.excess / (over.excess - under.excess)
        if len(on_way) > 4:  # The sizes follow no line, so halving is surer.
            share = 0.5
        return over.squeeze + share * (under.squeeze - over.squeeze)
    last, slope = own[-1], 1.0
    if len(own) > 1 and (step := last.squeeze - own[-2].squeeze):
        slope = min(max((own[-2].excess - last.excess) / step, LEAST_SLOPE), MOST_SLOPE)
    return max(last.squeeze + last.excess / slope, last.squeeze / 4)


def widest_stride(ladder: Ladder) -> int:
    return max(1, floor((ladder.rate or 0) / CRISP_RATE + 0.1))


def crisp_choices(ladder: Ladder, cell: tuple[float, float], scaler: Choice) -> list[Choice]:
    """For pixel art: the sizes at which every cell is the same whole number of pixels.

    Loss would speckle such art, and any other size would make its cells uneven or blur them.
    From large to small: the multiples down to one, and then lower rates. Before each step down,
    more effort gets its chance.
    """
    choices: list[Choice] = []
    if min(cell) < 1 - _SLACK:  # A site's limits have blurred it already.
        return choices
    if ladder.size:
        axis = int(cell[1] < cell[0] - _SLACK)  # The shorter side of a cell must keep a pixel.
        name, cells = ("width", "height")[axis], ladder.size[axis] / cell[axis]
        multiples = range(ceil(cell[axis] - _SLACK) - 1, 0, -1)
        sides = (round(cells * multiple) for multiple in multiples)
        least = ladder.least_side * ladder.size[axis] / max(ladder.size)
        choices = [{name: side, **scaler} for side in sides if side >= least]
    smallest = choices[-1] if choices else {}
    choices += [smallest | ladder.at_stride(n) for n in range(2, widest_stride(ladder) + 1)]
    if choices and (effort := ladder.most_effort):
        return [effort, *(each | more for each in choices for more in ({}, effort))]
    return choices


def first_fit(choices: list[Choice], limit: int, trials: Measures) -> Choice | None:
    """By halving, so they must be in order from large to small."""
    at = bisect_left(choices, True, key=lambda choice: trials.size_of(choice) <= limit)
    return choices[at] if at < len(choices) else None


def best_quality(limit: int, trials: Measures) -> Choice:
    """The highest that fits, where the default does."""
    top, *lower = (Choice(quality=each) for each in range(100, DEFAULT_QUALITY, -1))
    return first_fit([top], limit, trials) or first_fit(lower, limit, trials) or {}
