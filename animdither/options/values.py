"""Parsers for option values, which come as text from the command line or typed from Python.

Each raises ValueError with what it expects, to follow the words "must be".
"""

import os
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from animdither.edit.gaps import SheetLayout
from animdither.edit.sides import Share, Side
from animdither.edit.tone.curve import MOST_BACKDROPS, ToneCurve
from animdither.errors import AnimditherError, failing_as, unknown_name
from animdither.frames import OPAQUE, Rectangle
from animdither.limits import LEAST_CELL, MOST_CELL, MOST_LETTERS, MOST_SIDE
from animdither.read.atlas import Atlas, read_atlas
from animdither.textfile import drawable, number_in, seconds

if TYPE_CHECKING:
    from animdither.read.logo import Logo
    from animdither.read.subtitles import Subtitles

MOST_PLAYS = 65536  # that a GIF can state
LONGEST_SHOWN = 3600  # seconds, for one frame or one fade
MOST_CELLS = 1024  # along a side of a sprite sheet
LEAST_PERCENT, MOST_PERCENT = 0.01, 10_000  # of a side
AUTO, OFF, BEST = "auto", "off", "best"

_HEX_DIGITS = re.compile(r"[0-9a-fA-F]+")

_SIZE = re.compile(r"(\d{1,15}(?:\.\d{0,9})?|\.\d{1,9}) ?(?:([kmg])(i?))?(?:b|bytes)?", re.ASCII)

MOST_FONT_BYTES = 64 << 20


class FrameRange(NamedTuple):
    first: int
    stop: int | None


def whole_number(least: int, most: int) -> Callable[[object], int]:
    def parse(value: object) -> int:
        number = number_in(value)
        if number is None or number.denominator != 1 or not least <= number <= most:
            raise ValueError(f"a whole number from {least} to {most}")
        return int(number)

    return parse


def ratio(least: float, most: float) -> Callable[[object], Fraction]:
    def parse(value: object) -> Fraction:
        number = number_in(value)
        if number is None or not least <= float(number) <= most:
            raise ValueError(f"a number from {least:g} to {most:g}")
        return number

    return parse


@dataclass(frozen=True)
class OneOf:
    """A parser of names, which the studio can list. It raises OptionError, with a hint."""

    kind: str
    known: Collection[str]
    synonyms: Mapping[str, str] | None = None

    def __call__(self, value: object) -> str:
        if str(value).lower() not in self.known:
            raise unknown_name(self.kind, str(value), self.known, self.synonyms)
        return str(value).lower()


def side(value: object) -> Side:
    number, sign, rest = str(value).strip().partition("%")
    with suppress(ValueError):
        if sign and not rest:
            return Share(ratio(LEAST_PERCENT, MOST_PERCENT)(number) / 100)
        return whole_number(1, MOST_SIDE)(value)
    raise ValueError(
        f"a whole number from 1 to {MOST_SIDE}, or a share from {LEAST_PERCENT}% to {MOST_PERCENT}%"
    )


def gamma(value: object) -> float | None:
    """None is sRGB's curve."""
    try:
        return None if str(value).lower() == "srgb" else float(ratio(0.1, 5)(value))
    except ValueError as expected:
        raise ValueError(f"srgb or {expected}") from None


def plays(value: object) -> int | str:
    try:
        return "source" if str(value).lower() == "source" else whole_number(0, MOST_PLAYS)(value)
    except ValueError as expected:
        raise ValueError(f"{expected}, or source") from None


def quality(value: object) -> int | str:
    try:
        return BEST if str(value).lower() == BEST else whole_number(1, 100)(value)
    except ValueError as expected:
        raise ValueError(f"{expected}, or {BEST}") from None


def switch(value: object) -> bool:
    if value not in (True, False):
        raise ValueError("True or False")
    return bool(value)


def duration(value: object) -> Fraction:
    with suppress(ValueError):
        if Fraction(1, 1000) <= (time := seconds(value).limit_denominator(10**6)) <= LONGEST_SHOWN:
            return time
    raise ValueError(f"a time from 0.001 to {LONGEST_SHOWN} seconds, such as 0.5")


def optional_duration(value: object) -> Fraction | None:
    return None if number_in(value) == 0 else duration(value)


def delays(value: object) -> tuple[Fraction, ...]:
    """From milliseconds to seconds."""
    each = (
        str(value).split(",")
        if isinstance(value, str) or not isinstance(value, Collection)
        else value
    )
    with suppress(ValueError):
        if times := tuple(ratio(1, 1000 * LONGEST_SHOWN)(delay) / 1000 for delay in each):
            return times
    raise ValueError(f"milliseconds from 1 to {1000 * LONGEST_SHOWN}, such as 100,40,40")


def sheet(value: object) -> SheetLayout | Atlas:
    if isinstance(value, Atlas):
        return value
    path = sheet_path(value)
    return read_atlas(path) if path else sheet_layout(value)


def sheet_path(value: object) -> Path | None:
    """The file that --sheet names, if it names one."""
    if isinstance(value, str) and not value.lower().endswith(".json"):
        return None
    return Path(value) if isinstance(value, str | os.PathLike) else None


