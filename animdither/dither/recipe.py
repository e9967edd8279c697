"""How to dither, apart from the palette: the settings, with each method's defaults filled in."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from animdither.color.light import Curve
from animdither.dither.kernels import Kernel
from animdither.dither.matrices import bit_reversed, or_default
from animdither.dither.methods import METHODS
from animdither.frames import Bytes, Colors, Ints
from animdither.limits import MOST_SIDE

Planner = Callable[[Colors, Bytes], None]
"""Fills a row of slots for each color, with indices into a palette that is sorted by luma."""

MOST_DEFAULT_CANDIDATES = 256  # Half as many in a full cycle, so that gray 128 gets an even split.
MOST_ROUGH_CANDIDATES = 16


class DitherSettings(NamedTuple):
    """None leaves a setting to the method."""

    method: str = "mix"
    matrix: Ints | None = None
    metric: str | None = None
    gamma: float | None = None  # None is sRGB's curve.
    strength: Fraction | None = None
    candidates: int | None = None
    luma_limit: Fraction | None = None
    kernel: Kernel | None = None
    serpentine: bool = False
    follow_camera: bool = False  # The frames then bring their phases.
    temporal: int | None = None
    temporal_mode: str = "full"


class Recipe:
    """`fitted`: the palette was fitted to the footage, not given. `rough`: it changes often, and
    the GIF's search will correct small errors, so plans can be quick."""

    def __init__(
        self, settings: DitherSettings, *, fitted: bool = False, rough: bool = False
    ) -> None:
        self.method = method = METHODS[settings.method]
        if settings.metric == method.metric:  # Only another one counts as the user's choice.
            settings = settings._replace(metric=None)
        self.settings, self.fitted, self.rough = settings, fitted, rough
        self.metric = settings.metric or method.metric
        self.curve = Curve(settings.gamma)
        self.strength = method.strength if settings.strength is None else float(settings.strength)
        matrix = or_default(settings.matrix)
        cycle, is_fine = settings.temporal or 1, settings.temporal_mode == "fine"
        levels = (int(matrix.max()) + 1) * (cycle if is_fine else 1)
        if not is_fine and levels % cycle:
            levels *= cycle  # The shifted thresholds fall between the matrix's own.
        most = MOST_DEFAULT_CANDIDATES if is_fine or cycle == 1 else MOST_DEFAULT_CANDIDATES // 2
        most = MOST_ROUGH_CANDIDATES if rough else most
        self.candidates = settings.candidates or method.candidates or min(levels, most)
        self.slots = Slots(matrix, self.candidates, cycle, is_fine)

    def restrained(self, penalty: float) -> float:
        """A penalty on grain, lowered by --strength."""
        strength = max(self.strength, 1e-3)
        return penalty / (strength * strength)


class Slots:
    """Which slot of its plan each pixel takes: by the matrix, and by the temporal phase."""

    def __init__(self, matrix: Ints, candidates: int, cycle: int, is_fine: bool) -> None:
        self._candidates, self._cycle, self._is_fine = candidates, cycle, is_fine
        self._levels = int(matrix.max()) + 1
        # Far-apart phases follow each other, since the eye blends quick changes best.
        order = bit_reversed(cycle)
        self._phases = order[order < cycle]
        self._ranks, self._lags = matrix, np.zeros_like(matrix)
        if is_fine:
            # Only one rank changes color in a flat area, so it is the tiles that are out of step.
            lags = np.add.outer([0, cycle // 2], np.arange(cycle))
            self._ranks = np.tile(matrix, lags.shape)
            self._lags = np.kron(lags, np.ones_like(matrix))
        height, width = self._ranks.shape
        self.period = width, height
        positions = np.arange(MOST_SIDE, dtype=np.uint32)
        self.rows, self.columns = positions % height * width, positions % width
        self._first = self._tile(0)

    def tile(self, frame: int) -> Ints:
        """Flat: the slot at (x, y) is at `rows[y] + columns[x]`."""
        return self._tile(frame) if frame % self._cycle else self._first

    def _tile(self, frame: int) -> Ints:
        shifts = self._phases[(frame + self._lags) % self._cycle] / self._cycle
        thresholds = (self._ranks + 0.5) / self._levels
        if self._is_fine:
            step = 1 / min(self._levels, self._candidates)
            thresholds += (shifts + 0.5 / self._cycle - 0.5) * step
        else:
            thresholds = (thresholds + shifts) % 1
        slots = np.clip(thresholds * self._candidates + 1e-9, 0, self._candidates - 1)
        return np.array(slots.ravel(), np.int32)
