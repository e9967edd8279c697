"""Whatever numba would freeze into a kernel changes its fingerprint."""

from types import ModuleType

import pytest

from animdither.runtime.jit.fingerprint import fingerprint

LIBRARY = """
import numpy as np
from typing import NamedTuple
from animdither.runtime.jit import inline, routine
STEP, TABLE, NESTED = 1, np.arange(5000), ((1, 2), (3, 4.0))
class Pair(NamedTuple):
    low: int
    high: int = 7
class Argument(NamedTuple):
    first: int
    second: int
def scaled(factor):
    return inline(lambda x: x * factor)
double = scaled(2)
@inline
def inner(x, bias=5):
    return double(x) + bias + TABLE[x] + sum([NESTED[1][1] for _ in range(2)]) + Pair(x).high
@routine
def outer(x):
    return inner(x) - 1
"""
KERNEL = """
def run(argument):
    return library.outer(argument.first) + library.STEP
"""


def fingerprint_of(source):
    library = ModuleType("library")
    exec(source, vars(library))
    exec(KERNEL, scope := {"library": library})
    return fingerprint(scope["run"], (library.Argument, 2, int, int))


def test_the_same_code_has_the_same_fingerprint():
    assert fingerprint_of(LIBRARY) == fingerprint_of(f"UNUSED = 1\n{LIBRARY}")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 1, np", "= 2, np"),
        ("= 1, np", "= 1.0, np"),
        ("np.arange(5000)", "np.arange(5000) * (np.arange(5000) != 2500)"),
        ("np.arange(5000)", "np.arange(5000).view(np.uint64)"),
        ("4.0", "4.5"),
        ("high: int = 7", "high: int = 8"),
        ("first: int\n    second: int", "second: int\n    first: int"),
        ("scaled(2)", "scaled(3)"),
        ("bias=5", "bias=6"),
        ("inner(x) - 1", "inner(x) + 1"),
        ("@routine", "@inline"),
    ],
)
def test_any_change_that_a_kernel_reaches_shows(old, new):
    assert old in LIBRARY
    assert fingerprint_of(LIBRARY) != fingerprint_of(LIBRARY.replace(old, new))
