"""The standard streams, which may be closed, or only look like a terminal."""

import os
import sys
from typing import TextIO

from animdither.errors import AnimditherError


def is_terminal(stream: TextIO) -> bool:
    if not stream.isatty():
        return False
    try:
        # Windows takes any device for a terminal, even NUL, but only a console has a size.
        return os.name != "nt" or bool(os.get_terminal_size(stream.fileno()))
    except (OSError, ValueError):
        return False


def standard_output() -> TextIO:
    if sys.stdout is None:
        raise AnimditherError("standard output: cannot be written: it is closed")
    return sys.stdout
