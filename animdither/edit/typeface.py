"""The fonts that draw a text: the user's or our default, and the system's for what that lacks."""

import logging
import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from PIL import features
from ttf_opensans import OPENSANS_BOLD

from animdither.edit import fonts
from animdither.edit.fonts import Font, FontFile
from animdither.errors import AnimditherError

DEFAULT_FONT: Path = OPENSANS_BOLD.path
MOST_TRIED = 2000  # of the system's fonts
_SUFFIXES = (".ttf", ".otf", ".ttc")
# Words in a file's name. The last resort draws a box for every letter.
_LIKE_OURS, _UNLIKE_OURS, _USELESS = ("sans", "bold"), ("italic", "oblique", "mono"), "lastresort"


class Typeface(NamedTuple):
    main: FontFile
    others: dict[str, FontFile]  # by letter
    missing: list[str]
    is_shaped: bool

    def spelled(self, text: str) -> str:
        """Better e than a box."""
        bare = {ord(letter): unicodedata.normalize("NFD", letter)[0] for letter in self.missing}
        return (text if self.is_shaped else fonts.visible(text)).translate(bare)


class Lettering:
    """A typeface at one size."""

    def __init__(self, face: Typeface, size: int) -> None:
        self.size, self._others = size, face.others
        self.main = fonts.load_font(face.main, size, is_shaped=face.is_shaped)
        self._fonts = {file: fonts.load_font(file, size) for file in set(face.others.values())}

    def runs(self, line: str) -> Iterator[tuple[str, Font]]:
        for file, letters in groupby(line, self._others.get):
            yield "".join(letters), self._fonts[file] if file else self.main

    def getlength(self, line: str) -> float:
        return sum(font.getlength(run) for run, font in self.runs(line))


def typeface_for(text: str, own: bytes | None) -> Typeface:
    main: FontFile = own or DEFAULT_FONT
    missing = fonts.missing_letters(text, main)
    # Letters that change places with their neighbors must all come from one font.
    needs_one = any(map(fonts.needs_shaping, missing)) and features.check_feature("raqm")
    if needs_one and (whole := next((f for f in system_fonts() if not _lacks(f, text)), None)):
        _name([whole])
        main, missing = whole, []
    if any(map(fonts.needs_shaping, set(text) - set(missing))):
        return Typeface(main, {}, missing, True)
    wanted = "".join(letter for letter in missing if not fonts.needs_shaping(letter))
    others: dict[str, FontFile] = {}
    for file in (DEFAULT_FONT, *system_fonts()) if wanted else ():
        lacking = _lacks(file, wanted)
        others |= dict.fromkeys(set(wanted) - set(lacking), file)
        if not (wanted := "".join(lacking)):
            break
    _name(sorted({file for file in others.values() if isinstance(file, Path)}))
    return Typeface(main, others, [letter for letter in missing if letter not in others], False)


def _lacks(file: Path, text: str) -> list[str]:
    with suppress(OSError, AnimditherError):  # It is damaged, or has no outlines.
        return fonts.missing_letters(text, file)
    return list(text)


def _name(files: list[Path]) -> None:
    if files:
        notice = "took %s for letters that the font lacks; --font names one that has them all"
        logging.getLogger("animdither").info(notice, ", ".join(file.name for file in files))


@cache
def system_fonts() -> list[Path]:
    """Those most like our default come first."""

    def unlikeness(file: Path) -> tuple[int, int, Path]:
        name = file.stem.lower()
        counts = [sum(word in name for word in words) for words in (_UNLIKE_OURS, _LIKE_OURS)]
        return counts[0] - counts[1], len(name), file

    files = {
        Path(at, name) for top in _folders() for at, _, names in os.walk(top) for name in names
    }
    usable = (f for f in files if f.suffix.lower() in _SUFFIXES and _USELESS not in f.stem.lower())
    return sorted(usable, key=unlikeness)[:MOST_TRIED]


def _folders() -> list[str]:
    """Of Windows, of macOS, and of the XDG specification."""
    if os.name == "nt":
        folders = [r"%WINDIR%\Fonts", r"%LOCALAPPDATA%\Microsoft\Windows\Fonts"]
        return list(map(os.path.expandvars, folders))
    own = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    shared = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
    folders = ["/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts", "~/.fonts"]
    return list(map(os.path.expanduser, [*folders, *(f"{top}/fonts" for top in (own, *shared))]))
