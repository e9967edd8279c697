"""Arithmetic for tables that must have the same bits on every processor.

numpy's powers and matrix products use whatever vectors, BLAS or C library a machine has, and these
round differently. Adding, multiplying, dividing and taking a square root round alike everywhere,
so the functions here are made of those. They are good to about 14 digits.
"""

from math import factorial

import numpy as np
from numpy.typing import ArrayLike, NDArray

Doubles = NDArray[np.float64]

_LN_2 = 0.6931471805599453
_EXP_SERIES = tuple(1 / factorial(n) for n in range(14))
_SINC_SERIES = tuple((-1) ** n / factorial(2 * n + 1) for n in range(10))  # by even powers
_ARTANH_SERIES = tuple(1 / (2 * n + 1) for n in range(11))  # by even powers


def power(base: ArrayLike, exponent: ArrayLike) -> Doubles:
    """The base is not negative, and the exponent of 0 is positive."""
    bases = np.asarray(base, np.float64)
    if np.array_equal(exponent, 1):
        return bases
    return np.where(bases > 0, _exp2(_log2(bases) * np.asarray(exponent, np.float64)), 0)


def exp(exponent: Doubles) -> Doubles:
    return _exp2(exponent / _LN_2)


def sinc(x: Doubles) -> Doubles:
    """sin(pi x) / (pi x)."""
    whole = np.rint(x)
    angle = np.pi * (x - whole)
    share = np.divide((1 - 2 * (whole % 2)) * (x - whole), x, out=np.ones_like(x), where=x != 0)
    values: Doubles = share * _series(_SINC_SERIES, angle * angle)
    return values


def interpolated(table: ArrayLike, positions: Doubles) -> Doubles:
    """Along straight lines between the entries, which stand at 0, 1, 2 and so on."""
    entries = np.asarray(table, np.float64)
    below = np.minimum(positions.astype(np.intp), len(entries) - 2)
    values: Doubles = entries[below] + (entries[below + 1] - entries[below]) * (positions - below)
    return values


def dot(left: ArrayLike, right: ArrayLike) -> Doubles:
    """Along a last axis of three."""
    terms = np.multiply(left, right, dtype=np.float64)
    total: Doubles = terms[..., 0] + terms[..., 1] + terms[..., 2]
    return total


def solve(matrix: Doubles, wanted: Doubles) -> Doubles:
    """Like numpy's, for a 3x3 matrix, by Cramer's rule."""
    first, second, third = matrix.T
    rows = np.cross(second, third), np.cross(third, first), np.cross(first, second)
    solution: Doubles = np.array([dot(row, wanted.T) for row in rows]) / dot(first, rows[0])
    return solution


def cholesky(form: Doubles) -> Doubles:
    """The upper triangle U for which `U.T @ U` is the form."""
    upper = np.zeros_like(form)
    for row in range(len(form)):
        upper[row, row:] = form[row, row:] / np.sqrt(form[row, row])
        form = form - np.outer(upper[row], upper[row])
    return upper


def _log2(values: Doubles) -> Doubles:
    fraction, whole = np.frexp(values)
    is_low = fraction < 0.7  # The series is quickest near 1.
    fraction = np.where(is_low, 2 * fraction, fraction)
    ratio = (fraction - 1) / (fraction + 1)
    logarithm: Doubles = whole - is_low + ratio * _series(_ARTANH_SERIES, ratio * ratio) * 2 / _LN_2
    return logarithm


def _exp2(exponent: Doubles) -> Doubles:
    whole = np.rint(exponent)
    return np.ldexp(_series(_EXP_SERIES, (exponent - whole) * _LN_2), whole.astype(np.int32))


def _series(factors: tuple[float, ...], x: Doubles) -> Doubles:
    total = np.zeros_like(x)
    for factor in reversed(factors):
        total = total * x + factor
    return total
