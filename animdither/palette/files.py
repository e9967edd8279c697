"""Palette files, as editors save them. Content decides the format, and the name where it cannot."""

import colorsys
import io
import re
import struct
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image

from animdither.color.light import to_levels
from animdither.errors import AnimditherError, OptionError
from animdither.frames import OPAQUE, unpack
from animdither.limits import MOST_COLORS, MOST_PIXELS
from animdither.palette.text import BadPalette, Rgb, is_palette_text, read_text
from animdither.textfile import read_small, text_lines

FULL_TABLE = 3 * 256  # bytes
_ACT_TRAILER = struct.Struct(">HH")  # how many entries count, and which is transparent
_NONE = 0xFFFF

_ASE_COLOR = 1  # The other blocks open and close groups.
_ASE_CHANNELS = {b"RGB ": 3, b"CMYK": 4, b"LAB ": 3, b"GRAY": 1}
_ACO_RGB, _ACO_HSB, _ACO_CMYK, _ACO_LAB, _ACO_GRAY, _ACO_WIDE_CMYK = 0, 1, 2, 7, 8, 9

# Adobe's Lab is relative to D50; the matrix includes Bradford's adaptation to sRGB's white.
_D50 = np.array([0.96422, 1, 0.82521])
_XYZ_TO_LIGHT = np.array(
    [
        [3.1338561, -1.6168667, -0.4906146],
        [-0.9787684, 1.9161415, 0.0334540],
        [0.0719453, -0.2289914, 1.4052427],
    ]
)

_PICTURE_FORMATS = ("PNG", "GIF", "WEBP", "BMP", "TIFF", "JPEG", "PCX", "TGA")

PALETTE_SUFFIXES = (".gpl", ".pal", ".act", ".ase", ".aco", ".hex", ".txt", ".csv")
PICTURE_SUFFIXES = (".png", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".pcx", ".tga")
_ASEPRITE_SIGNATURE = b"\xe0\xa5"  # at byte 4; its sprites are called .ase too
_PLAIN_TEXT = re.compile(rb"(\xef\xbb\xbf)?[\t\n\r -~]*")
_SNIFFED = 4096  # bytes


def write_gimp(colors: list[Rgb]) -> bytes:
    rows = ("{:3} {:3} {:3}\t{}".format(*color, bytes(color).hex()) for color in colors)
    return _joined(["GIMP Palette", "#", *rows], "\n")


def write_jasc(colors: list[Rgb]) -> bytes:
    rows = ("{} {} {}".format(*color) for color in colors)
    return _joined(["JASC-PAL", "0100", str(len(colors)), *rows], "\r\n")


def write_hex(colors: list[Rgb]) -> bytes:
    return _joined((bytes(color).hex() for color in colors), "\n")


def write_paint_net(colors: list[Rgb]) -> bytes:
    rows = (f"FF{bytes(color).hex().upper()}" for color in colors)
    return _joined(["; Paint.NET Palette File", *rows], "\r\n")


def _joined(lines: Iterable[str], end: str) -> bytes:
    return "".join(line + end for line in lines).encode("ascii")


def read_act(data: bytes) -> list[Rgb]:
    if len(data) != FULL_TABLE + _ACT_TRAILER.size:
        return triples(data)
    count, _ = _ACT_TRAILER.unpack_from(data, FULL_TABLE)
    if 256 < count < _NONE:
        raise BadPalette(f"announces {count} colors, but a color table holds 256")
    return triples(data[:FULL_TABLE])[:count]


def read_raw(data: bytes) -> list[Rgb]:
    if len(data) == FULL_TABLE and max(data) < 64:  # the VGA's six bits, as DOS games keep them
        data = bytes(level << 2 | level >> 4 for level in data)
    return read_act(data)


def read_riff(data: bytes) -> list[Rgb]:
    position = 12
    while True:
        kind, length = struct.unpack_from("<4sI", data, position)
        if kind == b"data":
            break
        position += 8 + length + length % 2
    # Writers get the chunk's length wrong, so the count decides.
    (count,) = struct.unpack_from("<H", data, position + 10)
    return [struct.unpack_from("3Bx", data, position + 12 + 4 * entry) for entry in range(count)]


def triples(data: bytes) -> list[Rgb]:
    if len(data) % 3:
        raise BadPalette(f"is not text, and its {len(data)} bytes are not whole RGB triples")
    return list(struct.iter_unpack("3B", data))


