"""Calling a kernel: its code comes from the cache, or else the compiler, or else the fallback."""

import logging
import threading
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from animdither.runtime.jit.linking import Linked, check_code_can_run
from animdither.runtime.jit.records import KernelError, Variant
from animdither.runtime.jit.store import CacheFile, loader_failure

_Runner = Callable[[tuple[Any, ...], list[float]], Any]  # of the arguments, and of their words

_loading = threading.Lock()
_has_fallen_back = False


class Kernel:
    """Has a variant of its code for each combination of argument types."""

    def __init__(self, function: Callable[..., Any], *, fuses: bool) -> None:
        self.function, self.fuses = function, fuses
        self._runners: dict[Hashable, _Runner] = {}

    def __call__(self, *arguments: Any) -> Any:
        kinds: list[Any] = []
        words: list[float] = []
        _flatten(arguments, kinds, words)
        if (signature := tuple(kinds)) not in self._runners:
            with _loading:
                if signature not in self._runners:
                    variant = Variant(self.function, self.fuses, arguments)
                    self._runners[signature] = _runner(variant)
        return self._runners[signature](arguments, words)


def _flatten(values: Iterable[Any], kinds: list[Any], words: list[float]) -> None:
    for value in values:
        kind = type(value)
        if issubclass(kind, np.ndarray):
            kinds += value.dtype.char, value.ndim, value.flags.c_contiguous
            words.append(id(value))
        elif issubclass(kind, tuple):
            kinds += kind, len(value)
            _flatten(value, kinds, words)
        else:
            kinds.append(kind)
            words.append(value)


def _runner(variant: Variant) -> _Runner:
    global _has_fallen_back
    check_code_can_run()
    if not _has_fallen_back:
        try:
            if not (code := (file := CacheFile(variant)).load()):
                code = import_module("animdither.runtime.jit.ahead").code_for(file)
            return Linked(code, variant.function.__name__).run
        except (KernelError, MemoryError):
            raise
        except Exception as error:
            _has_fallen_back = True
            logging.getLogger("animdither").warning(
                "%s; compiling by numba's slower route, as every run will", loader_failure(error)
            )
    fallback = import_module("animdither.runtime.jit.fallback")
    return partial(fallback.run, variant.function, variant.fuses)
