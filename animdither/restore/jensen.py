"""Paul Jensen's undithering: a 3x3 blur that takes only opposite neighbors that look alike."""

import numpy as np

from animdither.color.light import LUMA_WEIGHTS, Curve, Doubles
from animdither.color.packed import channels, gap
from animdither.frames import Colors
from animdither.restore.mixing import light_tables, recolored
from animdither.runtime.jit import inline, kernel

# Lumas are whole numbers, so that a difference that equals a threshold always passes.
_LUMA_UNIT = 1000
_RED, _GREEN, _BLUE = (round(float(weight) * _LUMA_UNIT) for weight in LUMA_WEIGHTS)
_WHITE = 255 * _LUMA_UNIT
_PAIRS = ((0, 1, 0.5), (1, 0, 0.5), (1, 1, 0.25), (1, -1, 0.25))  # down, across, weight


def jensen(pixels: Colors, low: float, high: float, curve: Curve) -> Colors:
    """A pair may differ by `low` from each other and by `high` from the pixel; white is 1."""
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
