"""Keeping a still screen still through a codec's keyframes.

A keyframe codes the whole picture afresh, and the frames after it refine that. Beside text, this
moves pixels by far more than hold's tolerance. So a block at rest that suddenly changes is frozen,
and goes on showing what it did, for as long as the difference looks like noise:

- it is small beside the block's own contrast, unlike a new character;
- it averages out, over each square, the block and its neighbors, unlike a highlight;
- it still does some frames later, unlike a fade or a moving glow;
- no shift of the picture explains it, unlike slow motion;
- nothing has really changed nearby just now.

The difference is always taken from the anchors, so it cannot pile up unseen.
"""

import numpy as np

from animdither.color.squares import errors_in_block
from animdither.frames import BLOCK, OPAQUE, Bytes, Colors, Floats, Ints
from animdither.hold.scan import FROZEN, PENDING, Held, Window
from animdither.runtime.jit import float32, inline, int64, kernel, stack_array
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    gaps,
    lane_bits,
    larger,
    least,
    load,
    prefetch,
    repeat,
    smaller,
    store,
    total,
)

USUAL_TOLERANCE = 4  # The limits are for this --hold, and shrink with a lower one.
# What noise may reach, in levels: on a flat block, and for each level of contrast. These are
# about the most that x264 gives at CRF 30.
LUMA_NOISE, MEAN_NOISE = (6, 0.33), (4, 0.02)
# A cleaner recording is allowed less for its contrast: a multiple of what it has shown in most of
# the blocks, in frames where many changed at once.
LEAST_SLOPE, NOISE_PERCENTILE, NOISE_MARGIN, MANY_BLOCKS = 0.06, 90, 2.5, 16
WIDE_MEAN = 3  # levels, over nine blocks
# Noise is frozen only if it is slight: by its worst square's error, and by the levels that it
# will have drifted, on average over its neighbors, when hold's look ahead ends.
SLIGHT_ERROR, SLIGHT_DRIFT = 7, 2.2
FLAT_NOISE, MOST_STAINS = 4, 24  # levels, and the flat pixels of a block that may be further off
MOST_SHIFT, WIDE_SHIFT = 0.87, 0.3  # as a correlation: in a block, and over nine
EDGE = 64  # levels of contrast, in the blocks that tell how noisy a recording is
SUDDEN, MOVING = 3, 24  # levels from one frame to the next: at rest, and after a real change
REST = 3  # frames after a real change, in which the codec is still drawing it
BUSY, PAUSE = 0.4, 6  # After this share of the blocks has changed, so many frames get no look.

# The figures of a block that may have only noise, against its anchors. Other blocks have zeros.
_IS_CALM = 0  # Nothing has really changed beside it. Only then does it have drifts.
_LUMA = 1  # the largest difference
_CONTRAST = 2  # the range of luma, now or in the anchors, whichever is less
_MEANS = 3  # the mean differences in red, green and blue
_SHIFTS = 6  # from -1 to 1: how the difference in luma follows the slopes across and down
_DRIFTS = 8  # like the means, for a later frame
_IS_SLIGHT = 11  # by its errors and its stains

_STIRRED = 0x80  # in a block's unrest: this frame has a real change in it, or beside it
_SLOPE_STEPS, _SAMPLED_STEP, _AREA = 1024, 3, BLOCK * BLOCK
_NEXT_BUT_ONE = 3 * BLOCK - 1  # The processor cannot foresee so many lines at once.
# Added to the difference's energy, since a shift explains a faint one too easily.
_FAINT = 4 * _AREA
_CHANGES = (BLOCK + 2) * BLOCK  # follow the lumas of a block and of a line above and below it
_LUMAS = _CHANGES + _AREA


