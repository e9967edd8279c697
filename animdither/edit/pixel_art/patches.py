"""Checking labels against patches of cells that read alike.

One cell's chroma is too unsure to tell white from a pale sky, so a white face could pass for the
sky's noise. But a codec moves a whole patch's hue only towards the hues around it.
"""

import numpy as np

from animdither.edit.pixel_art.colors import RARITY, rarity_of
from animdither.edit.pixel_art.ycc import cell_at
from animdither.frames import Bytes, Floats, Ints, Mask
from animdither.runtime.jit import float32, inline, kernel
from animdither.runtime.lanes import Quad

ALIKE_LUMA, ALIKE_CHROMA = 5, 8  # levels
LEAST_ALIKE = 4  # of a cell and the eight around it
# The most that a patch takes of each neighbor's luma and chroma.
LUMA_BLEED, CHROMA_BLEED = float32(0.02), float32(0.35)
DOUBLING_PULL = float32(100)  # levels of chroma, at which a patch is half as sure
# Squared levels: past the first a patch has not its label's color; within the second, another's.
WRONG, RIGHT = 8.0**2, 6.0**2
# So many cells of one picture, within so many levels of each other, are a color.
LEAST_STRAYS, TOGETHER = 6, 3
_MOST_STRAYS = 256


def mend_patches(colors: Floats, tiles: Ints, usable: Mask, modes: Floats, labels: Bytes) -> Floats:
    """Relabels those that another mode fits. Returns a mode that the rest lack, or none."""
    strays = np.empty((_MOST_STRAYS, 4), np.float32)
    strays = strays[: _mend(colors, tiles, usable, modes, labels, strays)]
    if len(strays) < LEAST_STRAYS:
        return strays[:0]
    is_near = np.abs(strays[:, None] - strays)[..., :RARITY].max(2) <= TOGETHER
    most = strays[is_near[is_near.sum(1).argmax()]]
    if len(most) < LEAST_STRAYS:
        return strays[:0]
    mode: Floats = most.mean(0, keepdims=True)
    mode[:, RARITY] = rarity_of(np.array(len(most)))
    return mode


@inline
def _patch(colors: Floats, row: int, column: int) -> tuple[int, Quad, Quad]:
    """The cells that are like this one, their mean color, and their neighbors' mean pull on it."""
    own, count = cell_at(colors, row, column), 0
    total = pull = own * float32(0)
    for y in range(row - 1, row + 2):
        for x in range(column - 1, column + 2):
            other = cell_at(colors, y, x)
            gap = other - own
            if abs(gap[0]) <= ALIKE_LUMA and max(abs(gap[1]), abs(gap[2])) <= ALIKE_CHROMA:
                pull = pull + cell_at(colors, y - 1, x) + cell_at(colors, y + 1, x)
                pull = pull + cell_at(colors, y, x - 1) + cell_at(colors, y, x + 1)
                count, total = count + 1, total + other
    share = float32(1) / float32(count)
    return count, total * share, (pull - total * float32(4)) * share


@inline
def _miss(color: Quad, pull: Quad, mode: Floats) -> float:
    """Squared, and less what the pull explains."""
    luma = max(abs(color[0] - mode[0]) - LUMA_BLEED * abs(pull[0]), float32(0))
    blue, red = color[1] - mode[1], color[2] - mode[2]
    strength = pull[1] * pull[1] + pull[2] * pull[2] + float32(1e-3)
    bleed = min(max((blue * pull[1] + red * pull[2]) / strength, float32(0)), CHROMA_BLEED)
    blue, red = blue - bleed * pull[1], red - bleed * pull[2]
    doubt = float32(1) + np.sqrt(strength) / DOUBLING_PULL
    return float32((float32(2) * luma * luma + blue * blue + red * red) / (doubt * doubt))


@kernel
def _mend(
    colors: Floats, tiles: Ints, usable: Mask, modes: Floats, labels: Bytes, strays: Floats
) -> int:
    """Returns the number of strays: the cells in patches that no mode fits."""
    count = 0
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                own = modes[labels[row, column]]
                gap = cell_at(colors, row, column)
                luma, blue, red = gap[0] - own[0], gap[1] - own[1], gap[2] - own[2]
                if 2 * luma * luma + blue * blue + red * red <= RIGHT or not usable[row, column]:
                    continue
                alike, color, pull = _patch(colors, row, column)
                least = _miss(color, pull, own)
                if alike < LEAST_ALIKE or least <= WRONG:
                    continue
                for mode in range(len(modes)):
                    miss = _miss(color, pull, modes[mode])
                    if miss < min(least, RIGHT):
                        labels[row, column] = mode
                    least = min(least, miss)
                if least > WRONG and count < len(strays):
                    strays[count, 0], strays[count, 1] = color[0], color[1]
                    strays[count, 2], strays[count, RARITY] = color[2], 0
                    count += 1
    return count
