"""The recursive 2x2 undither, which Joel Yliluoma names but does not describe.

Boxes of 2, 4 and 8 pixels a side are each the mean of four of the size before. A box that spans
a pattern's period has the same mean wherever it lies, and one that crosses an edge has not. So a
pixel takes the mean of the largest box that agrees with the boxes around it.
"""

import numpy as np

from animdither.color.light import Curve, Doubles
from animdither.color.packed import channels
from animdither.frames import Colors
from animdither.restore.mixing import light_tables, recolored
from animdither.runtime.jit import inline, kernel, stack_array

SIDES = (2, 4, 8)
# How far 2x2 boxes may disagree, as a share of the pixels' contrast. A larger pattern makes them
# differ by a quarter, and an edge or a thin line by a half. Larger boxes must agree exactly.
SMALL_BOX_SLACK = 0.45
_ROUNDING = 1e-12
_HIDDEN = 3  # after red, green and blue: the share of a box that is transparent


def box(pixels: Colors, curve: Curve) -> Colors:
    light, floors = light_tables(curve)
    smooth, means = pixels.copy(), np.empty((*pixels.shape, 4))
    _to_light(pixels, light, means)
    for side in SIDES:
        if side == SIDES[0] <= min(pixels.shape) or 2 * side <= min(pixels.shape):
            _double_boxes(means, side)
            _take_steady_means(pixels, means, side, light, floors, smooth)
    return smooth


@kernel
def _to_light(pixels: Colors, light: Doubles, means: Doubles) -> None:
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            for channel, level in enumerate(channels(pixels[y, x])):
                means[y, x, channel] = light[level]
            means[y, x, _HIDDEN] = pixels[y, x] >> 24 == 0


@kernel
def _double_boxes(means: Doubles, side: int) -> None:
    """In place. A box's mean is kept at its top left pixel."""
    half = side // 2
    for y in range(means.shape[0] - side + 1):
        upper, lower = means[y], means[y + half]
        for x in range(means.shape[1] - side + 1):
            for c in range(4):
                total = upper[x, c] + upper[x + half, c] + lower[x, c] + lower[x + half, c]
                upper[x, c] = total / 4


@inline
def _contrast(pixels: Colors, y: int, x: int, light: Doubles) -> float:
    """The widest range of light in any channel, among the 3x3 pixels that show."""
    widest = 0.0
    for shift in (0, 8, 16):
        least, most = 255, 0
        for row in range(max(y - 1, 0), min(y + 2, pixels.shape[0])):
            for column in range(max(x - 1, 0), min(x + 2, pixels.shape[1])):
                if pixels[row, column] >> 24:
                    level = pixels[row, column] >> shift & 255
                    least, most = min(least, level), max(most, level)
        widest = max(widest, light[most] - light[least])
    return widest


@inline
def _boxes_agree(means: Doubles, y: int, x: int, side: int, slack: float) -> bool:
    """Of the nine that overlap in a square of twice their side, moved inside the picture."""
    last_row, last_column = means.shape[0] - side, means.shape[1] - side
    top, left = max(min(y, last_row) - side, 0), max(min(x, last_column) - side, 0)
    for channel in range(3):
        least, most = 1.0, 0.0
        for down in (0, side // 2, side):
            for across in (0, side // 2, side):
                row, column = min(top + down, last_row), min(left + across, last_column)
                if not means[row, column, _HIDDEN]:
                    light = means[row, column, channel]
                    least, most = min(least, light), max(most, light)
                elif side > SIDES[0]:
                    return False
        if most - least > slack + _ROUNDING:
            return False
    return True


@kernel
def _take_steady_means(
    pixels: Colors, means: Doubles, side: int, light: Doubles, floors: Doubles, smooth: Colors
) -> None:
    height, width = pixels.shape
    sums = stack_array(3, np.float64)
    for y in range(height):
        for x in range(width):
            if not pixels[y, x] >> 24:
                continue
            slack = SMALL_BOX_SLACK * _contrast(pixels, y, x, light) if side == SIDES[0] else 0.0
            if not _boxes_agree(means, y, x, side, slack):
                continue
            # No box of an even side is centered on a pixel; these four are, together.
            sums[0] = sums[1] = sums[2] = count = 0
            for top in (y - side // 2, y - side // 2 + 1):
                for left in (x - side // 2, x - side // 2 + 1):
                    mean = means[min(max(top, 0), height - side), min(max(left, 0), width - side)]
                    if not mean[_HIDDEN]:
                        count += 1
                        for channel in range(3):
                            sums[channel] += mean[channel]
            if count:
                red, green, blue = sums[0] / count, sums[1] / count, sums[2] / count
                smooth[y, x] = recolored(pixels[y, x], red, green, blue, floors)
