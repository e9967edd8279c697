"""Undithering without knowing the matrix: two filters that average neighbors in linear light."""

import numpy as np

from animdither.color.light import LUMA_WEIGHTS, Curve, Doubles
from animdither.color.packed import channels, gap
from animdither.frames import OPAQUE, Colors
from animdither.runtime.jit import inline, kernel, stack_array, uint32

# Lumas are whole numbers, so that a difference that equals a threshold always passes.
_LUMA_UNIT = 1000
_RED, _GREEN, _BLUE = (round(float(weight) * _LUMA_UNIT) for weight in LUMA_WEIGHTS)
_WHITE = 255 * _LUMA_UNIT
_PAIRS = ((0, 1, 0.5), (1, 0, 0.5), (1, 1, 0.25), (1, -1, 0.25))  # down, across, weight

SIDES = (2, 4, 8)
# How far 2x2 boxes may disagree, as a share of the pixels' contrast. A larger pattern makes them
# differ by a quarter, and an edge or a thin line by a half. Larger boxes must agree exactly.
SMALL_BOX_SLACK = 0.45
_ROUNDING = 1e-12
_HIDDEN = 3  # after red, green and blue: the share of a box that is transparent


def light_tables(curve: Curve) -> tuple[Doubles, Doubles]:
    """The light of each level, and the least light that rounds to it."""
    levels = np.arange(256.0)
    # A hair under the half, so that equal mixes round alike in whatever order they were summed.
    return curve.to_light(levels / 255), curve.to_light(np.maximum(levels - 0.501, 0) / 255)


@inline
def _level(light: float, floors: Doubles) -> int:
    level = 0
    for bit in (128, 64, 32, 16, 8, 4, 2, 1):
        level += bit * int(floors[uint32(level + bit)] <= light)
    return level


@inline
def recolored(pixel: int, red: float, green: float, blue: float, floors: Doubles) -> int:
    """The pixel in the color of this light, with the alpha that it had."""
    color = _level(red, floors) | _level(green, floors) << 8 | _level(blue, floors) << 16
    return uint32(pixel & OPAQUE | color)


def jensen(pixels: Colors, low: float, high: float, curve: Curve) -> Colors:
    """Paul Jensen's undithering: a 3x3 blur that takes only opposite neighbors that look alike.

    A pair may differ by `low` from each other and by `high` from the pixel; white is 1.
    """
    smooth = pixels.copy()
    mirrored = np.pad(pixels, 1, "reflect")  # This continues a 2x2 pattern past the border.
    _smooth(mirrored, round(low * _WHITE), round(high * _WHITE), *light_tables(curve), smooth)
    return smooth


@inline
def _luma(color: int) -> int:
    red, green, blue = channels(color)
    return _RED * red + _GREEN * green + _BLUE * blue


@inline
def _is_dither(pixel: int, first: int, second: int, low: int, high: int) -> bool:
    own, one, other = _luma(pixel), _luma(first), _luma(second)
    # Luma alone, as in the paper, would blur an edge between two hues of one brightness.
    spans_an_edge = gap(first, second) * _LUMA_UNIT > max(low, high)
    is_near = max(abs(own - one), abs(own - other)) <= high
    return (abs(one - other) <= low) & is_near & (not spans_an_edge)


@kernel
def _smooth(
    mirrored: Colors, low: int, high: int, light: Doubles, floors: Doubles, smooth: Colors
) -> None:
    height, width = smooth.shape
    for y in range(1, height + 1):
        for x in range(1, width + 1):
            pixel = mirrored[y, x]
            if not pixel >> 24:
                continue
            r, g, b = channels(pixel)
            red, green, blue, total = light[r], light[g], light[b], 1.0
            has_changed = False
            for down, across, share in _PAIRS:
                first, second = mirrored[y - down, x - across], mirrored[y + down, x + across]
                if _is_dither(pixel, first, second, low, high):
                    weight = share * (min(first, second) >> 24) / 255  # by the fainter one's alpha
                    for neighbor in (first, second):
                        r, g, b = channels(neighbor)
                        red += weight * light[r]
                        green += weight * light[g]
                        blue += weight * light[b]
                        total += weight
                        has_changed |= neighbor != pixel
            if has_changed:
                smooth[y - 1, x - 1] = recolored(
                    pixel, red / total, green / total, blue / total, floors
                )


def box(pixels: Colors, curve: Curve) -> Colors:
    """The recursive 2x2 undither, which Joel Yliluoma names but does not describe.

    Boxes of 2, 4 and 8 pixels a side are each the mean of four of the size before. A box that spans
    a pattern's period has the same mean wherever it lies, and one that crosses an edge has not. So
    a pixel takes the mean of the largest box that agrees with the boxes around it.
    """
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
