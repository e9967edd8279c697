"""Small files that people make by hand: palettes, matrices, kernels and sheets' JSON."""

import codecs
import os
import re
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
    lines = _LINE_END.split(decoded(data).translate(_INVISIBLE))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip()]


def decoded(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return data.decode(encoding, "replace")
    # UTF-16 with no mark: the digits and line ends leave zeros in every other byte.
    even_zeros, odd_zeros = data[::2].count(0), data[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(data) / 8:
        return data.decode("utf-16-be" if even_zeros > odd_zeros else "utf-16-le", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Which code page does not matter: they agree on digits, and differ in names and comments.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
