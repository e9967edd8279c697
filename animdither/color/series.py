"""Trigonometry and logarithms for kernels, good to about 11 digits. Angles are in degrees.

The C library's differ in their last bits from one system, and one processor, to the next.
"""

from math import factorial, pi, sqrt

import numpy as np

from animdither.color.portable import Doubles
from animdither.runtime.jit import inline, int64

_LN_10 = 2.302585092994046
# The factors of Taylor's series, the highest first.
_SINE = np.array([(-1) ** n / factorial(2 * n + 1) for n in reversed(range(8))])
_ARTANH = np.array([1 / (2 * n + 1) for n in reversed(range(12))])
_EXP = np.array([1 / factorial(n) for n in reversed(range(12))])


@inline
def _polynomial(factors: Doubles, x: float) -> float:
    total = 0.0
    for i in range(len(factors)):
        total = total * x + factors[i]
    return total


@inline
def cos(angle: float) -> float:
    turns = abs(angle * (1 / 360))
    x = 2 * pi * (0.25 - abs(turns - int64(turns + 0.5)))
    return x * _polynomial(_SINE, x * x)


@inline
def sin(angle: float) -> float:
    return cos(angle - 90.0)


@inline
def direction(x: float, y: float) -> float:
    """Of a point from the origin, from 0 up to 360."""
    across, up = np.float64(abs(x)), np.float64(abs(y))
    low, high = min(across, up), max(across, up, 1e-300)
    is_diagonal = low > 0.4142 * high  # The series is quickest near 0.
    slope = (low - high) / (low + high) if is_diagonal else low / high
    angle = 45 * is_diagonal + slope * _polynomial(_ARTANH, -slope * slope) * (180 / pi)
    angle = 90 - angle if up > across else angle
    angle = 180 - angle if x < 0 else angle
    return float(360 - angle if y < 0 else angle)


@inline
def exp(x: float) -> float:
    """For x from -128 to 0."""
    value = _polynomial(_EXP, x / 256)
    for _ in range(8):
        value *= value
    return value


@inline
def log10(x: float) -> float:
    """For x from 1 to about 200."""
    root = sqrt(sqrt(sqrt(np.float64(x))))
    ratio = (root - 1) / (root + 1)
    return ratio * _polynomial(_ARTANH, ratio * ratio) * (16 / _LN_10)
