"""A palette that the user gives: by name, as a file, as hex colors or as numbers."""

import os
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Self, cast

import numpy as np
from numpy.typing import ArrayLike

from animdither.errors import OptionError, unknown_name
from animdither.frames import Bytes, Colors, Ints, unpack
from animdither.limits import MOST_COLORS

_HEX = re.compile(r"#?([0-9a-f]{6}|[0-9a-f]{3})")


def _cube(levels: str) -> str:
    return " ".join(map("".join, product(levels.split(), repeat=3)))


# As hex colors, in their customary order.
BUILT_IN = {
    "bw": "000000 ffffff",
    "gameboy": "0f380f 306230 8bac0f 9bbc0f",
    # The 16 colors of IBM's CGA, with its brown.
    "cga": "000000 0000aa 00aa00 00aaaa aa0000 aa00aa aa5500 aaaaaa "
    "555555 5555ff 55ff55 55ffff ff5555 ff55ff ffff55 ffffff",
    # All 64 that an EGA can show.
    "ega": _cube("00 55 aa ff"),
    # From Lexaloffle's fantasy console.
    "pico-8": "000000 1d2b53 7e2553 008751 ab5236 5f574f c2c3c7 fff1e8 "
    "ff004d ffa300 ffec27 00e436 29adff 83769c ff77a8 ffccaa",
    # The console has no RGB values; this is the table that emulators share, without its repeats.
    "nes": "7c7c7c 0000fc 0000bc 4428bc 940084 a80020 a81000 881400 503000 007800 006800 005800 "
    "004058 000000 bcbcbc 0078f8 0058f8 6844fc d800cc e40058 f83800 e45c10 ac7c00 00b800 "
    "00a800 00a844 008888 f8f8f8 3cbcfc 6888fc 9878f8 f878f8 f85898 f87858 fca044 f8b800 "
    "b8f818 58d854 58f898 00e8d8 787878 fcfcfc a4e4fc b8b8f8 d8b8f8 f8b8f8 f8a4c0 f0d0b0 "
    "fce0a8 f8d878 d8f878 b8f8b8 b8f8d8 00fcfc f8d8f8",
    # As measured by Pepto.
    "c64": "000000 ffffff 68372b 70a4b2 6f3d86 588d43 352879 b8c76f "
    "6f4f25 433900 9a6759 444444 6c6c6c 9ad284 6c5eb5 959595",
    "websafe": _cube("00 33 66 99 cc ff"),
}


class ColorTable:
    """One to 256 sRGB colors, in order. The public `Palette` adds fitting and saving."""

    def __init__(self, colors: ArrayLike) -> None:
        try:
            levels = np.array(colors)
        except ValueError:
            levels = np.array(None)
        if levels.ndim != 2 or levels.shape[1] != 3 or levels.dtype.kind not in "iu":
            raise OptionError("a palette must be a list of (red, green, blue) whole numbers")
        if len(levels) > MOST_COLORS:  # It is too long to keep its indices anyway.
            levels = np.array(list(dict.fromkeys(map(tuple, levels.tolist()))))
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
            from animdither.palette.files import read_palette  # Most runs need no file.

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


def gaps_to_next(palette: Colors) -> Ints:
    """From each entry to the nearest different one, in levels of the channel that differs most."""
    levels = np.ascontiguousarray(unpack(palette).T, np.int32)  # numpy is slow along a short axis.
    gaps = np.abs(levels[:, :, None] - levels[:, None]).max(axis=0)
    nearest: Ints = np.min(gaps, axis=1, where=gaps > 0, initial=255)
    return nearest
