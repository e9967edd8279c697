"""Kernels: functions that numba compiles once, and that later runs load without numba.

Importing numba would take a quarter of a short conversion, so only `compiler` and `vectors` do.

A kernel takes arrays, numbers and tuples of those, and returns nothing, a number or a tuple of
numbers. It runs without the GIL and cannot allocate: its wrapper hands it every array, or it
takes a small one from the stack. So there is no reference counting in the hot loops.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar, cast

import numpy as np

from animdither.runtime.jit.calling import Kernel
from animdither.runtime.jit.stack import stack_array as stack_array

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels, which a type checker sees as plain numbers. numba's own int() keeps the
# width and sign of its argument, and an unsigned index spares it a test for a negative one.
int64: Callable[[Any], int] = cast(Any, np.int64)
int32: Callable[[Any], int] = cast(Any, np.int32)
uint32: Callable[[Any], int] = cast(Any, np.uint32)
float32: Callable[[Any], float] = cast(Any, np.float32)


class _Helper:
    """Called from Python, it runs as Python."""

    def __init__(self, function: Callable[..., Any], *, is_inlined: bool) -> None:
        self.__wrapped__, self.is_inlined = function, is_inlined

    def __call__(self, *arguments: Any) -> Any:
        return self.__wrapped__(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this on meeting the helper in a kernel."""
        compiler = import_module("animdither.runtime.jit.compiler")
        return compiler.type_of_helper(self.__wrapped__, self.is_inlined)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and keep it on disk."""
    return cast(Function, Kernel(function))


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    return cast(Function, _Helper(function, is_inlined=True))


def routine(function: Function) -> Function:
    """Compile a helper that is too large to copy into every place that calls it."""
    return cast(Function, _Helper(function, is_inlined=False))
