"""A kernel's machine code, which llvmlite links into this process.

The code takes its arguments as one 8-byte word for each number or array, and writes its results
in the same way. An array's word is the address of its Python object.
"""

import ctypes
import struct
import sys
from functools import cache
from importlib import import_module
from typing import Any

from llvmlite import binding as llvm

from animdither.errors import AnimditherError
from animdither.runtime.jit.store import Code

_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p)


@cache
def check_code_can_run() -> None:
    """Where the system refuses, linking seems to succeed, and the first call is a crash."""
    try:
        llvm.check_jit_execution()
    except OSError:
        raise AnimditherError(
            "cannot run here: the system forbids executable memory, which animdither needs for "
            "the code that it compiles; allow it, as with MemoryDenyWriteExecute=no in a systemd "
            "service or execmem under SELinux"
        ) from None


class Linked:
    def __init__(self, code: Code) -> None:
        # An engine for each, since kernels from different runs may hold helpers of one name.
        self._engine = llvm.create_mcjit_compiler(
            blank := llvm.parse_assembly(""), _target_machine()
        )
        self._engine.remove_module(blank)  # Compiling even that takes a millisecond.
        # numba brings functions of its own, and on Windows some that the C library lacks.
        if sys.platform == "win32" or _missing(code):
            _load_numbas_functions()
        if missing := _missing(code):  # LLVM would end the process.
            raise LookupError(f"{code.entry} needs {', '.join(missing)}")
        for machine_code in code.objects:
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
        self._engine.finalize_object()
        if not (address := self._engine.get_function_address(code.entry)):
            raise LookupError(f"{code.entry} is not in its object file")
        self._entry = _ENTRY_TYPE(address)
        self._arguments, self._results = struct.Struct(code.arguments), struct.Struct(code.results)
        self._code, self._new_buffer = code, ctypes.c_char * self._results.size

    def run(self, _: tuple[Any, ...], words: list[float]) -> Any:
        buffer = self._new_buffer()
        if self._entry(self._arguments.pack(*words), buffer):
            raise RuntimeError(f"{self._code.entry} raised an exception")
        results = self._results.unpack(buffer)
        return results if self._code.returns_tuple else next(iter(results), None)


def _missing(code: Code) -> list[str]:
    return [name for name in code.imports if not llvm.address_of_symbol(name)]


@cache
def _load_numbas_functions() -> None:
    import_module("animdither.runtime.jit.compiler").provide_numbas_functions()


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