class KeyframeRule:
    """Freezes blocks, and thaws them. It leaves the pictures as they are."""

    def __init__(self, held: Held, tolerance: int) -> None:
        """The pictures are at least one block in size."""
        self._held, self._scale = held, min(1.0, tolerance / USUAL_TOLERANCE)
        self._slope, self._pause = LEAST_SLOPE, 0
        rows, columns = held.states.shape
        # These two have a border, so that every block has eight neighbors.
        self._figures = np.zeros((rows + 2, columns + 2, LANES), np.float32)
        self._unrest = np.zeros((rows + 2, columns + 2), np.uint8)  # frames that it must still wait
        self._suspects = np.empty((rows * columns, 2), np.int64)

    def __call__(self, window: Window, *, is_off: bool) -> None:
        self._pause, states = max(self._pause - 1, 0), self._held.states
        if not (self._pause or is_off):
            blocks = states, self._unrest, self._figures, self._suspects
            self._slope, busy = _freeze(
                window, self._held.anchors, blocks, self._scale, self._slope
            )
            self._pause = PAUSE if busy > BUSY else 0
        if self._pause or is_off:
            states[states == FROZEN], self._unrest[:] = PENDING, REST


@kernel
def _freeze(
    window: Window, anchors: Colors, blocks: tuple[np.ndarray, ...], scale: float, slope: float
) -> tuple[float, float]:
    """Returns the slope of the noise, and the share of the blocks at or beside a real change."""
    (states, unrest, figures, suspects), room = blocks, stack_array(_LUMAS, np.int32)
    count = _find_suspects(window, anchors, blocks, scale, room)
    slope = _judge_by_neighbors(suspects[:count], figures, unrest, scale, slope)
    for n in range(count):
        row, column = suspects[n, 0], suspects[n, 1]
        if not unrest[row + 1, column + 1]:
            own, corner = figures[row + 1, column + 1], _corner(window, row, column)
            _measure_means(window.ahead[-1], anchors, corner, window.width, own[_DRIFTS:])
            own[_IS_CALM], own[_IS_SLIGHT] = 1, _is_slight(window, anchors, corner, scale, own)
    for n in range(count):
        row, column = suspects[n, 0], suspects[n, 1]
        if (
            figures[row + 1, column + 1, _IS_SLIGHT]
            and _drift(figures, row, column) <= SLIGHT_DRIFT
        ):
            states[row, column] = FROZEN
    for n in range(count):
        store(figures[suspects[n, 0] + 1, suspects[n, 1] + 1], 0, repeat(0.0))
    stirred = 0
    for row in range(1, 1 + states.shape[0]):
        for column in range(1, 1 + states.shape[1]):
            is_stirred = unrest[row, column] >= _STIRRED
            unrest[row, column] = REST if is_stirred else max(unrest[row, column], 1) - 1
            stirred += is_stirred
    return slope, stirred / states.size


@inline
def _find_suspects(
    window: Window, anchors: Colors, blocks: tuple[np.ndarray, ...], scale: float, room: Ints
) -> int:
    """Thaws each block that has changed, and lists those whose own figures are like noise."""
    (states, unrest, figures, suspects), count = blocks, 0
    for row, column in np.ndindex(states.shape):
        if window.versions[row, column] == window.old_versions[row, column]:
            continue
        corner, is_frozen = _corner(window, row, column), states[row, column] == FROZEN
        is_waiting = unrest[row + 1, column + 1] & ~_STIRRED > 0
        step = _step(window, corner, _SAMPLED_STEP if is_waiting and not is_frozen else 1)
        # A thawed block's neighbors keep their picture if their own source stands still.
        if is_frozen and step:
            states[row, column] = PENDING
        if step < (MOVING if is_waiting else 1 if is_frozen else SUDDEN):
            continue
        own = figures[row + 1, column + 1]
        if not is_waiting and _is_like_noise(window, anchors, corner, scale, room, own):
            suspects[count, 0], suspects[count, 1] = row, column
            count += 1
        else:
            store(own, 0, repeat(0.0))
            _stir(unrest, row, column)
    return count


@inline
def _stir(unrest: Bytes, row: int, column: int) -> None:
    for y, x in np.ndindex(3, 3):
        unrest[row + y, column + x] |= _STIRRED


