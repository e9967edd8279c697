"""Every variant that the package calls, each as a line like `hold:_scan(uint32[2], (int64, bool))`.

An array is its type and its number of axes, with `~` before it if it is not in C's order. A named
tuple is written like a call. Two variants with the same line have the same machine code.
"""

import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from animdither.runtime.jit.records import KernelError, Variant

CATALOG_FILE = Path(__file__).with_name("catalog.txt")
_PREFIX = "animdither."
_NUMBERS = {bool: "bool", int: "int64", float: "float64"}


def groups() -> list[list[str]]:
    """The lines of kernels that are needed together. The first are an everyday conversion's."""
    return [each.splitlines() for each in CATALOG_FILE.read_text("utf-8").split("\n\n")[1:]]


def line_of(variant: Variant) -> str:
    return _name(variant.function) + _text(variant.arguments)


def variant_of(line: str) -> Variant:
    """With blank arguments. Imports the kernel's module."""
    words = iter(re.findall(r"[^(), ]*\(|[^(), ]+|\)", line))
    kernel = _named(next(words))
    return Variant(kernel.function, kernel.fuses, _values(words))


def named_tuples_in(values: tuple[Any, ...]) -> Iterator[type]:
    for value in values:
        if isinstance(value, tuple):
            yield type(value)
            yield from named_tuples_in(value)


def _name(of: Any) -> str:
    return f"{of.__module__.removeprefix(_PREFIX)}:{of.__qualname__}"


def _named(opening: str) -> Any:
    return pkgutil.resolve_name(_PREFIX + opening.removesuffix("("))


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"{'' if value.flags.c_contiguous else '~'}{value.dtype.name}[{value.ndim}]"
    if isinstance(value, tuple):
        name = "" if type(value) is tuple else _name(type(value))
        return f"{name}({', '.join(map(_text, value))})"
    if isinstance(value, np.number | np.bool_):
        return value.dtype.name
    if type(value) not in _NUMBERS:
        raise KernelError(f"a kernel cannot take {type(value).__name__}")
    return _NUMBERS[type(value)]


def _values(words: Iterator[str]) -> tuple[Any, ...]:
    """Up to the closing bracket."""
    return tuple(_value(word, words) for word in iter(words.__next__, ")"))


def _value(word: str, following: Iterator[str]) -> Any:
    if word.endswith("("):
        items = _values(following)
        return items if word == "(" else _named(word)(*items)
    dtype, _, axes = word.strip("~]").partition("[")
    if not axes:
        return np.dtype(dtype).type()
    return np.zeros((4,) * int(axes), dtype)[:: 2 if word.startswith("~") else 1]
