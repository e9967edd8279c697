"""Threshold matrices: the rank of each position in a tile, by name or from a file."""

import os
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from animdither.dither.tables import check_rectangular, number_in, read_table
from animdither.errors import AnimditherError, OptionError, unknown_name
from animdither.frames import Ints

MATRICES = {
    "bayer8": "the default; also bayerN and bayerWxH, for powers of two up to 256",
    "3x3": "Yliluoma's, made by hand",
    "5x3": "Yliluoma's, made by hand",
    "ulichney32": "one bit-reversed line, shifted row by row; also 4, 8 and 16",
    "bluenoise": "64x64 void and cluster: grain with no pattern",
    "halftone": "8x8 clustered dots at 45 degrees, as in print",
}
_BY_HAND = {
    "3x3": [[0, 5, 2], [3, 8, 7], [6, 1, 4]],
    "5x3": [[0, 12, 7, 3, 9], [14, 8, 1, 5, 11], [6, 4, 10, 13, 2]],
}
BLUE_NOISE_FILE = Path(__file__).with_name("bluenoise.txt")

ULICHNEY_SIZES = (4, 8, 16, 32)
# The best of 33 million, from the paper, which misprints the 5 as a second 4.
_OPTIMUM_32 = (
    *(0, 22, 12, 30, 4, 19, 10, 24, 2, 21, 15, 28, 6, 16, 9, 27),
    *(1, 23, 13, 31, 5, 18, 11, 25, 3, 20, 14, 29, 7, 17, 8, 26),
)
_EYE_BLUR = 1.5  # pixels

MOST_SIDE = 256


def threshold_matrix(matrix: str | os.PathLike[str] | Ints) -> Ints:
    """The ranks, from 0, of a named matrix or of one in a text file, with shape (height, width)."""
    if not isinstance(matrix, str | os.PathLike):
        return checked(matrix, "the matrix")
    name = os.fspath(matrix).lower()
    if (named := named_matrix(name)) is not None:
        return named
    if re.fullmatch(r"[\w-]*", name) and not os.path.exists(matrix):  # noqa: PTH110
        raise unknown_name("matrix", os.fspath(matrix), MATRICES)
    return read_matrix(Path(matrix))


def named_matrix(name: str) -> Ints | None:
    if match := re.fullmatch(r"bayer(\d{1,6})(?:x(\d{1,6}))?", name):
        sides = int(match[1]), int(match[2] or match[1])
        if not all(side.bit_count() == 1 and side <= MOST_SIDE for side in sides):
            raise OptionError(f"{name}: a Bayer matrix's sides are powers of two up to {MOST_SIDE}")
        return bayer_matrix(*sides)
    if match := re.fullmatch(r"ulichney(\d{1,6})", name):
        if int(match[1]) not in ULICHNEY_SIZES:
            raise OptionError(f"{name}: the sizes of an Ulichney matrix are 4, 8, 16 and 32")
        return ulichney_matrix(best_phases(int(match[1])))
    if name in _BY_HAND:
        return np.array(_BY_HAND[name], np.int32)
    if name == "halftone":
        return _halftone()
    return read_matrix(BLUE_NOISE_FILE) if name == "bluenoise" else None


def or_default(matrix: Ints | None) -> Ints:
    return threshold_matrix("bayer8") if matrix is None else matrix


def _halftone(side: int = 8) -> Ints:
    """Two dots a tile, which grow until they touch at half gray."""
    # The centers lie a little off the grid, so that each dot grows in a spiral, with no ties.
    y, x = 2 * np.pi / side * (np.mgrid[:side, :side] + np.array([0.45, 0.4])[:, None, None])
    spot = np.round(-np.cos(x + y) - np.cos(x - y), 9)
    return np.array(spot.ravel().argsort(kind="stable").argsort().reshape(side, side), np.int32)


