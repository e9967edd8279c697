"""Kernels by numba's public route, for when `compiler` or `linking` fails.

Nothing is kept on disk, since numba's own cache would miss a change to a helper in another file.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba

import animdither.runtime.jit.vectors  # noqa: F401  (defines the operations on lanes)
from animdither.runtime.jit.dialect import compiling, options
from animdither.runtime.jit.records import Helper


def run(function: Callable[..., Any], fuses: bool, arguments: tuple[Any, ...], _: Any) -> Any:
    # A dispatcher that compiled by itself would do so outside `compiling`.
    with compiling(_helper_dispatcher, fuses=fuses):
        dispatcher = _kernel_dispatcher(function, fuses, tuple(map(numba.typeof, arguments)))
    return dispatcher(*arguments)


@cache
def _kernel_dispatcher(function: Callable[..., Any], fuses: bool, kinds: tuple[Any, ...]) -> Any:
    return numba.njit([kinds], nogil=True, **options(fuses))(function)


@cache
def _helper_dispatcher(helper: Helper, fuses: bool) -> Any:
    """Cached also to keep it alive: its type refers to it weakly."""
    return numba.njit(forceinline=helper.is_inlined, **options(fuses))(helper.__wrapped__)
