"""The table in a kernel or matrix file, as people type it, paste it or export it."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from animdither.errors import AnimditherError
from animdither.textfile import CELL_ERROR, Lines, indented_lines, read_small

Rows = list[tuple[int, list[str]]]  # each row's line number and cells; an empty cell is ""

MARKS = ("*", "x", "X", "\u00d7", "\u2217")  # of a kernel's current pixel

_DECIMAL = r"(?:[0-9]{1,9}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE](?:-\d\d?|\+?0?\d))?"
_NUMBER = re.compile(rf"({_DECIMAL})f?(?:/({_DECIMAL})f?|(%))?")
_COMMENT = re.compile(rf"#(?!{CELL_ERROR}).*|//.*|/\*(?:(?!/\*).)*?\*/")
_CODE = re.compile(r"^[^=]*=(?=\s*($|[\w.]*[\[({]))|\b[a-z][\w.]{1,20}(?=\()|^sep=.$")
_NEXT_ROW = re.compile(r"[\])}][\s,]*[\[({]")
_WRAPPING = re.compile(r"""[][(){}"'|]""")
_DIVISOR = re.compile(rf"(?:/|\u00f7|divisor|1 */)[\s,;:=]*({_DECIMAL})", re.I)


class NumberTable(NamedTuple):
    rows: Rows
    divisor: float | None


def read_table(path: Path, kind: str) -> NumberTable:
    table = parse_table(indented_lines(read_small(path, kind)))
    if not table.rows:
        raise AnimditherError(f"{path}: the {kind} file has no numbers")
    return table


def parse_table(lines: Lines) -> NumberTable:
    lines, divisor = _without_divisor(list(_row_texts(lines)))
    # Decimal commas go with another sign between the cells.
    cells = [cell for _, text in lines for cell in re.split(r"[;\s]+", text) if "," in cell]
    is_parted = all(re.search(r"\S[;\s]+\S|^;", text) for _, text in lines)
    if is_parted and all(re.fullmatch(r"\d+,\d+%?", cell) for cell in cells):
        lines = [(number, text.replace(",", ".")) for number, text in lines]
    lines = [(number, re.sub(r"(?<=[\d.]) */ *(?=\d)", "/", text)) for number, text in lines]
    if any(re.search(r"[,;]\s*[^\s,;]", text) for _, text in lines):
        return NumberTable(_delimited(lines), divisor)
    lines = [(number, text.rstrip(",; ")) for number, text in lines]
    plain = [(number, text.replace(",", " ").replace(";", " ").split()) for number, text in lines]
    return NumberTable(_by_tabs(lines) or _by_position(lines) or plain, divisor)


def number_in(word: str) -> float | None:
    """Of a word such as 7, 0.5, 7/16 or 25%."""
    if not (match := _NUMBER.fullmatch(word)):
        return None
    divisor = 100 if match[3] else float(match[2] or 1)
    value = float(match[1]) / divisor if divisor else None
    return value if value is not None and value < 1e9 else None


def check_rectangular(path: Path, rows: Rows, hint: str = "") -> None:
    width = len(rows[0][1])
    for number, words in rows:
        if len(words) != width:
            raise AnimditherError(
                f"{path}, line {number}: has {len(words)} values, "
                f"but the first row has {width}{hint}"
            )


def _row_texts(lines: Lines) -> Iterator[tuple[int, str]]:
    """One line may hold several rows, as in `[[0, 2], [3, 1]]` and `[0 2; 3 1]`."""
    for number, line in lines:
        text = unicodedata.normalize("NFKC", line).replace("\u2044", "/")  # as of a typeset 1/2
        text = _CODE.sub("", _COMMENT.sub("", text))
        for part in _NEXT_ROW.split(text):
            bare = _WRAPPING.sub(" ", re.sub(r"(?<=[\])}])[,;]|^\s*,(?=\s*[\[({])", "", part))
            has_rows = len(lines) == 1 or "[" in part
            is_split = has_rows and re.search(r"\S[ ,]+[^\s;]", bare.split(";")[0])
            rows = bare.split(";") if is_split else [bare]
            yield from ((number, row) for row in rows if re.search(r"[^\s,;]", row))


def _without_divisor(lines: Lines) -> tuple[Lines, float | None]:
    """It has the last or the first line to itself, or ends the last row, as in `3 5 1 / 16`."""
    has_fractions = sum(text.count("/") for _, text in lines) > 1
    if len(lines) > 1 and any(re.search(r"[^\s,;][\s,;]+[^\s,;]", text) for _, text in lines):
        for (_, text), rest in ((lines[-1], lines[:-1]), (lines[0], lines[1:])):
            match = _DIVISOR.fullmatch(text.strip(" \t,;"))
            if match and not (has_fractions and match[0].startswith("1")):
                return rest, float(match[1])
    if lines and not has_fractions:
        number, text = lines[-1]
        if match := re.fullmatch(rf"(.*\S)\s+/\s*({_DECIMAL})\s*", text):
            return [*lines[:-1], (number, match[1])], float(match[2])
    return lines, None


def _delimited(lines: Lines) -> Rows:
    """Empty cells around the table do not count, nor does a comma that ends a row."""
    rows = [(number, re.split(r"\s*[,;]\s*|\s+", text.strip())) for number, text in lines]
    filled = [column for _, cells in rows for column, cell in enumerate(cells) if cell]
    return [(number, cells[min(filled) : max(filled) + 1]) for number, cells in rows]


def _by_tabs(lines: Lines) -> Rows | None:
    """From a spreadsheet, every row has as many tabs."""
    rows = [[cell.strip() for cell in text.split("\t")] for _, text in lines]
    if len(set(map(len, rows))) != 1 or any(len(cell.split()) > 1 for row in rows for cell in row):
        return None
    if all(row[0] and row[-1] for row in rows) and len({row.count("") for row in rows}) == 1:
        return None  # Double tabs only line the columns up.
    kept = zip(*filter(any, zip(*rows, strict=True)), strict=True)
    return [(number, list(cells)) for (number, _), cells in zip(lines, kept, strict=True)]


def _by_position(lines: Lines) -> Rows | None:
    """Books leave a kernel's empty cells blank, and so indent its first row."""
    rows = [list(re.finditer(r"\S+", text.expandtabs())) for _, text in lines]
    if not rows or rows[0][0][0] not in MARKS:
        return None
    if all(row[0].end() > rows[0][0].start() for row in rows):
        return None
    starts, end = [], 0  # of the columns
    for start, stop in sorted(word.span() for row in rows for word in row):
        starts += [start] * (start >= end)
        end = max(end, stop)
    placed: Rows = []
    for (number, _), row in zip(lines, rows, strict=True):
        first, last = (sum(start <= word.start() for start in starts) for word in (row[0], row[-1]))
        if last - first + 1 != len(row) or (placed and row[-1].end() <= rows[0][0].start()):
            return None  # They do not line up.
        cells = [""] * (first - 1) + [word[0] for word in row] + [""] * (len(starts) - last)
        placed.append((number, cells))
    return placed
