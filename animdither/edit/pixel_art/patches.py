"""Checking labels against patches of cells that read alike.

One cell's chroma is too unsure to tell white from a pale sky, so a white face could pass for the
sky's noise. But a codec moves a whole patch's hue only towards the hues around it.
"""

import numpy as np

from animdither.edit.masks import dilated
from animdither.edit.pixel_art.colors import RARITY, rarity_of
from animdither.edit.pixel_art.ycc import cell_at
from animdither.frames import Bytes, Floats, Ints, Mask
from animdither.runtime.jit import float32, inline, kernel
from animdither.runtime.lanes import Quad

ALIKE_LUMA, ALIKE_CHROMA = 5, 8  # levels
# Of a cell and the eight around it: so many make a patch, and so many may show a new color.
LEAST_ALIKE, LEAST_ALIKE_IF_NEW = 2, 4
# The most that a patch takes of each neighbor's luma and chroma.
LUMA_BLEED, CHROMA_BLEED = float32(0.02), float32(0.35)
DOUBLING_PULL = float32(100)  # levels of chroma, at which a patch is half as sure
# Squared levels, by which a patch misses a color: that is fine, may be its own, and is not.
FINE, RIGHT, WRONG = 5.0**2, 6.0**2, 8.0**2
FAR_BETTER = 2  # times less, for which a patch changes its label
# So many cells of one picture, within so many levels of each other, may be a color.
LEAST_STRAYS, TOGETHER = 5, 4
MOST_STRAYS, MOST_TRIES = 256, 4
# So many cells away, a tint has faded back to the known color by more than the first share.
# Where two areas blend, it fades both ways, by the second.
TINT_REACH, TINT_FADE, BLEND_FADE = 3, 0.2, 0.4


def mend_patches(colors: Floats, tiles: Ints, usable: Mask, modes: Floats, labels: Bytes) -> Floats:
    """Relabels those that another mode fits. Returns a mode that the rest lack, or none."""
    strays = np.empty((MOST_STRAYS, 4), np.float32)
    strays = strays[: _mend(colors, tiles, usable, modes, labels, strays)]
    for _ in range(MOST_TRIES):
        if len(strays) < LEAST_STRAYS:
            break
        is_near = np.abs(strays[:, None] - strays)[..., :RARITY].max(2) <= TOGETHER
        is_among_most = is_near[is_near.sum(1).argmax()]
        most, strays = strays[is_among_most], strays[~is_among_most]
        mode: Floats = most.mean(0, keepdims=True)
        if len(most) >= LEAST_STRAYS and not _is_tint(mode[0], colors, modes, labels):
            mode[:, RARITY] = rarity_of(np.array(len(most)))
            return mode
    return strays[:0]


def _is_tint(color: Floats, colors: Floats, modes: Floats, labels: Bytes) -> bool:
    """An outline takes the hue of what it passes, and runs on into cells that read true."""
    is_alike = np.abs(colors[..., 0] - color[0]) <= ALIKE_LUMA
    region = is_alike.copy()
    for chroma in (1, 2):
        region &= np.abs(colors[..., chroma] - color[chroma]) <= TOGETHER
    if not region.any():
        return True
    way_back = (modes[np.bincount(labels[region]).argmax()] - color)[:RARITY]
    for _ in range(TINT_REACH):
        region = dilated(region, 1) & is_alike
    fades = ((colors[region] - color)[:, :RARITY] * way_back).sum(1) / max((way_back**2).sum(), 1)
    return bool(fades.mean() > TINT_FADE or np.abs(fades).mean() > BLEND_FADE)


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
                if 2 * luma * luma + blue * blue + red * red <= FINE or not usable[row, column]:
                    continue
                alike, color, pull = _patch(colors, row, column)
                miss = _miss(color, pull, own)
                if alike < LEAST_ALIKE or miss <= FINE:
                    continue
                bar, is_stray = min(miss / FAR_BETTER, RIGHT), alike >= LEAST_ALIKE_IF_NEW
                for mode in range(len(modes)):
                    miss = _miss(color, pull, modes[mode])
                    if miss < bar:
                        labels[row, column], bar = mode, miss
                    is_stray &= miss > WRONG
                if is_stray and count < len(strays):
                    strays[count, 0], strays[count, 1] = color[0], color[1]
                    strays[count, 2], strays[count, RARITY] = color[2], 0
                    count += 1
    return count
