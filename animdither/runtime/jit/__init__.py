"""Kernels: functions that numba compiles once, and that later runs load without numba.

Importing numba would take a quarter of a short conversion, so only a run that compiles does.

A kernel takes arrays, numbers and tuples of those, and returns nothing, a number or a tuple of
numbers. It runs without the GIL and cannot allocate: its wrapper hands it every array, or it
takes a small one from the stack. So there is no reference counting in the hot loops.

`catalog.txt` lists the argument types that each kernel is called with, so that kernels can be
compiled ahead of their use. After a change to those, `python tests/kernel_tour.py` writes it anew.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from animdither.runtime.jit.calling import Kernel
from animdither.runtime.jit.records import Helper
from animdither.runtime.jit.records import stack_array as stack_array

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels, which a type checker sees as plain numbers. numba's own int() keeps the
# width and sign of its argument, and an unsigned index spares it a test for a negative one.
int64: Callable[[Any], int] = cast(Any, np.int64)
int32: Callable[[Any], int] = cast(Any, np.int32)
uint32: Callable[[Any], int] = cast(Any, np.uint32)
float32: Callable[[Any], float] = cast(Any, np.float32)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and keep it on disk.

    Its arithmetic rounds alike on every processor.
    """
    return cast(Function, Kernel(function, fuses=False))


def fused_kernel(function: Function) -> Function:
    """A kernel that multiplies and adds in one step, on a processor that can.

    That is quicker but rounds differently, so it must not decide a pixel of `--palette --exact`.
    """
    return cast(Function, Kernel(function, fuses=True))


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    return cast(Function, Helper(function, is_inlined=True))


def routine(function: Function) -> Function:
    """Compile a helper that is too large to copy into every place that calls it."""
    return cast(Function, Helper(function, is_inlined=False))
