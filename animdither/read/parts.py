"""Which inputs play one after another, and the part of each that `#t=` chooses. Nothing decodes."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from animdither.errors import AnimditherError, OptionError
from animdither.read.headers import ANIMATED_PNG, GIF_SIGNATURES, head_of, is_animated_webp
from animdither.textfile import seconds

MOST_PARTS = 100
_HEAD_BYTES = 1 << 14
_FRAGMENT = re.compile(r"(.+)#t=(?:npt:)?([^#/\\]*)", re.DOTALL)


class Part(NamedTuple):
    path: Path
    start: Fraction = Fraction(0)
    end: Fraction | None = None


@dataclass(frozen=True)
class Playlist:
    name: str
    parts: list[Part]

    def __post_init__(self) -> None:
        if len(self.parts) > MOST_PARTS:
            raise OptionError(f"{self.name}: at most {MOST_PARTS} clips can be joined")


def file_in(name: str) -> str:
    """Without its `#t=`. A file that really has such a name wins."""
    found = _FRAGMENT.fullmatch(name)
    return found[1] if found and not os.path.lexists(name) else name


def part_named(name: str) -> Part:
    """Of a name with `#t=`: as in a browser's address, by the W3C's Media Fragments."""
    file = file_in(name)
    first, comma, last = name[len(file) :].removeprefix("#t=").removeprefix("npt:").partition(",")
    with suppress(ValueError):
        start, end = seconds(first or (comma and 0)), seconds(last) if comma else None
        if end is None or start < end:
            return Part(Path(file), start, end)
    raise OptionError(
        f"{name}: a part must be like #t=12,15 or #t=1:02.5 or #t=,15, and end after it starts"
    )


def is_animation(path: Path) -> bool:
    """A GIF, APNG or WebP of several frames. A fault in the file is left to its reader."""
    with suppress(AnimditherError):
        head = head_of(path, _HEAD_BYTES, "") if path.is_file() else b""
        if head.startswith(GIF_SIGNATURES) or ANIMATED_PNG.match(head) or is_animated_webp(head):
            from animdither.read.still import is_animated, opened  # Videos need no Pillow.

            with opened(path, "") as image:
                return is_animated(image)
    return False
