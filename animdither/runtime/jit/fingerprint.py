"""A digest of all that goes into a kernel's machine code, so that stale code never runs.

numba reads a function's bytecode, and freezes the globals that it names: constants, tables and
helpers, from any file. The digest follows the same names, so an edit recompiles just the kernels
that it reaches.
"""

import hashlib
from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from animdither.runtime.jit.records import Helper

# What turns any kernel into machine code, or calls it.
_COMPILER = ("compiler", "dialect", "vectors", "calling", "linking", "records", "../lanes")
_PLAIN = (int, float, complex, str, bytes, np.generic, np.dtype, Enum, range, slice, frozenset)


def fingerprint(function: Any, signature: tuple[Any, ...]) -> str:
    """`signature` holds the kinds of the arguments, such as the classes of named tuples."""
    digest = hashlib.sha256(_compiler_digest() + repr(_described(signature, [])).encode())
    for each in _reached(function):
        digest.update(_digest_and_helpers(each)[0])
    return digest.hexdigest()


def bytecode_size(function: Any) -> int:
    """With its helpers. The time to compile it roughly follows this."""
    return sum(len(each.__code__.co_code) for each in _reached(function))


def _reached(function: FunctionType) -> list[FunctionType]:
    reached = [function]
    for each in reached:
        reached += [helper for helper in _digest_and_helpers(each)[1] if helper not in reached]
    return reached


@cache
def _compiler_digest() -> bytes:
    sources = (Path(__file__).parent / f"{name}.py" for name in _COMPILER)
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).digest()


@cache
def _digest_and_helpers(function: FunctionType) -> tuple[bytes, list[FunctionType]]:
    helpers: list[FunctionType] = []
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    named = tuple(_named(function.__globals__, sorted(_names_in(function.__code__)), set()))
    described = _described((function.__code__, function.__defaults__, enclosed, named), helpers)
    return hashlib.sha256(repr(described).encode()).digest(), helpers


def _names_in(code: CodeType) -> set[str]:
    """Of globals and of attributes alike. One too many does no harm."""
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _named(scope: dict[str, Any], names: list[str], seen: set[str]) -> Iterator[tuple[str, Any]]:
    """Looks inside modules too, as for `bands.BATCH`. numpy's own names never change meaning."""
    for name in names:
        if name not in scope:
            continue
        yield name, (value := scope[name])
        if isinstance(value, ModuleType) and value is not np and value.__name__ not in seen:
            yield from _named(vars(value), names, seen | {value.__name__})


def _described(value: Any, helpers: list[Any]) -> object:
    """Something whose repr is the same in every run. Adds the helpers that it meets to the list."""
    if value is None or isinstance(value, _PLAIN):
        return value
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_described(item, helpers) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, CodeType):
        constants = _described(value.co_consts, helpers)
        return value.co_code, constants, value.co_names, value.co_varnames, value.co_argcount
    if isinstance(value, Helper):
        helpers.append(function := value.__wrapped__)
        return function.__module__, function.__qualname__, value.is_inlined
    if isinstance(value, type) and issubclass(value, Enum):
        return list(value)
    # A class, a module, or a function that numba or `vectors.py` has its own code for.
    name = getattr(value, "__name__", type(value).__name__)
    return name, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
