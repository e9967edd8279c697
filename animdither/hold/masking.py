"""How well a pixel's surroundings hide an error. Pictures here are flattened."""

import numpy as np

from animdither.frames import Colors, Ints
from animdither.runtime.jit import inline, int64
from animdither.runtime.lanes import LANES, Lanes, gaps, load, repeat, total

BLOCK = 8  # pixels a side that share a contrast
_ROWS = (-4, -1, 2, 5, 8, 11)  # sampled, from the block's top; an odd step sees fine patterns
ROWS_SEEN = _ROWS[-1] + 1  # below a pixel, at most


@inline
def roughness_at(picture: Colors, width: int, at: int) -> Lanes:
    """The mean difference from the four neighbors, in levels, rounded."""
    own, summed = load(picture, at), repeat(2)
    for neighbors in (at - width, at - 1, at + 1, at + width):
        if 0 <= neighbors <= len(picture) - LANES:
            summed = summed + gaps(own, load(picture, neighbors))
    return summed >> 2


@inline
def contrast_at(
    picture: Colors, width: int, height: int, column: int, row: int, known: Ints
) -> int:
    """The standard deviation of luma around a block, in levels.

    `known` has, for each column of blocks, the last block's row << 8 | its contrast.
    """
    if known[column] >> 8 != row:
        known[column] = row << 8 | _contrast(picture, width, height, column, row)
    return int(known[column] & 255)


@inline
def _contrast(picture: Colors, width: int, height: int, column: int, row: int) -> int:
    left = max(0, min(column * BLOCK - BLOCK // 2, width - LANES))
    sums = squares = repeat(0)
    for down in _ROWS:
        y = min(max(row * BLOCK + down, 0), height - 1)
        colors = load(picture, min(y * width + left, len(picture) - LANES))
        luma = ((colors & 255) * 4 + (colors >> 8 & 255) * 11 + (colors >> 16 & 255)) >> 4
        sums, squares = sums + luma, squares + luma * luma
    count = len(_ROWS) * LANES
    return int(np.sqrt(count * int64(total(squares)) - int64(total(sums)) ** 2) / count + 0.5)