def sheet_layout(value: object) -> SheetLayout:
    text = "x".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    match = re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", text.strip())
    if not match or not all(1 <= int(count) <= MOST_CELLS for count in match.groups()):
        raise ValueError(f"COLUMNSxROWS, each from 1 to {MOST_CELLS}, such as 8x2, or a .json file")
    return SheetLayout(int(match[1]), int(match[2]))


def frame_range(value: object) -> FrameRange:
    if isinstance(value, tuple | list):
        value = ":".join("" if number is None else str(number) for number in value)
    match = re.fullmatch(r"(\d{0,12}):(\d{0,12})", str(value))
    if not match or (match[2] and int(match[2]) <= int(match[1] or 0)):
        raise ValueError("A:B with A less than B, such as 30:90")
    return FrameRange(int(match[1] or 0), int(match[2]) if match[2] else None)


def color(value: object) -> int:
    """Packed. Takes hex digits, a CSS name or three levels."""
    from PIL import ImageColor  # Videos need no Pillow.

    text = f"rgb{tuple(value)}" if isinstance(value, tuple | list) else str(value).strip()
    try:
        levels = ImageColor.getrgb(f"#{text}" if _HEX_DIGITS.fullmatch(text) else text)
        red, green, blue = bytes(levels)
    except ValueError:
        raise ValueError("an opaque color such as ff8800 or white") from None
    return OPAQUE | blue << 16 | green << 8 | red


def bits(value: object) -> tuple[int, int, int]:
    text = ",".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    match = re.fullmatch(r"([1-8])(?:, ?([1-8]), ?([1-8]))?", text)
    if not match:
        raise ValueError("one or three numbers from 1 to 8, such as 5,6,5")
    red, green, blue = map(int, match.groups(match[1]))
    return red, green, blue


def crop(value: object) -> Rectangle | str:
    if str(value).lower() == AUTO:
        return AUTO
    match = re.fullmatch(r"(\d{1,9})[xX](\d{1,9})(?:\+(\d{1,9})\+(\d{1,9}))?", str(value))
    if not match or not int(match[1]) or not int(match[2]):
        raise ValueError("WxH+X+Y, such as 640x360+100+20, or auto")
    width, height, left, top = map(int, match.groups("0"))
    return Rectangle(left, top, width, height)


def pixel_art(value: object) -> str | tuple[float, float]:
    """A mode, or a cell's width and height."""
    if (text := str(value).strip().lower()) in (AUTO, OFF):
        return text
    sides = [float(number_in(side) or 0) for side in text.split("x")]
    if len(sides) > 2 or not all(LEAST_CELL <= side <= MOST_CELL for side in sides):
        raise ValueError(
            f"auto, off, or a cell's size from {LEAST_CELL} to {MOST_CELL}, such as 4 or 7.5x6"
        )
    return sides[0], sides[-1]


def tone(value: object) -> ToneCurve | str:
    if (text := str(value).strip().lower()) in (AUTO, OFF):
        return text
    if not (curve := ToneCurve.parse(text)):
        raise ValueError(
            "auto, off, or a curve such as 0:0,60:128,255:255, with levels from 0 to 255 that "
            f"rise on the left, and at most {MOST_BACKDROPS} pairs of colors such as 222034:000000"
        )
    return curve


def byte_count(value: object) -> int:
    if match := _SIZE.fullmatch(str(value).strip().lower()):
        unit = (1024 if match[3] else 1000) ** " kmg".index(match[2] or " ")
        count: Fraction = Fraction(match[1]) * unit
        if count >= 1 and (match[2] or count.denominator == 1):
            return int(count)
    raise ValueError("a size such as 10MB, 256kB or 8MiB")


def size_text(count: int) -> str:
    if count < 1000:
        return f"{count} bytes"
    return f"{count / 1e6:.2f} MB" if count >= 1e6 else f"{count / 1e3:.1f} kB"


def caption_text(value: object) -> str:
    if not isinstance(value, str) or len(value) > MOST_LETTERS or not (text := drawable(value)):
        raise ValueError(f"a text of 1 to {MOST_LETTERS} letters")
    return text


def subtitles_file(value: object) -> "Subtitles":
    from animdither.read.subtitles import read_subtitles  # Most runs need no such parser.

    return read_subtitles(_path(value, "an SRT or WebVTT"))


def logo_file(value: object) -> "Logo":
    from animdither.read.logo import read_logo  # Videos need no Pillow.

    return read_logo(_path(value, "a picture"))


def _path(value: object, kind: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"the name of {kind} file")
    return Path(value)


def font_file(value: object) -> bytes:
    from animdither.edit.fonts import font_fault  # Videos need no Pillow.

    path = _path(value, "a font")
    with failing_as(f"{value}: the font cannot be read"), path.open("rb") as file:
        data = file.read(MOST_FONT_BYTES + 1)
    if len(data) > MOST_FONT_BYTES:
        raise AnimditherError(
            f"{value}: is past the limit of {MOST_FONT_BYTES >> 20} MiB for a font"
        )
    if fault := font_fault(data):
        raise AnimditherError(f"{value}: {fault}")
    return data
