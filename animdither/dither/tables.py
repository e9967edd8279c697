"""The table in a kernel or matrix file, as people type it or a spreadsheet saves it."""

import re
from pathlib import Path
from typing import NamedTuple

from animdither.errors import AnimditherError
from animdither.textfile import CELL_ERROR, Lines, indented_lines, read_small

Rows = list[tuple[int, list[str]]]  # each row's line number and cells; an empty cell is ""

_DECIMAL = r"(?:[0-9]{1,9}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})"
_NUMBER = re.compile(rf"({_DECIMAL})(?:/({_DECIMAL})|(%))?")
_COMMENT = re.compile(rf"#(?!{CELL_ERROR}).*|//.*")
_NEXT_ROW = re.compile(r"[\])}][\s,]*[\[({]")  # as in [[0, 2], [3, 1]]
_WRAPPING = re.compile(r"""[][(){}"']""")
_DIVISOR = re.compile(rf"[\s,;]*/[\s,;]*({_DECIMAL})[\s,;]*")


class NumberTable(NamedTuple):
    rows: Rows
    divisor: float | None  # from a last line such as / 16


def read_table(path: Path, kind: str) -> NumberTable:
    table = parse_table(indented_lines(read_small(path, kind)))
    if not table.rows:
        raise AnimditherError(f"{path}: the {kind} file has no numbers")
    return table


def parse_table(lines: Lines) -> NumberTable:
    texts = [
        (number, _WRAPPING.sub(" ", re.sub(r"(?<=[\d.]) */ *(?=\d)", "/", row)))
        for number, line in lines
        for row in _NEXT_ROW.split(_COMMENT.sub("", line))
    ]
    texts = [(number, text) for number, text in texts if re.search(r"[^\s,;]", text)]
    divisor = _DIVISOR.fullmatch(texts[-1][1]) if len(texts) > 1 else None
    return NumberTable(_cells(texts[:-1] if divisor else texts), divisor and float(divisor[1]))


def _cells(lines: Lines) -> Rows:
    """Commas and semicolons may leave cells empty, and tabs too if every row has as many."""
    whole = "\n".join(text for _, text in lines)
    if re.search(r"[;\t] *\d", whole) and whole.count(",") == len(re.findall(r"\b0,\d", whole)):
        whole = whole.replace(",", ".")  # Those are decimal commas.
    texts = whole.split("\n") if lines else []
    if re.search(r"[,;] *[^\s,;]", whole):
        rows = [re.split(r"\s*[,;]\s*|\s+", text.strip()) for text in texts]
    elif len({text.count("\t") for text in texts}) == 1 and not re.search(r"\S +\S", whole):
        rows = [[cell.strip(" ,;") for cell in text.split("\t")] for text in texts]
    else:
        rows = [re.findall(r"[^\s,;]+", text) for text in texts]
    used = {column for row in rows for column, cell in enumerate(row) if cell}
    return [
        (number, [cell for column, cell in enumerate(row) if column in used])
        for (number, _), row in zip(lines, rows, strict=True)
    ]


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