def write_act(colors: list[Rgb]) -> bytes:
    table = b"".join(map(bytes, colors)).ljust(FULL_TABLE, b"\0")
    return table if len(colors) == 256 else table + _ACT_TRAILER.pack(len(colors), _NONE)


def read_ase(data: bytes) -> list[Rgb]:
    """Adobe's swatches, whose colors may be in any of several spaces."""
    (blocks,) = struct.unpack_from(">I", data, 8)
    colors: list[Rgb] = []
    position = 12
    for _ in range(blocks):
        kind, length = struct.unpack_from(">HI", data, position)
        position += 6 + length
        if kind == _ASE_COLOR:
            colors.append(_ase_color(data[position - length : position], len(colors) + 1))
    return colors


def _ase_color(block: bytes, number: int) -> Rgb:
    start = 2 + 2 * int.from_bytes(block[:2])  # past the name
    space = struct.unpack_from("4s", block, start)[0].upper()
    if space not in _ASE_CHANNELS:
        raise BadPalette(f"color {number} is in the unknown space {space.decode('latin-1')!r}")
    values = struct.unpack_from(f">{_ASE_CHANNELS[space]}f", block, start + 4)
    if not all(abs(value) <= (128 if space == b"LAB " else 1.01) for value in values):
        raise BadPalette(f"color {number} has a value out of range")
    if space == b"LAB ":
        return _from_lab(100 * values[0], *values[1:])
    if space == b"CMYK":
        return _from_inks(*values)
    return _rounded(values * 3 if space == b"GRAY" else values)


def read_aco(data: bytes) -> list[Rgb]:
    """Reads the first section. A second one repeats its colors, with names."""
    version, count = struct.unpack_from(">HH", data)
    if version > 2:
        raise BadPalette("is not a Photoshop swatch file")
    if version < 2 and not count and len(data) > 4:
        version, count = struct.unpack_from(">HH", data := data[4:])
    colors, position = [], 4
    for number in range(1, count + 1):
        space, *values = struct.unpack_from(">5H", data, position)
        colors.append(_aco_color(space, values, number))
        position += 10
        if version == 2:
            position += 4 + 2 * struct.unpack_from(">I", data, position)[0]
    return colors


def _aco_color(space: int, values: list[int], number: int) -> Rgb:
    if space == _ACO_RGB:  # Writers widen a level by 256 or by 257, and the high byte suits both.
        return values[0] >> 8, values[1] >> 8, values[2] >> 8
    if space == _ACO_HSB:
        return _rounded(colorsys.hsv_to_rgb(*(value / 65535 for value in values[:3])))
    if space == _ACO_CMYK:
        return _from_inks(*(1 - value / 65535 for value in values))
    if space == _ACO_WIDE_CMYK:
        return _from_inks(*(value / 10000 for value in values))
    if space == _ACO_GRAY:
        return _from_inks(0, 0, 0, values[0] / 10000)
    if space == _ACO_LAB:
        a, b = ((value ^ 0x8000) - 0x8000 for value in values[1:3])
        return _from_lab(values[0] / 100, a / 100, b / 100)
    raise BadPalette(f"color {number} is from an ink catalog (space {space}); save it as RGB")


def _from_inks(cyan: float, magenta: float, yellow: float, black: float) -> Rgb:
    return _rounded((1 - ink) * (1 - black) for ink in (cyan, magenta, yellow))


def _from_lab(lightness: float, a: float, b: float) -> Rgb:
    roots = (lightness + 16) / 116 + np.array([a / 500, 0, -b / 200])
    xyz = _D50 * np.where(roots > 6 / 29, roots**3, 3 * (6 / 29) ** 2 * (roots - 4 / 29))
    red, green, blue = to_levels(_XYZ_TO_LIGHT @ xyz).tolist()
    return red, green, blue


def _rounded(shares: Iterable[float]) -> Rgb:
    red, green, blue = (round(255 * min(1, max(0, share))) for share in shares)
    return red, green, blue


def read_picture(data: bytes) -> list[Rgb]:
    """A swatch, or an indexed picture's own table."""
    image = _decoded(data)
    return _own_table(image) if image.mode == "P" else _in_reading_order(image)


def is_still(path: Path) -> bool:
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if path.is_file():  # A look into a pipe would use it up.
            with Image.open(path, formats=_PICTURE_FORMATS) as image:
                return not getattr(image, "is_animated", False)
    return False


