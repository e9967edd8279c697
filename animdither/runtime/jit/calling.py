"""Calling a kernel's machine code, which llvmlite links into this process.

The code takes its arguments as one 8-byte word for each number or array, and writes its results
in the same way. An array's word is the address of its Python object.
"""

import ctypes
import logging
import struct
import sys
import threading
from collections.abc import Callable, Hashable, Iterable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from animdither.runtime.jit.store import CacheFile, Code

_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p)
_loading = threading.Lock()


class Kernel:
    """Has a version of its code for each combination of argument types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._versions: dict[Hashable, _Linked] = {}

    def __call__(self, *arguments: Any) -> Any:
        kinds: list[Any] = []
        words: list[float] = []
        _flatten(arguments, kinds, words)
        version = self._versions.get(signature := tuple(kinds))
        if version is None:
            with _loading:
                if signature not in self._versions:
                    self._versions[signature] = _Linked(self._code(signature, arguments))
            version = self._versions[signature]
        return version.run(words)

    def _code(self, signature: tuple[Any, ...], arguments: tuple[Any, ...]) -> Code:
        file = CacheFile(self._function, signature)
        if not (code := file.load()):
            _announce_compiling()
            code = import_module("animdither.runtime.jit.compiler").compiled(
                self._function, arguments
            )
            file.save(code)
        return code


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


class _Linked:
    def __init__(self, code: Code) -> None:
        # An engine for each, since kernels from different runs may hold helpers of one name.
        self._engine = llvm.create_mcjit_compiler(
            blank := llvm.parse_assembly(""), _target_machine()
        )
        self._engine.remove_module(blank)  # Compiling even that takes a millisecond.
        # numba brings functions of its own, and on Windows some that the C library lacks.
        if sys.platform == "win32" or not all(map(llvm.address_of_symbol, code.imports)):
            import_module("animdither.runtime.jit.compiler")
        for machine_code in code.objects:
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
        self._engine.finalize_object()
        self._entry = _ENTRY_TYPE(self._engine.get_function_address(code.entry))
        self._arguments, self._results = struct.Struct(code.arguments), struct.Struct(code.results)
        self._code, self._new_buffer = code, ctypes.c_char * self._results.size

    def run(self, words: list[float]) -> Any:
        buffer = self._new_buffer()
        if self._entry(self._arguments.pack(*words), buffer):
            raise RuntimeError(f"{self._code.entry} raised an exception")
        results = self._results.unpack(buffer)
        return results if self._code.returns_tuple else next(iter(results), None)


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)


@cache
def _announce_compiling() -> None:
    logging.getLogger("animdither").info("compiling for this machine; later runs skip this")
