"""Which format a palette file is in: its content decides, and its name where that cannot."""

import re
import struct
from collections.abc import Callable
from pathlib import Path

from animdither.errors import AnimditherError, OptionError
from animdither.palette.files import adobe, picture, tables, text
from animdither.palette.files.entries import MOST_COLORS, BadPalette, Rgb, without_repeats
from animdither.textfile import read_small, text_lines

PALETTE_SUFFIXES = (".gpl", ".pal", ".act", ".ase", ".aco", ".hex", ".txt")
PICTURE_SUFFIXES = (".png", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".pcx", ".tga")
WRITERS = {
    ".gpl": text.write_gimp,
    ".hex": text.write_hex,
    ".pal": text.write_jasc,
    ".act": tables.write_act,
    ".txt": text.write_paint_net,
    ".png": picture.write_swatch,
}

_BY_SIGNATURE = {
    rb"ASEF": adobe.read_ase,
    rb"RIFF....PAL ": tables.read_riff,
    rb"\x89PNG|GIF8[79]a|RIFF....WEBP|\xff\xd8\xff...(JFIF|Exif)": picture.read_picture,
}
_BY_SUFFIX = {
    ".pal": tables.read_raw,
    ".act": tables.read_act,
    ".aco": adobe.read_aco,
}
_ASEPRITE_SIGNATURE = b"\xe0\xa5"  # at byte 4; its sprites are called .ase too
_PLAIN_TEXT = re.compile(rb"(\xef\xbb\xbf)?[\t\n\r -~]*")
_SNIFFED = 4096  # bytes


def read_palette(path: Path) -> list[Rgb]:
    """One to 256 colors, in the file's order."""
    data = read_small(path, "palette")
    try:
        colors = _parsed(data, path.suffix.lower())
    except BadPalette as fault:
        raise AnimditherError(f"{path}: {fault}") from None
    except struct.error:
        raise AnimditherError(f"{path}: is cut short or damaged") from None
    if not colors:
        raise AnimditherError(f"{path}: has no colors")
    if len(colors) > MOST_COLORS and len(colors := without_repeats(colors)) > MOST_COLORS:
        raise AnimditherError(
            f"{path}: has {len(colors)} different colors, past the limit of {MOST_COLORS}"
        )
    return colors


def _parsed(data: bytes, suffix: str) -> list[Rgb]:
    for signature, read in _BY_SIGNATURE.items():
        if re.match(signature, data, re.DOTALL):
            return read(data)
    if suffix in PICTURE_SUFFIXES:
        return picture.read_picture(data)
    lines = text_lines(data[:_SNIFFED])
    is_text = text.is_palette_text(lines) or _is_prose(data)
    if not is_text and suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix](data)
    if not is_text and data[4:6] == _ASEPRITE_SIGNATURE:
        raise BadPalette("is an Aseprite sprite, not Adobe swatches; export its palette as .gpl")
    if not is_text and any("\0" in line for _, line in lines):
        raise BadPalette(f"is not a palette: give a picture or {', '.join(PALETTE_SUFFIXES)}")
    return text.read_text(text_lines(data))


def _is_prose(data: bytes) -> bool:
    """Raw triples can be any bytes, but lines of plain text are a mistake, not colors."""
    return b"\n" in data and bool(_PLAIN_TEXT.fullmatch(data))


def writer_for(path: Path) -> Callable[[list[Rgb]], bytes]:
    if path.suffix.lower() not in WRITERS:
        raise OptionError(f"{path}: a palette's name must end in one of {', '.join(WRITERS)}")
    return WRITERS[path.suffix.lower()]
