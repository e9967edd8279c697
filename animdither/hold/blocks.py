"""How each block of a picture differs from what shows there, in figures that tell noise apart."""

import numpy as np

from animdither.color.squares import ROOM, errors_in_block
from animdither.frames import OPAQUE, Bytes, Colors, Floats, Ints, Mask
from animdither.runtime.jit import float32, inline, kernel, stack_array
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    bits,
    gaps,
    larger,
    least,
    load,
    prefetch,
    repeat,
    smaller,
    store,
    total,
)

Span = tuple[int, int]  # the first, and the one after the last

SIDE = LANES  # pixels. The last block of a row or a column steps back.
FREE = 1 << 25  # Cleared in an anchor's alpha while its block is frozen.
STEP = 0  # the largest change since the source's frame before
LUMA = 1  # the largest difference from the anchors
ERROR = 2  # that of its worst square
CONTRAST = 3  # the range of luma, now or in the anchors, whichever is less
MEANS = slice(4, 7)  # the mean differences in red, green and blue
SHIFTS = slice(7, 9)  # from -1 to 1: how the difference in luma follows the slopes across and down
DRIFTS = slice(9, 12)  # like MEANS, for a later frame
STAINS = 12  # pixels that are flat now, and whose anchors are off by over FLAT_NOISE
FIELDS = 13
FLAT_NOISE = 4  # levels

# Noise touches most lines. Where a step may be missed, so many unchanged ones end the search.
_GLANCE = 4
_NEXT_BUT_ONE = 3 * SIDE - 1  # The processor cannot foresee so many lines at once.
_FIRST_MEAN, _FIRST_SHIFT, _FIRST_DRIFT = MEANS.start, SHIFTS.start, DRIFTS.start
# Added to the difference's energy, since a shift explains a faint one too easily.
_FAINT = 4 * SIDE * SIDE
_CHANGES = (SIDE + 2) * SIDE  # follow the lumas of a block and of a line above and below it
_LUMAS = max(_CHANGES + SIDE * SIDE, ROOM)


@inline
def _corner(picture: Colors, row: int, column: int) -> int:
    height, width = picture.shape
    return int(min(row * SIDE, height - SIDE) * width + min(column * SIDE, width - SIDE))


@kernel
def set_marks(anchors: Colors, which: Mask, mark: int) -> None:
    """Give every anchor in some blocks this value of its FREE bit."""
    for row in range(which.shape[0]):
        for column in range(which.shape[1]):
            for line in range(SIDE if which[row, column] else 0):
                at = _corner(anchors, row, column) + line * anchors.shape[1]
                store(anchors, at, load(anchors, at) & ~FREE | mark)


