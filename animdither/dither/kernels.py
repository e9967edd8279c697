"""Error diffusion's kernels: the published ones, and a user's own."""

import os
from pathlib import Path

from animdither.dither.tables import (
    NumberTable,
    check_rectangular,
    number_in,
    parse_table,
    read_table,
)
from animdither.errors import AnimditherError

Kernel = tuple[tuple[int, int, float], ...]  # right, down, and the share of the error

MOST_SIDE = 15
_MARKS, _BLANKS = ("*", "x", "X"), ("", "-", ".")

# In the form of a kernel file, with | between its lines.
_PUBLISHED = {
    "floyd-steinberg": "- * 7 | 3 5 1",
    "atkinson": "- * 1 1 | 1 1 1 - | - 1 - - | / 8",
    "jarvis": "- - * 7 5 | 3 5 7 5 3 | 1 3 5 3 1",
    "sierra": "- - * 5 3 | 2 4 5 4 2 | - 2 3 2 -",
    "sierra-lite": "- * 2 | 1 1 -",
    "stucki": "- - * 8 4 | 2 4 8 4 2 | 1 2 4 2 1",
    "burkes": "- - * 8 4 | 2 4 8 4 2",
}


def published_kernel(name: str) -> Kernel:
    return _parse(Path(name), parse_table(list(enumerate(_PUBLISHED[name].split(" | ")))))


def read_kernel(path: object) -> Kernel:
    if not isinstance(path, str | os.PathLike):
        raise ValueError("a file's name")
    return _parse(Path(path), read_table(Path(path), "kernel"))


def _parse(path: Path, table: NumberTable) -> Kernel:
    rows, divisor = table
    if max(len(rows), len(rows[0][1])) > MOST_SIDE:
        raise AnimditherError(f"{path}: the kernel is past the limit of {MOST_SIDE} a side")
    weights = [
        [0 if word in _MARKS and not down else _weight(path, line, word) for word in words]
        for down, (line, words) in enumerate(rows)
    ]
    check_rectangular(path, rows, "; write - for a pixel that gets no share")
    marks = [column for column, word in enumerate(rows[0][1]) if word in _MARKS]
    if len(marks) != 1:
        raise AnimditherError(f"{path}, line {rows[0][0]}: must mark the current pixel with one *")
    taps = [
        (column - marks[0], down, weight)
        for down, row in enumerate(weights)
        for column, weight in enumerate(row)
        if weight
    ]
    if any(down == 0 and right < 0 for right, down, _ in taps):
        raise AnimditherError(f"{path}, line {rows[0][0]}: pixels before the * are drawn already")
    total = sum(weight for _, _, weight in taps)
    if not total:
        raise AnimditherError(f"{path}: the kernel has no weight above 0")
    # Fractions are shares already, and Atkinson's add up to less than 1 on purpose.
    if shares := [line for line, words in rows if {"/", "%"} & set("".join(words))]:
        if divisor not in (None, 1):
            raise AnimditherError(f"{path}, line {shares[0]}: give fractions or a divisor")
        if total > 1.001:
            raise AnimditherError(f"{path}: the fractions add up to {total:g}, more than 1")
        divisor = 1
    if divisor is not None and total > divisor * 1.001:
        raise AnimditherError(f"{path}: the weights add up to {total:g}, more than the divisor")
    return tuple((right, down, weight / (divisor or total)) for right, down, weight in taps)


def _weight(path: Path, line: int, word: str) -> float:
    if word in _BLANKS:
        return 0
    if (weight := number_in(word)) is None:
        raise AnimditherError(
            f"{path}, line {line}: {word[:20]!r} is not a weight from 0, such as 7, 0.5 or 7/16"
        )
    return weight
