"""What to give up for a smaller file, in which order, and how to find enough in few trials.

A squeeze is how much smaller than the default the file should be, as a natural logarithm. The
model behind it is rough; the search corrects it by measuring. Nothing here knows of files.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, exp, floor, log
from typing import NamedTuple

import numpy as np

from animdither.commands.results import Choice
from animdither.options.quality import DEFAULT_QUALITY

# --quality, and the squeeze that it gives on typical captures.
_QUALITY_SQUEEZE = ((1, 1.5), (10, 0.8), (25, 0.62), (50, 0.37), (DEFAULT_QUALITY, 0.0))
# Bytes grow with these powers. Fewer frames differ more, and fewer pixels hold more detail.
RATE_POWER, SCALE_POWER, COLORS_POWER = 0.55, 1.6, 0.25

FAIR_QUALITY = 45  # Down to here, loss shows less than dropped frames or a smaller picture.
LOW_QUALITY, LOW_SCALE = 30, 1 / 4  # Reached together. Lower quality leaves trails and blotches.
RATE_SHARE = 0.4  # of the squeeze past fair quality, where the picture may shrink too
FLUID_RATE = 10  # Under this, motion turns into slides, so it is given up last.
SLOWEST_RATE = 2
SMALLEST_SIDE = 32  # the longer one
FAIR_COLORS, FEWEST_COLORS = 32, 8  # Colors go only where the picture may not shrink.

ENOUGH = 0.8  # of the limit
AIM = 0.92
MOST_TRIALS = 12  # Two or three are usual.
# After these trials, or one this near the aim, the stride stays, so that they close in on one way.
FREE_TRIALS, NEAR = 2, 0.5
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


@dataclass(frozen=True)
class Ladder:
    """Unbroken ways from the default down to the smallest result, one for each stride.

    A stride of n keeps every n-th frame, so that motion stays even.
    """

    quality_is_free: bool
    colors_are_free: bool
    rate: Fraction | None  # the default's, or None if it must stay
    size: tuple[int, int] | None  # likewise

    @property
    def most_squeeze(self) -> float:
        return self._rungs(1)[-1].squeeze

    def at_stride(self, stride: float) -> Choice:
        return {"fps": f"{float(self.rate) / stride:.5g}"} if self.rate and stride > 1.001 else {}

    def stride_for(self, squeeze: float) -> int:
        if not self.rate:
            return 1
        rest = squeeze - _Rung(self._quality(FAIR_QUALITY), 1, 1).squeeze
        wanted = rest * (RATE_SHARE if self.size else 1) / RATE_POWER
        strides = range(1, max(1, floor(self.rate / FLUID_RATE + 0.1)) + 1)
        return min(strides, key=lambda stride: abs(log(stride) - wanted))

    def choice(self, squeeze: float, stride: int) -> Choice:
        """The options that differ from the default."""
        rungs = self._rungs(stride)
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
            choice["scaler"] = "area"  # Lanczos rings, which costs bytes, and takes longer.
        if (count := round(256 * colors)) < 256:
            choice["colors"] = count
        return choice

    def _rungs(self, stride: int) -> list[_Rung]:
        even = 1 / stride
        slowest = min(even, SLOWEST_RATE / float(self.rate)) if self.rate else 1
        smallest = min(1, SMALLEST_SIDE / max(self.size)) if self.size else 1
        few = (FAIR_COLORS, FEWEST_COLORS) if self.colors_are_free and not self.size else (256, 256)
        return [
            _Rung(DEFAULT_QUALITY, 1, 1),
            _Rung(DEFAULT_QUALITY, even, 1),
            _Rung(self._quality(FAIR_QUALITY), even, 1),
            _Rung(self._quality(LOW_QUALITY), even, max(smallest, LOW_SCALE)),
            _Rung(self._quality(20), even, max(smallest, LOW_SCALE / 2), few[0] / 256),
            _Rung(self._quality(1), slowest, smallest, few[1] / 256),
        ]

    def _quality(self, wanted: int) -> int:
        return wanted if self.quality_is_free else DEFAULT_QUALITY


class _Measurement(NamedTuple):
    squeeze: float
    stride: int
    excess: float  # the logarithm of its size over the size aimed at


def search(
    ladder: Ladder, limit: int, default: int | None, size_of: Callable[[Choice], int]
) -> None:
    """Try choices until one fills the limit, or none is left that could do better.

    `default` is the size with no squeeze, which is over the limit, or None if it is far over.
    """
    trials = [_Measurement(0, 1, log(default / (AIM * limit)))] if default else []
    sizes: dict[str, int] = {}
    stride, has_fit = 1, False
    for number in range(MOST_TRIALS):
        squeeze = min(_next_squeeze(trials, stride), ladder.most_squeeze)
        if number == MOST_TRIALS - 1 and not has_fit:
            squeeze = ladder.most_squeeze
        if number == 0 or (number < FREE_TRIALS and abs(trials[-1].excess) > NEAR):
            stride = ladder.stride_for(squeeze)
        choice = ladder.choice(squeeze, stride)
        if str(choice) not in sizes:
            sizes[str(choice)] = default if default and not choice else size_of(choice)
        size = sizes[str(choice)]
        if ENOUGH * limit <= size <= limit:
            return
        if size > limit and squeeze == ladder.most_squeeze:
            return
        has_fit |= size <= limit
        trials.append(_Measurement(squeeze, stride, log(size / (AIM * limit))))


def _next_squeeze(trials: list[_Measurement], stride: int) -> float:
    if not trials:
        return BLIND_SQUEEZE
    on_way = [trial for trial in trials if trial.stride == stride or not trial.squeeze]
    under = min((trial for trial in on_way if trial.excess < 0), default=None)
    overs = [t for t in on_way if t.excess > 0 and (not under or t.squeeze < under.squeeze)]
    if under and overs:
        over = max(overs)
        share = over.excess / (over.excess - under.excess)
        if len(trials) > 4:  # The sizes follow no line, so halving is surer.
            share = 0.5
        return over.squeeze + share * (under.squeeze - over.squeeze)
    last, slope = trials[-1], 1.0
    if len(trials) > 1 and (step := last.squeeze - trials[-2].squeeze):
        slope = min(max((trials[-2].excess - last.excess) / step, LEAST_SLOPE), MOST_SLOPE)
    return max(last.squeeze + last.excess / slope, last.squeeze / 4)


def widest_stride(ladder: Ladder) -> int:
    return max(1, floor((ladder.rate or 0) / CRISP_RATE + 0.1))


def crisp_choices(ladder: Ladder, cell: tuple[float, float], scaler: Choice) -> list[Choice]:
    """For pixel art: the sizes at which every cell is the same whole number of pixels.

    Loss would speckle such art, and any other size would make its cells uneven or blur them.
    From large to small: the multiples down to one, and then lower rates.
    """
    choices: list[Choice] = []
    if min(cell) < 1 - _SLACK:  # A site's limits have blurred it already.
        return choices
    if ladder.size:
        axis = int(cell[1] < cell[0] - _SLACK)  # The shorter side of a cell must keep a pixel.
        name, cells = ("width", "height")[axis], ladder.size[axis] / cell[axis]
        multiples = range(ceil(cell[axis] - _SLACK) - 1, 0, -1)
        choices = [{name: round(cells * multiple), **scaler} for multiple in multiples]
    smallest = choices[-1] if choices else {}
    return choices + [
        smallest | ladder.at_stride(stride) for stride in range(2, widest_stride(ladder) + 1)
    ]


def any_fits(choices: list[Choice], limit: int, size_of: Callable[[Choice], int]) -> bool:
    """Tries the first that does, among a few others."""
    return bisect_left(choices, True, key=lambda choice: size_of(choice) <= limit) < len(choices)
