"""A palette that the user gives: by name, as a file, as hex colors or as numbers."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Self, cast

import numpy as np
from numpy.typing import ArrayLike

from animdither.errors import OptionError, unknown_name
from animdither.frames import Bytes
from animdither.palette.builtin import BUILT_IN
from animdither.palette.files.entries import MOST_COLORS, without_repeats

_HEX = re.compile(r"#?([0-9a-f]{6}|[0-9a-f]{3})")


class ColorTable:
    """One to 256 sRGB colors, in order. The public `Palette` adds fitting and saving."""

    def __init__(self, colors: ArrayLike) -> None:
        try:
            levels = np.array(colors)
        except ValueError:
            levels = np.array(None)
        if levels.ndim != 2 or levels.shape[1] != 3 or levels.dtype.kind not in "iu":
            raise OptionError("a palette must be a list of (red, green, blue) whole numbers")
        if len(levels) > MOST_COLORS:
            levels = np.array(without_repeats(map(tuple, levels.tolist())))
        if not 1 <= len(levels) <= MOST_COLORS:
            raise OptionError(f"a palette must have 1 to {MOST_COLORS} colors, not {len(levels)}")
        if levels.min() < 0 or levels.max() > 255:
            raise OptionError("a palette's levels must be from 0 to 255")
        self._colors = levels.astype(np.uint8)
        self._colors.flags.writeable = False

    @property
    def colors(self) -> Bytes:
        """Shape (N, 3), read-only."""
        return self._colors

    @classmethod
    def load(cls, palette: "PaletteLike") -> Self:
        """A built-in palette by name, a palette file, or hex colors such as "000000,ffffff"."""
        if isinstance(palette, ColorTable):
            return cls(palette.colors)
        if path := palette_path(palette):
            from animdither.palette.files.formats import read_palette  # Most runs need no file.

            return cls(read_palette(path))
        if not isinstance(palette, str):
            return cls(cast(ArrayLike, palette))
        return cls(colors_in(palette))

    def __len__(self) -> int:
        return len(self._colors)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ColorTable) and np.array_equal(self._colors, other._colors)

    def __hash__(self) -> int:
        return hash(self._colors.tobytes())

    def __repr__(self) -> str:
        return f"Palette.load({self._colors.tobytes().hex(',', 3)!r})"


PaletteLike = ColorTable | str | os.PathLike[str] | Bytes | Sequence[Sequence[int]]


def palette_path(palette: object) -> Path | None:
    """The file that is meant, if one is. A built-in name wins over a file of that name."""
    if isinstance(palette, os.PathLike):
        return Path(palette)
    if not isinstance(palette, str) or palette.strip().lower() in BUILT_IN:
        return None
    is_file = re.search(r"[./\\]", palette) or os.path.isfile(palette)  # noqa: PTH113
    return Path(palette) if is_file else None


def colors_in(palette: str) -> list[list[int]]:
    """Of a built-in name or a list of hex colors. No file is looked for."""
    text = palette.strip().lower()
    words = re.findall(r"[^\s,]+", BUILT_IN.get(text, text))
    if len(words) < 2 and not _HEX.fullmatch("".join(words)):
        raise unknown_name("palette", palette, BUILT_IN)
    return [_parse_hex(word) for word in words]


def _parse_hex(word: str) -> list[int]:
    match = _HEX.fullmatch(word)
    if not match:
        raise OptionError(f"{word!r} in the palette is not a hex color such as ff8800")
    digits = match[1] if len(match[1]) == 6 else "".join(2 * digit for digit in match[1])
    return list(bytes.fromhex(digits))
