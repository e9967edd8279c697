"""Which fonts can draw a caption, and what its script needs.

Pillow has two layouts, which space letters differently. Raqm reorders and shapes them, but works
only where the system has FriBiDi. So we take it just for the scripts that need it.
"""

import io
import re
import unicodedata
from pathlib import Path
from typing import Literal

from PIL import ImageFont, features

from animdither.errors import AnimditherError
from animdither.read.headers import head_of

Font = ImageFont.FreeTypeFont
FontFile = bytes | Path  # its contents, or where it lies

_NO_LETTER = "\uffff"  # Every font draws its sign for a missing letter here.
_ODD_SIZE = 251  # pixels; no bitmap font has it
_GIVE_OUTLINES = "give a font with outlines, such as DejaVu Sans, or Noto Emoji for emoji"
_COLOR_TABLES = re.compile(rb"CBDT|sbix|COLR|SVG ")
_DIRECTORY_BYTES = 1024  # A font begins with the names of its tables.

# Letters that join, stack or change places, though they run from left to right.
_SHAPED = re.compile(
    "[\u0900-\u109f"  # the scripts of India, Sinhala, Thai, Lao, Tibetan, Myanmar
    "\u1100-\u11ff"  # Hangul's parts
    "\u1700-\u18af\u1900-\u1aaf\u1b00-\u1c4f"  # Philippine, Khmer, Mongolian, Tai, Indonesian
    "\ua800-\uaaff\uabc0-\uabff\U00011000-\U00011fff"  # their rarer relatives
    "\u202e]"  # the override that reverses any letters
)
_INVISIBLE = re.compile(
    "[\xad\u034f\u061c\u180b-\u180f\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff"
    "\U000e0000-\U000e01ef]"
)
# Thai and Lao have vowels that stand before their consonant, and others that stand after it.
_HOLDS_NEXT = re.compile("[\u0e40-\u0e44\u0ec0-\u0ec4\u200d]")
_HOLDS_LAST = re.compile("[\u0e30\u0e32\u0e33\u0eb0\u0eb2\u0eb3\u200c\u200d]")
_VIRAMA = 9  # the combining class of the signs that join two consonants


def font_fault(data: bytes) -> str | None:
    """Why a file cannot draw any caption, in words that follow its name."""
    try:
        Font(io.BytesIO(data), _ODD_SIZE)
    except OSError as error:
        if "pixel size" not in str(error):
            return "is no TrueType or OpenType font, or is damaged"
        kind = "color bitmap" if _has_color(data) else "bitmap"
        return f"is a {kind} font, which cannot be scaled or outlined; {_GIVE_OUTLINES}"
    return None


def load_font(file: FontFile, size: int, *, is_shaped: bool = False) -> Font:
    if is_shaped and not features.check_feature("raqm"):
        raise AnimditherError(
            "--caption: its letters must be reordered or joined, and for that Pillow needs the "
            "FriBiDi library; install libfribidi0 (Debian, Ubuntu) or fribidi (Fedora, Homebrew, "
            "conda), or on Windows put fribidi.dll on the PATH"
        )
    layout = ImageFont.Layout.RAQM if is_shaped else ImageFont.Layout.BASIC
    return Font(file if isinstance(file, Path) else io.BytesIO(file), size, layout_engine=layout)


def missing_letters(text: str, file: FontFile) -> list[str]:
    """Refuses a font that has them, but only as pictures."""
    font = load_font(file, 31)

    def looks(letter: str) -> tuple[object, ...]:
        return font.getbbox(letter), font.getlength(letter), bytes(font.getmask(letter))

    sign = looks(_NO_LETTER)
    letters = [each for each in dict.fromkeys(visible(text)) if not each.isspace()]
    missing = [each for each in letters if looks(each) == sign]
    blank = [each for each in letters if each not in missing and not font.getmask(each).getbbox()]
    if blank and _has_color(file):
        raise AnimditherError(f"--font: has {blank[0]!r} only as a color picture; {_GIVE_OUTLINES}")
    return missing


def _has_color(file: FontFile) -> bool:
    head = head_of(file, _DIRECTORY_BYTES, str(file)) if isinstance(file, Path) else file
    return bool(_COLOR_TABLES.search(head[:_DIRECTORY_BYTES]))


def visible(text: str) -> str:
    """Without the signs that only steer the layout. The basic one would draw them as boxes."""
    return _INVISIBLE.sub("", text)


def needs_shaping(letter: str) -> bool:
    is_reversed = unicodedata.bidirectional(letter) in ("R", "AL") and visible(letter)
    return bool(is_reversed or _SHAPED.match(letter))


def direction_of(paragraph: str) -> Literal["ltr", "rtl"]:
    """That of its first letter that has one, as Unicode rules."""
    kinds = (kind for kind in map(unicodedata.bidirectional, paragraph) if kind in ("L", "R", "AL"))
    return "ltr" if next(kinds, "L") == "L" else "rtl"


def clusters(word: str) -> list[str]:
    """The pieces that a line break must not part, such as a letter and its marks."""
    pieces: list[str] = []
    for letter in word:
        last = pieces[-1][-1] if pieces else None
        if last and (
            unicodedata.category(letter).startswith("M")
            or unicodedata.combining(last) == _VIRAMA
            or _HOLDS_NEXT.match(last)
            or _HOLDS_LAST.match(letter)
        ):
            pieces[-1] += letter
        else:
            pieces.append(letter)
    return pieces
