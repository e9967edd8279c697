"""What the files of this folder hand to each other, and what kernels name besides."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

ENTRY = "enter"  # the one function that an object file offers


class Helper:
    """A function for kernels to call. Called from Python, it runs as Python."""

    def __init__(self, function: Callable[..., Any], *, is_inlined: bool) -> None:
        self.__wrapped__, self.is_inlined = function, is_inlined

    def __call__(self, *arguments: Any) -> Any:
        return self.__wrapped__(*arguments)


class Variant(NamedTuple):
    """A kernel for one combination of argument types."""

    function: Callable[..., Any]
    fuses: bool  # a multiplication and an addition into one step
    arguments: tuple[Any, ...]  # Only their types matter.


class Code(NamedTuple):
    machine_code: bytes  # an object file
    imports: tuple[str, ...]  # the functions that it needs from the process
    arguments: str  # a `struct` format
    results: str
    returns_tuple: bool


class KernelError(Exception):
    """A fault in a kernel's own code, which no other route may cover up."""


def stack_array(length: int, dtype: type) -> NDArray[Any]:
    """In a kernel: an uninitialized array of constant length, valid until the function returns."""
    return np.empty(length, dtype)
