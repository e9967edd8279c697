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


class Jitted:
    def __init__(self, function: Callable[..., Any], fuses: bool) -> None:
        self._function, self._fuses = function, fuses
        self._dispatchers: dict[Any, Any] = {}

    def __call__(self, arguments: tuple[Any, ...]) -> Any:
        # A dispatcher that compiled by itself would do so outside `compiling`.
        signature = tuple(map(numba.typeof, arguments))
        if signature not in self._dispatchers:
            with compiling(_helper_dispatcher, fuses=self._fuses):
                if signature not in self._dispatchers:
                    jit = numba.njit([signature], nogil=True, **options(self._fuses))
                    self._dispatchers[signature] = jit(self._function)
        return self._dispatchers[signature](*arguments)


@cache
def _helper_dispatcher(helper: Helper, fuses: bool) -> Any:
    """Cached also to keep it alive: its type refers to it weakly."""
    return numba.njit(forceinline=helper.is_inlined, **options(fuses))(helper.__wrapped__)
