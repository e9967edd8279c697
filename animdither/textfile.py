"""Small files that people make by hand: palettes, matrices and kernels."""

import codecs
import os
import re
from pathlib import Path

from animdither.errors import AnimditherError, cause

MOST_BYTES = 4 * 2**20  # ten times a 256x256 matrix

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


def text_lines(data: bytes) -> list[tuple[int, str]]:
    """The lines that are not blank, stripped, each with its number from 1. Any bytes will do."""
    lines = _LINE_END.split(_decoded(data).translate(_INVISIBLE))
    return [(number, text) for number, line in enumerate(lines, 1) if (text := line.strip())]


def _decoded(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return data.decode(encoding, "replace")
    # UTF-16 with no mark: the digits and line ends leave zeros in every other byte.
    even_zeros, odd_zeros = data[::2].count(0), data[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(data) / 8:
        return data.decode("utf-16-be" if even_zeros > odd_zeros else "utf-16-le", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Which code page does not matter: they agree on digits, and differ in names and comments.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def read_rows(path: Path, kind: str) -> list[tuple[int, list[str]]]:
    """Each row's line number and words. Commas, brackets and comments are passed over."""
    rows = []
    for number, line in text_lines(read_small(path, kind)):
        if words := re.findall(r"""/|[^\s,;/\[\]{}"']+""", re.split(r"#|//", line)[0]):
            rows.append((number, words))
    if not rows:
        raise AnimditherError(f"{path}: the {kind} file has no numbers")
    return rows


def check_rectangular(path: Path, rows: list[tuple[int, list[str]]]) -> None:
    width = len(rows[0][1])
    for number, words in rows:
        if len(words) != width:
            raise AnimditherError(
                f"{path}, line {number}: has {len(words)} values, but the first row has {width}"
            )
