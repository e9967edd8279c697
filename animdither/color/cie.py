"""CIELAB (sRGB, D65) and the color differences built on it, all squared.

The first color is the reference, which matters to CIE94 and CMC.
"""

from math import sqrt

import numpy as np

from animdither.color.oklab import Triple, cube_root, transform
from animdither.color.series import cos, direction, exp, log10, sin
from animdither.runtime.jit import float32, inline, routine
from animdither.runtime.lanes import Lanes, where

_TO_XYZ = np.array(
    [
        [0.4124564, 0.3575761, 0.1804375],
        [0.2126729, 0.7151522, 0.0721750],
        [0.0193339, 0.1191920, 0.9503041],
    ]
)
TO_WHITE_SHARES = (_TO_XYZ / _TO_XYZ.sum(axis=1, keepdims=True)).astype(np.float32)
_TOE = 6 / 29


@inline
def _compressed(share: float) -> float:
    return cube_root(share) if share > _TOE**3 else float32(share / (3 * _TOE**2) + 4 / 29)


@inline
def to_lab(linear: Triple) -> Triple:
    x, y, z = transform(TO_WHITE_SHARES, linear)
    fx, fy, fz = _compressed(x), _compressed(y), _compressed(z)
    return float32(116 * fy - 16), float32(500 * (fx - fy)), float32(200 * (fy - fz))


@inline
def _response(red: Lanes, green: Lanes, blue: Lanes, axis: int) -> Lanes:
    """CIELAB's curve of X, Y or Z. Two of Halley's steps give the cube root to five digits."""
    shares = TO_WHITE_SHARES
    x = red * shares[axis, 0] + green * shares[axis, 1] + blue * shares[axis, 2]
    root = x * 0.85 + 0.27
    for _ in range(2):
        cube = root * root * root
        root = root * (cube + x + x) / (cube + cube + x)
    return where(x > 0.008856, root, x * 7.787 + 16 / 116)


@inline
def lab_of_lanes(red: Lanes, green: Lanes, blue: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Like `to_lab`, for a vector of each light."""
    x = _response(red, green, blue, 0)
    y = _response(red, green, blue, 1)
    z = _response(red, green, blue, 2)
    return y * 116 - 16, (x - y) * 500, (y - z) * 200


@inline
def _mean_hue(first: float, second: float) -> float:
    return ((first + second) / 2 + (180 if abs(first - second) > 180 else 0)) % 360


@inline
def _chromas(first: Triple, second: Triple) -> Triple:
    """The two chromas, and the squared difference in hue."""
    c1, c2 = sqrt(first[1] ** 2 + first[2] ** 2), sqrt(second[1] ** 2 + second[2] ** 2)
    apart = (first[1] - second[1]) ** 2 + (first[2] - second[2]) ** 2
    return c1, c2, max(0, apart - (c1 - c2) ** 2)


@routine
def cie94(first: Triple, second: Triple) -> float:
    c1, c2, hue = _chromas(first, second)
    chroma = (c1 - c2) / (1 + 0.045 * c1)
    return (first[0] - second[0]) ** 2 + chroma**2 + hue / (1 + 0.015 * c1) ** 2


@routine
def cmc(first: Triple, second: Triple) -> float:
    c1, c2, hue = _chromas(first, second)
    lightness, angle = first[0], direction(first[1], first[2])
    s_l = 0.511 if lightness < 16 else 0.040975 * lightness / (1 + 0.01765 * lightness)
    s_c = 0.0638 * c1 / (1 + 0.0131 * c1) + 0.638
    if 164 <= angle <= 345:
        t = 0.56 + abs(0.2 * cos(angle + 168))
    else:
        t = 0.36 + abs(0.4 * cos(angle + 35))
    f = sqrt(c1**4 / (c1**4 + 1900))
    s_h = s_c * (f * t + 1 - f)
    return ((lightness - second[0]) / s_l) ** 2 + ((c1 - c2) / s_c) ** 2 + hue / s_h**2


@inline
def _bfd_lightness(lightness: float) -> float:
    y = ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness * (_TOE / 2) ** 3
    return 54.6 * log10(100 * y + 1.5)


# Series in the mean hue: the factor, and the phase in degrees, for 1 to 5 times that hue.
_BFD_T = ((0.055, -254.0), (-0.040, -136.0), (0.070, -32.0), (0.049, 114.0), (-0.015, -103.0))
_BFD_R = ((-0.260, -308.0), (-0.379, -160.0), (-0.636, 254.0), (0.226, 140.0), (-0.194, 280.0))
_CIEDE_T = ((-0.17, -30.0), (0.24, 0.0), (0.32, 6.0), (-0.20, -63.0))


@inline
def _series(terms: tuple[tuple[float, float], ...], angle: float) -> float:
    total = 0.0
    for i in range(len(terms)):
        total += terms[i][0] * cos((i + 1) * angle + terms[i][1])
    return total


@routine
def bfd(first: Triple, second: Triple) -> float:
    c1, c2, hue_squared = _chromas(first, second)
    mean, angle = (
        (c1 + c2) / 2,
        _mean_hue(direction(first[1], first[2]), direction(second[1], second[2])),
    )
    d_c = 0.035 * mean / (1 + 0.00365 * mean) + 0.521
    g = sqrt(mean**4 / (mean**4 + 14000))
    d_h = d_c * (g * (0.627 + _series(_BFD_T, angle)) + 1 - g)
    rotation = _series(_BFD_R, angle) * sqrt(mean**6 / (mean**6 + 7e7))
    chroma, hue = (c2 - c1) / d_c, sqrt(hue_squared) / d_h
    lightness = _bfd_lightness(second[0]) - _bfd_lightness(first[0])
    return lightness**2 + chroma**2 + hue**2 + rotation * chroma * hue


@inline
def _saturation(chroma: float) -> float:
    return sqrt(float(chroma) ** 7 / (float(chroma) ** 7 + 25.0**7))


@routine
def ciede2000(first: Triple, second: Triple) -> float:
    c1, c2, _ = _chromas(first, second)
    stretch = 1.5 - _saturation((c1 + c2) / 2) / 2
    a1, a2 = first[1] * stretch, second[1] * stretch
    c1, c2 = sqrt(a1**2 + first[2] ** 2), sqrt(a2**2 + second[2] ** 2)
    h1, h2 = direction(a1, first[2]), direction(a2, second[2])
    angle = _mean_hue(h1, h2) if c1 * c2 > 0 else h1 + h2
    mean, off_middle = (c1 + c2) / 2, ((first[0] + second[0]) / 2 - 50) ** 2
    lightness = (second[0] - first[0]) / (1 + 0.015 * off_middle / sqrt(20 + off_middle))
    chroma = (c2 - c1) / (1 + 0.045 * mean)
    turn = (h2 - h1 + 180) % 360 - 180
    hue = 2 * sqrt(c1 * c2) * sin(turn / 2)
    hue /= 1 + 0.015 * mean * (1 + _series(_CIEDE_T, angle))
    rotation = -2 * _saturation(mean) * sin(60 * exp(-(((angle - 275) / 25) ** 2)))
    return lightness**2 + chroma**2 + hue**2 + rotation * chroma * hue
