"""Which slot of its plan each pixel takes: by the matrix, and by the temporal phase."""

import numpy as np

from animdither.dither.matrices import bit_reversed
from animdither.frames import Ints
from animdither.limits import MOST_SIDE


class Slots:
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
