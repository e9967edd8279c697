"""Error diffusion's kernels: the published ones, and a user's own."""

import os
import re
from pathlib import Path

from animdither.errors import AnimditherError
from animdither.textfile import check_rectangular, read_rows

Kernel = tuple[tuple[int, int, float], ...]  # right, down, and the share of the error

MOST_SIDE = 15
_MARKS, _BLANKS = ("*", "x"), ("-", ".")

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
    return _parse(Path(name), list(enumerate(map(str.split, _PUBLISHED[name].split("|")))))


def read_kernel(path: object) -> Kernel:
    if not isinstance(path, str | os.PathLike):
        raise ValueError("a file's name")
    return _parse(Path(path), read_rows(Path(path), "kernel"))


def _parse(path: Path, rows: list[tuple[int, list[str]]]) -> Kernel:
    divisor = None
    if len(rows) > 1 and rows[-1][1][0] == "/" and len(rows[-1][1]) == 2:
        number, (_, word) = rows.pop()
        divisor = _weight(path, number, word)
    if max(len(rows), len(rows[0][1])) > MOST_SIDE:
        raise AnimditherError(f"{path}: the kernel is past the limit of {MOST_SIDE} a side")
    check_rectangular(path, rows)
    marks = [column for column, word in enumerate(rows[0][1]) if word.lower() in _MARKS]
    if len(marks) != 1:
        raise AnimditherError(f"{path}, line {rows[0][0]}: must mark the current pixel with one *")
    taps = [
        (column - marks[0], down, weight)
        for down, (number, words) in enumerate(rows)
        for column, word in enumerate(words)
        if (column, down) != (marks[0], 0) and (weight := _weight(path, number, word))
    ]
    if any(down == 0 and right < 0 for right, down, _ in taps):
        raise AnimditherError(f"{path}, line {rows[0][0]}: pixels before the * are drawn already")
    total = sum(weight for _, _, weight in taps)
    if not total:
        raise AnimditherError(f"{path}: the kernel has no weight above 0")
    if divisor is not None and total > divisor * 1.001:
        raise AnimditherError(f"{path}: the weights add up to {total:g}, more than the divisor")
    return tuple((right, down, weight / (divisor or total)) for right, down, weight in taps)


def _weight(path: Path, line: int, word: str) -> float:
    if word in _BLANKS:
        return 0
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{0,20})?|\.[0-9]{1,20}", word):
        raise AnimditherError(
            f"{path}, line {line}: {word[:20]!r} is not a weight such as 7 or 0.5"
        )
    return float(word)
