"""What people write by hand: small files such as palettes, and numbers, times and captions."""

import codecs
import os
import re
import unicodedata
from fractions import Fraction
from pathlib import Path

from animdither.errors import AnimditherError, cause

Lines = list[tuple[int, str]]

MOST_BYTES = 4 * 2**20  # ten times a 256x256 matrix

# What follows the # in a spreadsheet's cell that failed. It must not pass for a comment.
CELL_ERROR = r"(?i:n/a\b|div/0!|(?:ref|value|num|null)!|name\?)"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?|\d+/0*[1-9]\d*", re.ASCII)
WESTERN = "cp1252"
_LINE_END = re.compile(r"\r\r\n|\r\n|[\r\n\u2028\u2029]")  # The first is CRLF converted twice.
# Marks left by joining files, the zero-width space of web pages, and DOS's end of file.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


def read_small(path: Path, kind: str) -> bytes:
    """The whole of a file that is not empty. `kind` names it in errors, as in "palette"."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise AnimditherError(f"{path}: is a folder; give a {kind} file")
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise AnimditherError(f"{path}: the {kind} cannot be read: {cause(error)}") from None
    if not data:
        raise AnimditherError(f"{path}: the {kind} file is empty")
    if len(data) > MOST_BYTES:
        raise AnimditherError(
            f"{path}: is past the limit of {MOST_BYTES // 2**20} MiB for a {kind} file"
        )
    return data


def text_lines(data: bytes) -> Lines:
    """The lines that are not blank, stripped, each with its number from 1. Any bytes will do."""
    return [(number, line.strip()) for number, line in indented_lines(data)]


def indented_lines(data: bytes) -> Lines:
    """Which code page does not matter here: they agree on digits, and differ in names."""
    lines = split_lines(decoded(data))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip()]


def split_lines(text: str) -> list[str]:
    return _LINE_END.split(text.translate(_INVISIBLE))


def decoded(data: bytes, code_page: str = WESTERN) -> str:
    """By the code page only if it is no Unicode."""
    if encoding := _unicode_encoding(data):
        return data.decode(encoding, "replace")
    return data.removeprefix(codecs.BOM_UTF8).decode(code_page, "replace")


def is_unicode(data: bytes) -> bool:
    return bool(_unicode_encoding(data))


def _unicode_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # UTF-16 with no mark: the digits and line ends leave zeros in every other byte.
    even_zeros, odd_zeros = data[::2].count(0), data[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(data) / 8:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8-sig"


def number_in(value: object) -> Fraction | None:
    text = str(value).strip()
    return Fraction(text) if len(text) < 50 and _NUMBER.fullmatch(text) else None


def seconds(value: object) -> Fraction:
    """Raises ValueError with what it expects."""
    fields = str(value).split(":")
    total = Fraction(0)
    for position, text in enumerate(fields):
        number = number_in(text)
        if number is None or len(fields) > 3 or (position and number >= 60):
            raise ValueError("a time such as 12.5 or 1:02.5")
        total = total * 60 + number
    return total


def drawable(text: str) -> str:
    """Composed, so that an accent typed on any system finds the font's own letter."""
    lines = unicodedata.normalize("NFC", text.removeprefix("\ufeff")).splitlines()
    return "\n".join("".join(map(_printable, line)) for line in lines).strip()


def _printable(letter: str) -> str:
    """Controls become spaces. A surrogate stands for a byte that was not text."""
    return {"Cc": " ", "Cs": "\ufffd"}.get(unicodedata.category(letter), letter)
