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
from animdither.runtime.jit.records import ENTRY, Code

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
    def __init__(self, code: Code, name: str = "a kernel") -> None:
        self._engine = _blank_engine()  # One for each, since all entries have one name.
        # numba brings functions of its own, and on Windows some that the C library lacks.
        if sys.platform == "win32" or _missing(code):
            import_module("animdither.runtime.jit.compiler").provide_numbas_functions()
        if missing := _missing(code):  # LLVM would end the process.
            raise LookupError(f"a kernel needs {', '.join(missing)}")
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code.machine_code))
        self._engine.finalize_object()
        if not (address := self._engine.get_function_address(ENTRY)):
            raise LookupError("a kernel is not in its object file")
        self._entry = _ENTRY_TYPE(address)
        self._arguments, self._results = struct.Struct(code.arguments), struct.Struct(code.results)
        self._code, self._name, self._new_buffer = code, name, ctypes.c_char * self._results.size

    def run(self, _: tuple[Any, ...], words: list[float]) -> Any:
        buffer = self._new_buffer()
        if self._entry(self._arguments.pack(*words), buffer):
            raise RuntimeError(f"{self._name} raised an exception")
        results = self._results.unpack(buffer)
        return results if self._code.returns_tuple else next(iter(results), None)


def _missing(code: Code) -> list[str]:
    return [name for name in code.imports if not llvm.address_of_symbol(name)]


def _blank_engine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(blank := llvm.parse_assembly(""), machine)
    engine.remove_module(blank)  # Compiling even that takes a millisecond.
    return engine