@inline
def _is_like_noise(
    window: Window, anchors: Colors, corner: int, scale: float, room: Ints, own: Floats
) -> bool:
    """Fills in the block's figures, the cheapest first."""
    _measure_sizes(window, anchors, corner, room, own)
    if own[_LUMA] > scale * (LUMA_NOISE[0] + LUMA_NOISE[1] * own[_CONTRAST]):
        return False
    _measure_means(window.now, anchors, corner, window.width, own[_MEANS:])
    if _largest(own, _MEANS, 3) > scale * (MEAN_NOISE[0] + MEAN_NOISE[1] * own[_CONTRAST]):
        return False
    _measure_shifts(anchors, corner, window.width, room, own)
    across, down = own[_SHIFTS], own[_SHIFTS + 1]
    return bool(across * across + down * down <= MOST_SHIFT * MOST_SHIFT)


@inline
def _judge_by_neighbors(
    suspects: Ints, figures: Floats, unrest: Bytes, scale: float, slope: float
) -> float:
    """Stirs the suspects that have really changed. Returns the slope that the others show."""
    wide, slopes, edges = stack_array(LANES, np.float32), stack_array(_SLOPE_STEPS, np.int32), 0
    for step in range(_SLOPE_STEPS):
        slopes[step] = 0
    for n in range(len(suspects)):
        row, column = suspects[n, 0], suspects[n, 1]
        own = figures[row + 1, column + 1]
        store(wide, 0, _around(figures, row, column))
        if (
            _largest(wide, _MEANS, 3) > 9 * WIDE_MEAN * scale
            or _largest(wide, _SHIFTS, 2) > 9 * WIDE_SHIFT
        ):
            _stir(unrest, row, column)
        elif own[_CONTRAST] >= EDGE:
            slopes[int64(own[_LUMA] / own[_CONTRAST] * _SLOPE_STEPS)] += 1
            edges += 1
    if edges >= MANY_BLOCKS:
        usual, below = -1, 0
        while below <= edges * NOISE_PERCENTILE // 100:
            usual, below = usual + 1, below + slopes[usual + 1]
        slope = max(slope, NOISE_MARGIN * usual / _SLOPE_STEPS)
    for n in range(len(suspects)):
        own = figures[suspects[n, 0] + 1, suspects[n, 1] + 1]
        if own[_LUMA] > scale * (LUMA_NOISE[0] + slope * own[_CONTRAST]):
            _stir(unrest, suspects[n, 0], suspects[n, 1])
    return slope


@inline
def _is_slight(window: Window, anchors: Colors, corner: int, scale: float, own: Floats) -> bool:
    most = SLIGHT_ERROR * scale
    if lane_bits(errors_in_block(window.now, anchors, corner, window.width, most) > most):
        return False
    # What is flat hides no ghost.
    return bool(own[_CONTRAST] > 0 and _stains(window, anchors, corner) <= MOST_STAINS)


@inline
def _drift(figures: Floats, row: int, column: int) -> float:
    wide = stack_array(LANES, np.float32)
    store(wide, 0, _around(figures, row, column))
    return _largest(wide, _DRIFTS, 3) / float32(wide[_IS_CALM])


@inline
def _around(figures: Floats, row: int, column: int) -> Lanes:
    """Their sums over a block and its eight neighbors."""
    sums = repeat(0.0)
    for y, x in np.ndindex(3, 3):
        sums = sums + load(figures, ((row + y) * figures.shape[1] + column + x) * LANES)
    return sums


@inline
def _largest(figures: Floats, first: int, count: int) -> float:
    largest = float32(0)
    for n in range(first, first + count):
        largest = max(largest, abs(figures[n]))
    return largest


@inline
def _corner(window: Window, row: int, column: int) -> int:
    """The last block of a row or a column is measured a step further back."""
    top, left = min(row * BLOCK, window.height - BLOCK), min(column * BLOCK, window.width - BLOCK)
    return int64(top * window.width + left)


@inline
def _step(window: Window, corner: int, lines: int) -> int:
    """The largest change since the frame before, in one of every so many lines."""
    steps = repeat(0)
    for at in range(corner, corner + BLOCK * window.width, lines * window.width):
        prefetch(window.before, at + _NEXT_BUT_ONE)
        prefetch(window.now, at + _NEXT_BUT_ONE)
        steps = larger(steps, gaps(load(window.before, at), load(window.now, at)))
    return _greatest(steps)


@inline
def _greatest(values: Lanes) -> int:
    return -int64(least(values * -1))


