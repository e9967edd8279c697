"""Keeping a still screen still through a codec's keyframes.

A keyframe codes the whole picture afresh, and the frames after it refine that. Beside text, this
moves pixels by far more than hold's tolerance. So a block at rest that suddenly changes is frozen,
and goes on showing what it did, for as long as the difference looks like noise:

- it is small beside the block's own contrast, unlike a new character;
- it averages out, over each square, the block and its neighbors, unlike a highlight;
- it still does some frames later, unlike a fade or a moving glow;
- no shift of the picture explains it, unlike slow motion;
- nothing has really changed nearby just now.

The difference is always taken from the anchors, so it cannot pile up unseen.
"""

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Colors, Floats, Mask
from animdither.hold.blocks import (
    CONTRAST,
    DRIFTS,
    ERROR,
    FIELDS,
    FREE,
    LUMA,
    MEANS,
    SHIFTS,
    SIDE,
    STAINS,
    STEP,
    measure_blocks,
    set_marks,
)
from animdither.runtime.jit import int32, kernel
from animdither.runtime.threads import Workers

USUAL_TOLERANCE = 4  # The limits are for this --hold, and shrink with a lower one.
# What noise may reach, in levels: on a flat block, and for each level of contrast. These are
# about the most that x264 gives at CRF 30.
LUMA_NOISE, MEAN_NOISE = (6, 0.33), (4, 0.02)
# A cleaner recording is allowed less for its contrast: a multiple of what it has shown in most of
# the blocks, in frames where many changed at once.
LEAST_SLOPE, NOISE_PERCENTILE, NOISE_MARGIN, MANY_BLOCKS = 0.06, 90, 2.5, 16
WIDE_MEAN = 3  # levels, over nine blocks
# Noise is frozen only if it is slight: by its worst square's error, and by the levels that it
# will have drifted, on average over its neighbors, when hold's look ahead ends.
SLIGHT_ERROR, SLIGHT_DRIFT = 7, 2.2
MOST_STAINS = 24  # in a block
MOST_SHIFT, WIDE_SHIFT = 0.87, 0.3  # as a correlation: in a block, and over nine
EDGE = 64  # levels of contrast, in the blocks that tell how noisy a recording is
SUDDEN = 3  # levels from one frame to the next
REST = 3  # frames after a real change, in which the codec is still drawing it
BUSY = 0.25  # With this share of the pixels moving, the frame is not worth a look.
BUSY_BLOCKS, PAUSE = 0.4, 6  # After this share of the blocks has changed, nor are so many frames.
_SAMPLE_STEP = 9  # pixels, across and down
_LEAST_BLOCKS = 500  # worth another thread


