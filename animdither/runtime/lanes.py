"""Vectors of 16 floats or 16 integers for kernels, which LLVM maps to the processor's own.

LLVM vectorizes long, plain loops by itself, but not a few lanes whose result the next step waits
for, nor work on the bytes of packed colors. Lanes take the usual operators, with a number allowed
on the right. A comparison gives integer lanes of all ones or all zeros.

Half a vector has eight lanes, and takes the same operations, but does not mix with a whole one.

A quad is a vector of four floats, for one color. It takes the same operators, and an index.

These functions exist only in kernels; `jit/vectors.py` has their code. They check bounds
only under NUMBA_BOUNDSCHECK, as indexing does.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

LANES = 16
HALF = LANES // 2
LANE_NUMBERS = np.arange(LANES, dtype=np.int32)
Lanes: TypeAlias = Any
Quad: TypeAlias = Any
_Number: TypeAlias = Any


def repeat(number: float) -> Lanes:
    """The same in every lane."""


def load(array: NDArray[Any], offset: int) -> Lanes:
    """From a flat offset into a C-ordered array of 32-bit items, or of narrower unsigned ones."""


def load_half(array: NDArray[Any], offset: int) -> Lanes:
    """Like `load`, for 32-bit items."""


def load_twice(array: NDArray[Any], offset: int) -> Lanes:
    """Half as many bytes as `load` takes, each in two lanes."""


def load_bytes(array: NDArray[Any], offset: int) -> Lanes:
    """Four times as many bytes as `load` takes, four in each lane."""


def load_quad(floats: NDArray[Any], offset: int) -> Quad:
    """From a flat offset."""


def quad_of(color: int) -> Quad:
    """The levels of a packed color."""


def gather(array: NDArray[Any], offsets: Lanes) -> Lanes:
    """From an offset for each lane."""


def prefetch(array: NDArray[Any], offset: int) -> None:
    """Ask for memory that `load` will soon want. Any offset is safe."""


def store(array: NDArray[Any], offset: int, lanes: Lanes) -> None:
    """The reverse of `load`, `load_half` or `load_quad`. Narrower items take the low bits."""


def store_pairs(array: NDArray[Any], offset: int, left: Lanes, right: Lanes) -> None:
    """Store two vectors of 32-bit integers, taking a lane from each in turn."""


def scatter(array: NDArray[Any], offsets: Lanes, lanes: Lanes) -> None:
    """The reverse of `gather`, for 32-bit items. Of lanes with one offset, the last stays."""


def transpose(tile: NDArray[Any], target: NDArray[Any]) -> None:
    """Store the columns of LANES vectors of integers as as many vectors."""


def store_chosen(array: NDArray[Any], offset: int, ints: Lanes, chosen: int) -> None:
    """Store, with no gaps, the lanes whose bits are set in `chosen`. Writes all LANES items.

    Bytes take the low bits.
    """


def where(mask: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """Choose lane by lane. `otherwise` may be a number."""


def larger(left: Lanes, right: Lanes) -> Lanes:
    """The maximum, lane by lane."""


def smaller(left: Lanes, right: Lanes) -> Lanes:
    """The minimum, lane by lane."""


def shifted_down(ints: Lanes, count: int) -> Lanes:
    """Like `>>`, but keeps the sign."""


def gaps(left: Lanes, right: Lanes) -> Lanes:
    """Between packed colors: the largest difference in any of the four bytes."""


def within(left: Lanes, right: Lanes, limits: Lanes) -> Lanes:
    """Of packed colors: whether each byte is within its limit. Quicker than `gaps`.

    The limits are packed too. They and `right` may be numbers.
    """


def pair_sums(left: Lanes, right: Lanes) -> Lanes:
    """Of integers: the sums of neighboring lanes, first the left one's and then the right one's."""


def beside(values: Lanes, step: int) -> Lanes:
    """Each lane's neighbor to the left for -1, or to the right for 1, within its half vector.

    A lane with no such neighbor keeps its value.
    """


def root(floats: Lanes) -> Lanes:
    """The square root."""


def to_floats(ints: Lanes) -> Lanes:
    """The same values."""


def truncated(floats: Lanes) -> Lanes:
    """Integers, rounded toward zero."""


def bits(floats: Lanes) -> Lanes:
    """The floats' bit patterns, which for those not negative order as the floats do."""


def least(ints: Lanes) -> _Number:
    """The smallest of the lanes."""


def total(ints: Lanes) -> _Number:
    """The sum of the lanes."""


def lane_bits(mask: Lanes) -> _Number:
    """A number with bit i set if lane i is."""


def bit_count(number: int) -> _Number:
    """How many bits are set."""
