"""Open files, and the standard streams, which may be closed or only look like a terminal."""

import io
import os
import sys
from contextlib import suppress
from typing import IO, TextIO, TypeGuard

from animdither.errors import AnimditherError, OptionError


def is_terminal(stream: TextIO) -> bool:
    if not stream.isatty():
        return False
    try:
        # Windows takes any device for a terminal, even NUL, but only a console has a size.
        return os.name != "nt" or bool(os.get_terminal_size(stream.fileno()))
    except (OSError, ValueError):
        return False


def standard_input() -> TextIO:
    if sys.stdin is None or sys.stdin.isatty():
        raise AnimditherError("standard input: nothing is piped in")
    return sys.stdin


def standard_output() -> TextIO:
    if sys.stdout is None:
        raise AnimditherError("standard output: cannot be written: it is closed")
    return sys.stdout


def to_standard_error(line: str) -> None:
    """On standard error. If nobody can hear it, the work and its status go on as they would."""
    with suppress(OSError):
        print(line, file=sys.stderr)


def is_open_file(thing: object) -> TypeGuard[IO[bytes]]:
    """Raises for one that is open for text."""
    if isinstance(thing, io.TextIOBase):
        raise OptionError(f"{name_of(thing, 'the file')}: is open for text; open it in binary mode")
    return hasattr(thing, "read") or hasattr(thing, "write")


def name_of(file: object, otherwise: str) -> str:
    name = getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else otherwise