@kernel
def measure_blocks(
    before: Colors,
    now: Colors,
    later: Colors,
    shown: Colors,
    least_steps: Bytes,
    rows: Span,
    figures: Floats,
) -> None:
    """Under its least step, a block's other figures stay as they were."""
    width, lumas = now.shape[1], stack_array(_LUMAS, np.int32)
    for row in range(rows[0], rows[1]):
        for column in range(figures.shape[2]):
            corner, steps = _corner(now, row, column), repeat(0)
            for line in range(SIDE):
                if line == _GLANCE and least_steps[row, column] > 1 and not _greatest(steps):
                    break
                at = corner + (line % _GLANCE * (SIDE // _GLANCE) + line // _GLANCE) * width
                prefetch(before, at + _NEXT_BUT_ONE)
                prefetch(now, at + _NEXT_BUT_ONE)
                steps = larger(steps, gaps(load(before, at), load(now, at)))
            figures[STEP, row, column] = step = _greatest(steps)
            if step >= least_steps[row, column]:
                figures[ERROR, row, column] = _worst(errors_in_block(now, shown, corner, lumas))
                _measure_sizes(now, shown, corner, lumas, figures[:, row, column])
                _measure_means(now, shown, corner, figures[_FIRST_MEAN:, row, column])
                _measure_means(later, shown, corner, figures[_FIRST_DRIFT:, row, column])
                figures[STAINS, row, column] = _stains(now, shown, corner)
                _measure_shifts(shown, corner, lumas, figures[:, row, column])


@inline
def _greatest(values: Lanes) -> int:
    return -int(least(values * -1))


@inline
def _worst(errors: Lanes) -> float:
    return float32(np.int32(_greatest(bits(errors))).view(np.float32))


@inline
def _size(values: Lanes) -> Lanes:
    return larger(values, values * -1)


@inline
def _luma(colors: Lanes) -> Lanes:
    """(4 red + 10 green + 2 blue) / 16. One product adds up red and blue."""
    return ((colors & 0xFF00FF) * 0x40002 + (colors & 0xFF00) * 0xA00) >> 20


@inline
def _measure_sizes(now: Colors, shown: Colors, corner: int, lumas: Ints, figures: Floats) -> None:
    """Notes the luma of each line as it shows, and after all those, how each has changed."""
    changes = brightest = brightest_now = repeat(0)
    darkest = darkest_now = repeat(255)
    for line in range(SIDE):
        at = corner + line * now.shape[1]
        new, old = load(now, at), load(shown, at)
        prefetch(shown, at + _NEXT_BUT_ONE)
        luma, luma_now = _luma(old), _luma(new)
        change = luma_now - luma
        store(lumas, (1 + line) * SIDE, luma)
        store(lumas, _CHANGES + line * SIDE, change)
        changes = larger(changes, _size(change))
        darkest_now, brightest_now = smaller(darkest_now, luma_now), larger(brightest_now, luma_now)
        darkest, brightest = smaller(darkest, luma), larger(brightest, luma)
    figures[LUMA] = _greatest(changes)
    figures[CONTRAST] = min(
        _greatest(brightest) - least(darkest), _greatest(brightest_now) - least(darkest_now)
    )


@inline
def _stains(now: Colors, shown: Colors, corner: int) -> int:
    width, stains = now.shape[1], repeat(0)
    for at in range(corner + 2 * width, corner + (SIDE - 2) * width, width):
        new = load(now, at)
        is_flat = (new == load(now, at - 2 * width)) & (new == load(now, at + 2 * width))
        is_flat = is_flat & (new == load(now, at - 2)) & (new == load(now, at + 2))
        stains = stains + (is_flat & (gaps(new, load(shown, at) | OPAQUE) > FLAT_NOISE) & 1)
    return int(total(stains))


@inline
def _measure_means(picture: Colors, shown: Colors, corner: int, means: Floats) -> None:
    reds = greens = blues = repeat(0)
    for line in range(SIDE):
        at = corner + line * shown.shape[1]
        new, old = load(picture, at), load(shown, at)
        reds = reds + (new & 255) - (old & 255)
        greens = greens + (new >> 8 & 255) - (old >> 8 & 255)
        blues = blues + (new >> 16 & 255) - (old >> 16 & 255)
    means[0] = total(reds) / SIDE**2
    means[1] = total(greens) / SIDE**2
    means[2] = total(blues) / SIDE**2


@inline
def _measure_shifts(shown: Colors, corner: int, lumas: Ints, figures: Floats) -> None:
    """A small shift changes each pixel in proportion to the slope there."""
    width, last = shown.shape[1], shown.size - LANES
    store(lumas, 0, _luma(load(shown, max(corner - width, 0))))
    store(lumas, (1 + SIDE) * SIDE, _luma(load(shown, min(corner + SIDE * width, last))))
    energy = along_x = along_y = slopes_x = slopes_y = repeat(0)
    for line in range(SIDE):
        at, change = corner + line * width, load(lumas, _CHANGES + line * SIDE)
        x = _luma(load(shown, min(at + 1, last))) - _luma(load(shown, max(at - 1, 0)))
        y = load(lumas, (2 + line) * SIDE) - load(lumas, line * SIDE)
        energy, along_x, along_y = (
            energy + change * change,
            along_x + change * x,
            along_y + change * y,
        )
        slopes_x, slopes_y = slopes_x + x * x, slopes_y + y * y
    size = float32(total(energy) + _FAINT)
    figures[_FIRST_SHIFT] = total(along_x) / np.sqrt(size * (total(slopes_x) + 1))
    figures[_FIRST_SHIFT + 1] = total(along_y) / np.sqrt(size * (total(slopes_y) + 1))