def _decoded(data: bytes) -> Image.Image:
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=_PICTURE_FORMATS)
            if image.width * image.height <= MOST_PIXELS:
                image.load()
                return image
    except Image.DecompressionBombError:
        pass
    except Exception:  # Pillow's decoders raise errors of many kinds.
        raise BadPalette("cannot be decoded: it is not a picture, or it is damaged") from None
    raise BadPalette(f"is past the limit of {MOST_PIXELS // 10**6} million pixels")


def _own_table(image: Image.Image) -> list[Rgb]:
    table = triples(bytes(image.getpalette() or ()))
    # Formats with tables of a fixed length fill them up with one color, which no pixel uses.
    used = len(np.trim_zeros(image.histogram(), "b"))
    end = len(table)
    while end > used and table[end - 1] == table[-1]:
        end -= 1
    return table[:end] if len(table) - end > 1 else table


def _in_reading_order(image: Image.Image) -> list[Rgb]:
    if image.mode.startswith("I"):  # 16-bit gray, which Pillow would clip
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    pixels = np.asarray(image.convert("RGBA")).view(np.uint32).ravel()
    runs = pixels[np.append(True, pixels[1:] != pixels[:-1])]
    visible = runs[runs >> 24 > 0] | np.uint32(OPAQUE)
    found: dict[int, None] = {}
    for start in range(0, len(visible), 1 << 16):  # in parts, so that a photo fails at once
        found |= dict.fromkeys(visible[start : start + (1 << 16)].tolist())
        if len(found) > MOST_COLORS:
            raise BadPalette(
                f"has more than the limit of {MOST_COLORS} colors; `animdither palette` fits fewer"
            )
    return triples(unpack(np.array(list(found), np.uint32)).tobytes())


def write_swatch(colors: list[Rgb]) -> bytes:
    """One pixel for each color, which is what editors and shaders take."""
    image = Image.frombytes("P", (len(colors), 1), bytes(range(len(colors))))
    image.putpalette(b"".join(map(bytes, colors)))
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()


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
    if len(colors) > MOST_COLORS:  # It is too long to keep its indices anyway.
        colors = list(dict.fromkeys(colors))
    if len(colors) > MOST_COLORS:
        raise AnimditherError(
            f"{path}: has {len(colors)} different colors, past the limit of {MOST_COLORS}"
        )
    return colors


def _parsed(data: bytes, suffix: str) -> list[Rgb]:
    for signature, read in _BY_SIGNATURE.items():
        if re.match(signature, data, re.DOTALL):
            return read(data)
    if suffix in PICTURE_SUFFIXES:
        return read_picture(data)
    lines = text_lines(data[:_SNIFFED])
    is_text = is_palette_text(lines) or _is_prose(data)
    if not is_text and suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix](data)
    if not is_text and data[4:6] == _ASEPRITE_SIGNATURE:
        raise BadPalette("is an Aseprite sprite, not Adobe swatches; export its palette as .gpl")
    if not is_text and any("\0" in line for _, line in lines):
        raise BadPalette(f"is not a palette: give a picture or {', '.join(PALETTE_SUFFIXES)}")
    return read_text(text_lines(data))


def _is_prose(data: bytes) -> bool:
    """Raw triples can be any bytes, but lines of plain text are a mistake, not colors."""
    return b"\n" in data and bool(_PLAIN_TEXT.fullmatch(data))


def writer_for(path: Path) -> Callable[[list[Rgb]], bytes]:
    if path.suffix.lower() not in WRITERS:
        raise OptionError(f"{path}: a palette's name must end in one of {', '.join(WRITERS)}")
    return WRITERS[path.suffix.lower()]


WRITERS = {
    ".gpl": write_gimp,
    ".hex": write_hex,
    ".pal": write_jasc,
    ".act": write_act,
    ".txt": write_paint_net,
    ".png": write_swatch,
}

_BY_SIGNATURE = {
    rb"ASEF": read_ase,
    rb"RIFF....PAL ": read_riff,
    rb"\x89PNG|GIF8[79]a|RIFF....WEBP|\xff\xd8\xff...(JFIF|Exif)": read_picture,
}
_BY_SUFFIX = {
    ".pal": read_raw,
    ".act": read_act,
    ".aco": read_aco,
}
