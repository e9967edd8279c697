"""Threshold matrices: the rank of each position in a tile, by name or from a file."""

import os
import re
from pathlib import Path

import numpy as np

from animdither.dither.matrices import bayer, ulichney
from animdither.dither.matrices.files import MOST_SIDE, checked, read_matrix
from animdither.errors import OptionError, unknown_name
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
        return bayer.matrix(*sides)
    if match := re.fullmatch(r"ulichney(\d{1,6})", name):
        if int(match[1]) not in ulichney.SIZES:
            raise OptionError(f"{name}: the sizes of an Ulichney matrix are 4, 8, 16 and 32")
        return ulichney.matrix(ulichney.best_phases(int(match[1])))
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