@inline
def _size(values: Lanes) -> Lanes:
    return larger(values, values * -1)


@inline
def _luma(colors: Lanes) -> Lanes:
    """(4 red + 10 green + 2 blue) / 16. One product adds up red and blue."""
    return ((colors & 0xFF00FF) * 0x40002 + (colors & 0xFF00) * 0xA00) >> 20


@inline
def _measure_sizes(
    window: Window, anchors: Colors, corner: int, lumas: Ints, figures: Floats
) -> None:
    """Notes the luma of each line as it shows, and after all those, how each has changed."""
    changes = brightest = brightest_now = repeat(0)
    darkest = darkest_now = repeat(255)
    for line in range(BLOCK):
        at = corner + line * window.width
        new, old = load(window.now, at), load(anchors, at)
        prefetch(anchors, at + _NEXT_BUT_ONE)
        prefetch(window.now, at + _NEXT_BUT_ONE)
        luma, luma_now = _luma(old), _luma(new)
        change = luma_now - luma
        store(lumas, (1 + line) * BLOCK, luma)
        store(lumas, _CHANGES + line * BLOCK, change)
        changes = larger(changes, _size(change))
        darkest_now, brightest_now = smaller(darkest_now, luma_now), larger(brightest_now, luma_now)
        darkest, brightest = smaller(darkest, luma), larger(brightest, luma)
    figures[_LUMA] = _greatest(changes)
    figures[_CONTRAST] = min(
        _greatest(brightest) - least(darkest), _greatest(brightest_now) - least(darkest_now)
    )


@inline
def _stains(window: Window, anchors: Colors, corner: int) -> int:
    now, width, stains = window.now, window.width, repeat(0)
    for at in range(corner + 2 * width, corner + (BLOCK - 2) * width, width):
        new = load(now, at)
        is_flat = (new == load(now, at - 2 * width)) & (new == load(now, at + 2 * width))
        is_flat = is_flat & (new == load(now, at - 2)) & (new == load(now, at + 2))
        stains = stains + (is_flat & (gaps(new, load(anchors, at) | OPAQUE) > FLAT_NOISE) & 1)
    return int64(total(stains))


@inline
def _measure_means(
    picture: Colors, anchors: Colors, corner: int, width: int, means: Floats
) -> None:
    reds = greens = blues = repeat(0)
    for line in range(BLOCK):
        at = corner + line * width
        new, old = load(picture, at), load(anchors, at)
        prefetch(picture, at + _NEXT_BUT_ONE)
        reds = reds + (new & 255) - (old & 255)
        greens = greens + (new >> 8 & 255) - (old >> 8 & 255)
        blues = blues + (new >> 16 & 255) - (old >> 16 & 255)
    means[0] = total(reds) / _AREA
    means[1] = total(greens) / _AREA
    means[2] = total(blues) / _AREA


@inline
def _measure_shifts(anchors: Colors, corner: int, width: int, lumas: Ints, figures: Floats) -> None:
    """A small shift changes each pixel in proportion to the slope there."""
    last = anchors.size - LANES
    store(lumas, 0, _luma(load(anchors, max(corner - width, 0))))
    store(lumas, (1 + BLOCK) * BLOCK, _luma(load(anchors, min(corner + BLOCK * width, last))))
    energy = along_x = along_y = slopes_x = slopes_y = repeat(0)
    for line in range(BLOCK):
        at, change = corner + line * width, load(lumas, _CHANGES + line * BLOCK)
        x = _luma(load(anchors, min(at + 1, last))) - _luma(load(anchors, max(at - 1, 0)))
        y = load(lumas, (2 + line) * BLOCK) - load(lumas, line * BLOCK)
        energy, along_x, along_y = (
            energy + change * change,
            along_x + change * x,
            along_y + change * y,
        )
        slopes_x, slopes_y = slopes_x + x * x, slopes_y + y * y
    size = float32(total(energy) + _FAINT)
    figures[_SHIFTS] = total(along_x) / np.sqrt(size * (total(slopes_x) + 1))
    figures[_SHIFTS + 1] = total(along_y) / np.sqrt(size * (total(slopes_y) + 1))