def bayer_matrix(width: int, height: int) -> Ints:
    """Of any power-of-two width and height, as in Yliluoma's appendix 2.

    A rank's bits, from the lowest, are those of two coordinates from their highest.
    One is the position along the shorter side; the other, along the longer, is skewed by it.
    """
    y, x = np.indices((height, width), np.int32)
    short, long = (y, x) if width > height else (x, y)
    short_bits, long_bits = (side.bit_length() - 1 for side in sorted((width, height)))
    skewed = long ^ (short << long_bits >> short_bits)
    # The two take turns evenly: each bit is placed by how far through its number it stands.
    turns = [(bit / short_bits, 0, short >> short_bits - 1 - bit & 1) for bit in range(short_bits)]
    for bit in range(long_bits):
        after = -(-(bit + 1) * short_bits // long_bits) - 1
        turns.append((after / max(short_bits, 1), 1 + bit, skewed >> long_bits - 1 - bit & 1))
    ranks = np.zeros((height, width), np.int32)
    for place, (_, _, plane) in enumerate(sorted(turns, key=lambda turn: turn[:2])):
        ranks |= plane << place
    return ranks


def bit_reversed(size: int) -> Ints:
    line = np.zeros(1, np.int32)
    while len(line) < size:
        line = np.concatenate([2 * line, 2 * line + 1])
    return line


def ulichney_matrix(phases: Sequence[int]) -> Ints:
    """Robert Ulichney's one-dimensional dither: one line of ranks, at a phase for each row."""
    size = len(phases)
    ranks: Ints = bit_reversed(size)[np.add.outer(phases, np.arange(size)) % size]
    return ranks


def choice_sizes(size: int) -> list[int]:
    """For each pair of ranks, how many places are equally good."""
    return [size, *(2 * (pair & -pair) for pair in range(1, size // 2))]


def phase_array(choices: Sequence[int]) -> tuple[int, ...]:
    size = 2 * len(choices)
    phases, address = [0] * size, 0
    for pair, (choice, options) in enumerate(zip(choices, choice_sizes(size), strict=True)):
        step = size // options
        address = (address + step // 2 + choice * step) % size
        phases[address], phases[(address + size // 2) % size] = 2 * pair, 2 * pair + 1
    return tuple(phases)


def unique_phase_arrays(size: int) -> Iterator[tuple[int, ...]]:
    """The first two choices only shift and mirror, and stay 0."""
    for choices in product(*map(range, choice_sizes(size)[2:])):
        yield phase_array((0, 0, *choices))


def unevenness(ranks: Ints) -> float:
    """The variance left after a Gaussian blur, summed over the matrix's gray levels."""
    patterns = ranks < np.arange(1, ranks.max() + 1)[:, None, None]
    down, across = np.meshgrid(*map(np.fft.fftfreq, ranks.shape), indexing="ij")
    passed = np.exp(-((2 * np.pi * _EYE_BLUR) ** 2) * (down**2 + across**2))
    passed[0, 0] = 0
    return float((np.abs(np.fft.fft2(patterns) / ranks.size) ** 2 * passed).sum())


@cache
def best_phases(size: int) -> tuple[int, ...]:
    if size == len(_OPTIMUM_32):
        return _OPTIMUM_32
    # Rounded, so that the first of several equal ones wins on every machine.
    return min(
        unique_phase_arrays(size), key=lambda phases: round(unevenness(ulichney_matrix(phases)), 10)
    )


def read_matrix(path: Path) -> Ints:
    rows = read_table(path, "matrix").rows  # A divisor leaves the ranks as they are.
    _check_size(len(rows[0][1]), len(rows), str(path))
    values = [[_threshold(path, number, word) for word in words] for number, words in rows]
    check_rectangular(path, rows)
    table = np.array(values)
    if not (table % 1).any():
        return checked(table.astype(np.int64), str(path))
    distinct, ranks = np.unique(table, return_inverse=True)
    steps = np.diff(distinct)
    if len(steps) and steps.max() > 1.5 * steps.min():  # more than rounding explains
        raise AnimditherError(f"{path}: the thresholds are not evenly spaced; give their ranks")
    return checked(ranks.reshape(table.shape), str(path))


def _threshold(path: Path, line: int, word: str) -> float:
    if (value := number_in(word)) is None:
        what = repr(word[:20]) if word else "an empty cell"
        raise AnimditherError(f"{path}, line {line}: {what} is not a rank: a whole number from 0")
    return value


def checked(values: object, name: str) -> Ints:
    """Ranks that count from 0 or 1 and occur equally often, so that every gray comes out right."""
    ranks = np.array(values)
    if ranks.ndim != 2 or not ranks.size or ranks.dtype.kind not in "iu":
        raise AnimditherError(f"{name}: must be a table of whole numbers")
    _check_size(ranks.shape[1], ranks.shape[0], name)
    distinct, counts = np.unique(ranks, return_counts=True)
    first = int(distinct[0] == 1)
    if len(gaps := np.flatnonzero(distinct != first + np.arange(len(distinct)))):
        raise AnimditherError(
            f"{name}: rank {first + gaps[0]} is missing; count from 0 with no gap"
        )
    if counts.min() != counts.max() or len(distinct) == 1 < ranks.size:
        raise AnimditherError(
            f"{name}: rank {distinct[counts.argmax()]} occurs {counts.max()} times; "
            "there must be several ranks, each as often as the others"
        )
    return np.array(ranks - first, np.int32)


def _check_size(width: int, height: int, name: str) -> None:
    if max(width, height) > MOST_SIDE:
        raise AnimditherError(f"{name}: {width}x{height} is past the limit of {MOST_SIDE} a side")
