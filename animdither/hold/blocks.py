"""How each block of a picture differs from what shows there, in figures that tell noise apart."""

import numpy as np

from animdither.frames import Bytes, Colors, Floats, Mask
from animdither.runtime.jit import float32, inline, kernel
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    gaps,
    larger,
    least,
    load,
    repeat,
    smaller,
    store,
    total,
)

SIDE = LANES  # pixels. The last block of a row or a column steps back.
STEP = 0  # the largest change since the source's frame before
LUMA, CHROMA = 1, 2  # the largest differences from what shows
CONTRAST = 3  # the range of luma in what shows
MEANS = slice(4, 7)  # the mean differences in red, green and blue
SHIFTS = slice(7, 9)  # from -1 to 1: how the difference in luma follows the slopes across and down
FIELDS = 9

# Noise touches most lines. Where a step may be missed, so many unchanged ones end the search.
_GLANCE = 4
_FIRST_MEAN, _FIRST_SHIFT = MEANS.start, SHIFTS.start
# Added to the difference's energy, since a shift explains a faint one too easily.
_FAINT = 4 * SIDE * SIDE


def restore_blocks(picture: Colors, shown: Colors, which: Mask) -> Colors:
    """The picture, with some blocks as they show."""
    if not which.any():
        return picture
    mixed = picture.copy()
    _copy_blocks(shown, which, mixed)
    return mixed


@inline
def _corner(picture: Colors, row: int, column: int) -> int:
    height, width = picture.shape
    return int(min(row * SIDE, height - SIDE) * width + min(column * SIDE, width - SIDE))


@kernel
def _copy_blocks(source: Colors, which: Mask, target: Colors) -> None:
    for row in range(which.shape[0]):
        for column in range(which.shape[1]):
            for line in range(SIDE if which[row, column] else 0):
                at = _corner(source, row, column) + line * source.shape[1]
                store(target, at, load(source, at))


@kernel
def measure_blocks(
    before: Colors, now: Colors, shown: Colors, least_steps: Bytes, figures: Floats
) -> None:
    """Under its least step, a block's other figures stay as they were."""
    width = now.shape[1]
    for row in range(figures.shape[1]):
        for column in range(figures.shape[2]):
            corner, steps = _corner(now, row, column), repeat(0)
            for line in range(SIDE):
                if line == _GLANCE and least_steps[row, column] > 1 and not _greatest(steps):
                    break
                at = corner + (line % _GLANCE * (SIDE // _GLANCE) + line // _GLANCE) * width
                steps = larger(steps, gaps(load(before, at), load(now, at)))
            figures[STEP, row, column] = step = _greatest(steps)
            if step >= least_steps[row, column]:
                _measure_sizes(now, shown, corner, figures[:, row, column])
                _measure_shifts(now, shown, corner, figures[:, row, column])


@inline
def _greatest(values: Lanes) -> int:
    return -int(least(values * -1))


@inline
def _size(values: Lanes) -> Lanes:
    return larger(values, values * -1)


@inline
def _luma(colors: Lanes) -> Lanes:
    return ((colors & 255) * 4 + (colors >> 8 & 255) * 10 + (colors >> 16 & 255) * 2) >> 4


@inline
def _measure_sizes(now: Colors, shown: Colors, corner: int, figures: Floats) -> None:
    lumas = chromas = brightest = reds = greens = blues = repeat(0)
    darkest = repeat(255)
    for at in range(corner, corner + SIDE * now.shape[1], now.shape[1]):
        new, old = load(now, at), load(shown, at)
        red, blue = (new & 255) - (old & 255), (new >> 16 & 255) - (old >> 16 & 255)
        reds, blues = reds + red, blues + blue
        greens = greens + (new >> 8 & 255) - (old >> 8 & 255)
        luma = _luma(new) - _luma(old)
        lumas = larger(lumas, _size(luma))
        chromas = larger(chromas, larger(_size(red - luma), _size(blue - luma)))
        darkest, brightest = smaller(darkest, _luma(old)), larger(brightest, _luma(old))
    figures[LUMA], figures[CHROMA] = _greatest(lumas), _greatest(chromas)
    figures[CONTRAST] = _greatest(brightest) - least(darkest)
    figures[_FIRST_MEAN] = total(reds) / SIDE**2
    figures[_FIRST_MEAN + 1] = total(greens) / SIDE**2
    figures[_FIRST_MEAN + 2] = total(blues) / SIDE**2


@inline
def _measure_shifts(now: Colors, shown: Colors, corner: int, figures: Floats) -> None:
    """A small shift changes each pixel in proportion to the slope there."""
    width, last = now.shape[1], now.size - LANES
    energy = along_x = along_y = slopes_x = slopes_y = repeat(0)
    for at in range(corner, corner + SIDE * width, width):
        change = _luma(load(now, at)) - _luma(load(shown, at))
        x = _luma(load(shown, min(at + 1, last))) - _luma(load(shown, max(at - 1, 0)))
        y = _luma(load(shown, min(at + width, last))) - _luma(load(shown, max(at - width, 0)))
        energy, along_x, along_y = (
            energy + change * change,
            along_x + change * x,
            along_y + change * y,
        )
        slopes_x, slopes_y = slopes_x + x * x, slopes_y + y * y
    size = float32(total(energy) + _FAINT)
    figures[_FIRST_SHIFT] = total(along_x) / np.sqrt(size * (total(slopes_x) + 1))
    figures[_FIRST_SHIFT + 1] = total(along_y) / np.sqrt(size * (total(slopes_y) + 1))