class KeyframeRule:
    """Freezes blocks of anchors, and thaws them. It leaves the pictures as they are."""

    def __init__(self, anchors: Colors, tolerance: int, workers: Workers) -> None:
        """The anchors are (height, width), and at least one block in size."""
        self._anchors, self._workers = anchors, workers
        self._scale = min(1, tolerance / USUAL_TOLERANCE)
        self._slope, grid = LEAST_SLOPE, [-(-side // SIDE) for side in anchors.shape]
        self._figures = np.zeros((FIELDS, *grid), np.float32)
        self._is_frozen = np.zeros(grid, np.bool_)
        self._unrest = np.zeros(grid, np.int8)  # frames that a block must still wait
        self._pause = 0

    def __call__(self, before: Colors, picture: Colors, later: Colors) -> None:
        self._pause = max(self._pause - 1, 0)
        if self._pause or _moving_share(before, picture) > BUSY:
            self.thaw()
            return
        least_steps = np.where(self._is_frozen, np.uint8(1), np.uint8(SUDDEN))
        inputs = before, picture, later, self._anchors, least_steps
        rows, columns = least_steps.shape
        self._workers.each(
            lambda part: measure_blocks(*inputs, (part.start, part.stop), self._figures),
            self._workers.split(rows, 1 + _LEAST_BLOCKS // columns),
        )
        is_tested = self._figures[STEP] >= least_steps
        is_real = _spread(is_tested & ~self._is_noise(is_tested)) > 0
        if is_real.mean() > BUSY_BLOCKS:
            self._pause = PAUSE
        is_at_rest = ~is_real & (self._unrest == 0) & self._is_slight(is_tested)
        # A thawed block's neighbors keep their picture if their own source stands still.
        self._freeze(np.where(is_tested, is_at_rest, self._is_frozen))
        self._unrest = np.where(is_real, REST, np.maximum(self._unrest - 1, 0))

    def thaw(self) -> None:
        self._freeze(np.zeros_like(self._is_frozen))
        self._unrest[:] = REST

    def _freeze(self, which: Mask) -> None:
        # Where the last blocks overlap others, a thaw must win.
        set_marks(self._anchors, which & ~self._is_frozen, 0)
        set_marks(self._anchors, self._is_frozen & ~which, FREE)
        self._is_frozen = which

    def _is_noise(self, is_tested: Mask) -> Mask:
        figures, contrast = self._figures, self._figures[CONTRAST]

        def is_within(values: Floats, limit: tuple[float, float]) -> Mask:
            within: Mask = values <= self._scale * (limit[0] + limit[1] * contrast)
            return within

        means, shifts = figures[MEANS] * is_tested, figures[SHIFTS] * is_tested
        mean, wide_mean = np.abs(means).max(axis=0), np.abs(_spread(means)).max(axis=0) / 9
        may_be = (
            is_tested
            & is_within(figures[LUMA], LUMA_NOISE)
            & is_within(mean, MEAN_NOISE)
            & (wide_mean <= WIDE_MEAN * self._scale)
            & (np.square(shifts).sum(axis=0) <= MOST_SHIFT**2)
            & (np.abs(_spread(shifts)).max(axis=0) <= 9 * WIDE_SHIFT)
        )
        self._learn_noise(may_be & (self._unrest == 0) & (contrast >= EDGE))
        is_noise: Mask = may_be & is_within(figures[LUMA], (LUMA_NOISE[0], self._slope))
        return is_noise

    def _is_slight(self, is_tested: Mask) -> Mask:
        figures = self._figures
        drifts = _spread(figures[DRIFTS] * is_tested)
        drift = np.abs(drifts).max(axis=0) / _spread(is_tested).clip(1)
        is_slight: Mask = (figures[ERROR] <= SLIGHT_ERROR * self._scale) & (drift <= SLIGHT_DRIFT)
        # What is flat hides no ghost.
        is_slight &= (figures[CONTRAST] > 0) & (figures[STAINS] <= MOST_STAINS)
        return is_slight

    def _learn_noise(self, blocks: Mask) -> None:
        if np.count_nonzero(blocks) >= MANY_BLOCKS:
            slopes = np.sort(self._figures[LUMA][blocks] / self._figures[CONTRAST][blocks])
            usual = float(slopes[len(slopes) * NOISE_PERCENTILE // 100])
            self._slope = max(self._slope, NOISE_MARGIN * usual)


def _spread(values: Floats | Mask) -> NDArray[np.float32]:
    """The sum over each block and its eight neighbors."""
    across = values.astype(np.float32)
    across[..., 1:] += values[..., :-1]
    across[..., :-1] += values[..., 1:]
    both = across.copy()
    both[..., 1:, :] += across[..., :-1, :]
    both[..., :-1, :] += across[..., 1:, :]
    return both


@kernel
def _moving_share(before: Colors, now: Colors) -> float:
    moving = count = 0
    for y in range(0, now.shape[0], _SAMPLE_STEP):
        for x in range(0, now.shape[1], _SAMPLE_STEP):
            moving += abs(int32(before[y, x] >> 8 & 255) - int32(now[y, x] >> 8 & 255)) > 4 * SUDDEN
            count += 1
    return moving / count
