"""Whether a cell's pixels differ by more than a codec would make them."""

from math import sqrt

import numpy as np

from animdither.edit.pixel_art.grid import SMALL_CELL, Grid
from animdither.frames import Floats, Ints
from animdither.runtime.jit import float32, inline, kernel

LUMA, CHROMA = 0, 1  # in a cell's scatter and in its contrast
PEAK = MIDDLE = 2  # in the one, and in the other
# What is allowed: in levels, and for each level of contrast in luma and in chroma. That is over
# what x264 does at CRF 23, and well under what a shift by one pixel does.
LUMA_SCATTER, CHROMA_SCATTER, WORST_PIXEL = (3.5, 0.14, 0.05), (10, 0.05, 0.3), (10, 0.08, 0.1)
# A glow or a soft shadow scatters little. But each of its cells lies between its neighbors, and
# slopes as they do. In levels of contrast, and as shares of it:
GLOW_CONTRAST, GLOW_MIDDLE, GLOW_SCATTER = 48, 0.3, 0.07
# A codec smooths the faint steps of lit art into such slopes too, so there it takes more contrast.
LEAST_GLOW, LEAST_GLOW_IF_LIT = 4, 14
GLOW_MISFIT = 0.7  # which counts only if most cells around have it too


def judge(
    grid: Grid, tiles: Ints, scatter: Floats, contrast: Floats, misfit: Floats, *, has_palette: bool
) -> None:
    """A codec rings at a cell's edges, which are less of a large one."""
    side = min(axis.cell - axis.softness for axis in (grid.across, grid.down))
    by_contrast = sqrt(SMALL_CELL / max(side, SMALL_CELL))
    least_glow = LEAST_GLOW if has_palette else LEAST_GLOW_IF_LIT
    _judge(tiles, scatter, contrast, by_contrast, side >= SMALL_CELL, least_glow, misfit)


@inline
def _allowed(limits: tuple[float, float, float], contrast: Floats, by_contrast: float) -> float:
    by_luma = float32(limits[1]) * contrast[LUMA] * float32(by_contrast)
    return float32(float32(limits[0]) + by_luma + float32(limits[2]) * contrast[CHROMA])


@inline
def _is_in_a_glow(spread: float, contrast: Floats, least: int) -> bool:
    luma = contrast[LUMA]
    is_between = least <= luma <= GLOW_CONTRAST and contrast[MIDDLE] >= GLOW_MIDDLE * luma
    return bool(is_between and spread >= GLOW_SCATTER * luma)


@kernel
def _judge(
    tiles: Ints,
    scatters: Floats,
    contrasts: Floats,
    by_contrast: float,
    is_large: bool,
    least_glow: int,
    misfits: Floats,
) -> None:
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                scatter, contrast = scatters[row, column], contrasts[row, column]
                spread = np.sqrt(scatter[LUMA])
                misfit = max(
                    spread / _allowed(LUMA_SCATTER, contrast, by_contrast),
                    np.sqrt(scatter[CHROMA]) / _allowed(CHROMA_SCATTER, contrast, by_contrast),
                )
                if is_large:  # A particle is too little of it to show in a mean.
                    misfit = max(
                        misfit, scatter[PEAK] / _allowed(WORST_PIXEL, contrast, by_contrast)
                    )
                    if _is_in_a_glow(spread, contrast, least_glow):
                        misfit = max(misfit, float32(GLOW_MISFIT))
                misfits[row, column] = misfit
