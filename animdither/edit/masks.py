"""Masks over the cells of a picture."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Bytes, Ints, Mask
from animdither.runtime.jit import inline, kernel

Value = TypeVar("Value", np.bool_, np.uint8)


def dilated(cells: NDArray[Value], reach: int) -> NDArray[Value]:
    """The largest value within `reach` of each cell, diagonals included."""
    across, wider = np.zeros((2, *cells.shape), np.uint8)
    _dilate(np.ascontiguousarray(cells).view(np.uint8), reach, across, wider)
    like_cells: NDArray[Value] = wider.view(cells.dtype)
    return like_cells


@kernel
def _dilate(cells: Bytes, reach: int, across: Bytes, wider: Bytes) -> None:
    for y in range(len(cells)):
        _raise_to(cells[y], across[y])
        for step in range(1, reach + 1):
            _raise_to(cells[y, step:], across[y, :-step])
            _raise_to(cells[y, :-step], across[y, step:])
    for y in range(len(cells)):
        for other in range(max(y - reach, 0), min(y + reach + 1, len(cells))):
            _raise_to(across[other], wider[y])


@inline
def _raise_to(values: Bytes, line: Bytes) -> None:
    for x in range(len(values)):
        line[x] = max(line[x], values[x])


def numbered_parts(mask: Mask) -> Ints:
    """From 1, the same number for marked cells that touch, diagonals included. Others get 0."""
    numbers = np.negative(mask, dtype=np.int32)
    _flood(numbers, np.empty((np.count_nonzero(mask), 2), np.int32))
    return numbers


@kernel
def _flood(numbers: Ints, waiting: Ints) -> None:
    """Numbers the cells that are -1."""
    (height, width), number = numbers.shape, 0
    for start in np.ndindex(height, width):
        if numbers[start] >= 0:
            continue
        number, count = number + 1, 1
        numbers[start], (waiting[0, 0], waiting[0, 1]) = number, start
        while count:
            count -= 1
            row, column = waiting[count, 0], waiting[count, 1]
            for y in range(max(row - 1, 0), min(row + 2, height)):
                for x in range(max(column - 1, 0), min(column + 2, width)):
                    if numbers[y, x] < 0:
                        numbers[y, x], waiting[count, 0], waiting[count, 1] = number, y, x
                        count += 1
