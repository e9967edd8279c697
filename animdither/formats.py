"""The kinds of output, and what each can hold."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from animdither.errors import OptionError, unknown_name

COUNTER = re.compile(r"%(0\d\d?)?d")  # in a name such as frame%04d.png


@dataclass(frozen=True)
class Format:
    name: str
    is_animation: bool = False  # It loops, and merges identical frames.
    has_sound: bool = False
    has_transparency: bool = True


GIF = Format("GIF", is_animation=True)
PNG = Format("PNG", is_animation=True)  # a still, unless the picture moves
APNG = Format("APNG", is_animation=True)
WEBP = Format("WebP", is_animation=True)
AVI = Format("AVI", has_sound=True, has_transparency=False)
MOV = Format("QuickTime", has_sound=True)
MP4 = Format("MP4", has_sound=True, has_transparency=False)
FRAMES = Format("PNG frames")
SHEET = Format("a sprite sheet")  # a PNG, and a JSON file beside it
BY_SUFFIX = {
    ".gif": GIF,
    ".png": PNG,
    ".apng": APNG,
    ".webp": WEBP,
    ".avi": AVI,
    ".mov": MOV,
    ".mp4": MP4,
}


def format_named(name: object) -> Format:
    """By its suffix, with or without the dot."""
    suffix = "." + str(name).lower().removeprefix(".")
    if suffix not in BY_SUFFIX:
        raise unknown_name("format", str(name), (known[1:] for known in BY_SUFFIX))
    return BY_SUFFIX[suffix]


def suffix_of(format_: Format) -> str:
    format_ = PNG if format_ is SHEET else format_
    return next(suffix for suffix, other in BY_SUFFIX.items() if other is format_)


def format_of(output: str) -> Format:
    path = Path(output)
    format_ = GIF if output == "-" else BY_SUFFIX.get(path.suffix.lower())
    if output.endswith(("/", os.sep)) or (format_ is PNG and COUNTER.search(path.name)):
        return FRAMES
    if format_:
        return format_
    if os.path.isdir(output):  # noqa: PTH112 (Path.is_dir raises on a name that is too long.)
        return FRAMES
    raise OptionError(
        f"{output}: the output's name must end in {', '.join(BY_SUFFIX)}, or / for PNG frames"
    )


def around_counter(name: str) -> tuple[str, int, str]:
    """What precedes the last %d of a name, its least number of digits, and what follows it."""
    *_, counter = COUNTER.finditer(name)
    before, after = name[: counter.start()], name[counter.end() :]
    return before.replace("%%", "%"), int(counter[1] or 1), after.replace("%%", "%")


def numbered_names(name: str) -> re.Pattern[str]:
    """Matches the names that one with a %d stands for, in any letter case."""
    before, digits, after = around_counter(name)
    return re.compile(rf"{re.escape(before)}\d{{{digits},}}{re.escape(after)}", re.IGNORECASE)
