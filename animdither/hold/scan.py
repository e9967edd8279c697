"""The kernel that decides which pixels a frame redraws.

Each pixel has an anchor, the color that it was last drawn for. Comparing with the anchor, not
with the frame before, keeps a slow fade from drifting away unseen. A look at the frames ahead
tells noise from a lasting change, and how long a pixel will stay once drawn.

Pictures here are flattened. A group is one line of a block, and fills a vector.
"""

from typing import NamedTuple

import numpy as np

from animdither.frames import (
    BLOCK,
    CONTRAST,
    LONG_LIFE,
    OPAQUE,
    RETURNS,
    ROUGHNESS,
    Bytes,
    Colors,
    Ints,
    Versions,
)
from animdither.limits import MOST_SIDE
from animdither.runtime.jit import fused_kernel, inline, int64, stack_array, uint32
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    bit_count,
    gaps,
    lane_bits,
    load,
    prefetch,
    repeat,
    smaller,
    store,
    store_chosen,
    to_floats,
    total,
    truncated,
    where,
    within,
)

# A block's state. One AT_REST is near its anchors, and so needs no look until it changes.
AT_REST, PENDING, FROZEN = range(3)
RUN = 4  # groups side by side, that count as moving together

_SETTLED = (
    1 << 24
)  # Cleared in an anchor's alpha if the pixel was still changing when it was drawn.
_PATCH = BLOCK // 2  # pixels a side that share a contrast
_PATCH_ROWS = (-4, -1, 2, 5, 8, 11)  # sampled, from its top; an odd step sees fine patterns
_MOST_PATCHES, _MOST_RUNS = MOST_SIDE // _PATCH, MOST_SIDE // (RUN * BLOCK)
_LANE_BITS = (1 << LANE_NUMBERS).astype(np.int32)


class Window(NamedTuple):
    """What hold looks at, to decide on one frame."""

    before: Colors
    now: Colors
    ahead: tuple[Colors, ...]
    lifetimes: tuple[int, ...]  # of a pixel that stays through `now`, and through each of `ahead`
    old_versions: Versions  # of `before`
    versions: Versions
    width: int
    height: int


class Held(NamedTuple):
    """What hold keeps from frame to frame."""

    anchors: Colors
    states: Bytes  # (rows, columns) of blocks
    first: Colors  # the first picture
    first_anchors: Colors  # and what it was drawn for


class _Rules(NamedTuple):
    tolerance: int
    edge_noise: int  # levels more, in red and blue, where the picture is rough
    finds_returns: bool
    in_motion: bool  # Something in this run of groups is past the tolerance.


class _Group(NamedTuple):
    left: int
    y: int
    at: int  # its first lane's offset. The picture's last group steps back.
    wanted: int  # a bit for each lane that belongs to it


class Tally(NamedTuple):
    changes: int
    staying: int  # how many stay for as far as hold can see
    returning: int  # and how many of those have the first frame's color


@fused_kernel
def scan(
    window: Window,
    held: Held,
    tolerance: int,
    edge_noise: int,
    finds_returns: bool,
    rows: tuple[int, int],
    found: Colors,
) -> tuple[int, int, int]:
    """Put the columns of the changes in some rows of blocks in `found`. Returns a `Tally`."""
    contrasts, runs = stack_array(_MOST_PATCHES, np.int32), stack_array(_MOST_RUNS, np.int32)
    for patch in range(-(-window.width // _PATCH)):
        contrasts[patch] = -1
    tally = Tally(0, 0, 0)
    for row in range(rows[0], rows[1]):
        count = _list_runs(window, held.states, row, runs)
        for y in range(row * BLOCK, min(row * BLOCK + BLOCK, window.height) if count else 0):
            for run in runs[:count]:
                first = run >> RUN
                worth_a_look, in_motion = _first_look(window, held.anchors, tolerance, y, run)
                rules = _Rules(tolerance, edge_noise, finds_returns, in_motion)
                while worth_a_look:
                    column = first + bit_count((worth_a_look & -worth_a_look) - 1)
                    group, worth_a_look = _group(window, column, y), worth_a_look & worth_a_look - 1
                    tally = _update(window, held, rules, group, contrasts, found, tally)
    return tally.changes, tally.staying, tally.returning


@inline
def _list_runs(window: Window, states: Bytes, row: int, runs: Ints) -> int:
    """Each as its first column, above a bit for each block that needs a look. Counts them.

    A change next door may smooth a block's edge, and so lay bare a trail there.
    """
    old, new, count = window.old_versions, window.versions, 0
    above, below, last = max(row - 1, 0), min(row + 1, len(new) - 1), new.shape[1] - 1
    for first in range(0, last + 1, RUN):
        blocks = 0
        for column in range(first, min(first + RUN, last + 1)):
            is_due = states[row, column] == PENDING
            for y, x in (above, column), (below, column), (row, column):
                is_due |= old[uint32(y), uint32(x)] != new[uint32(y), uint32(x)]
            for x in max(column - 1, 0), min(column + 1, last):
                is_due |= old[row, uint32(x)] != new[row, uint32(x)]
            if is_due and states[row, column] != FROZEN:
                states[row, column], blocks = AT_REST, blocks | 1 << column - first
        runs[count] = first << RUN | blocks
        count += blocks != 0
    return count


@inline
def _group(window: Window, column: int, y: int) -> _Group:
    left = column * BLOCK
    at = min(y * window.width + left, len(window.now) - LANES)
    lanes = (1 << min(LANES, window.width - left)) - 1
    return _Group(left, y, at, lanes << y * window.width + left - at)


@inline
def _near(left: Lanes, right: Lanes, tolerance: int) -> Lanes:
    return within(left, right, tolerance * 0x01010101)


@inline
def _may_be_trail(now: Lanes, stored: Lanes) -> Lanes:
    """A slow fade leaves one too, though each of its steps seemed to last."""
    is_faded = ((now & 0xFFFFFF) == 0) | ((now & 0xFFFFFF) == 0xFFFFFF)
    return (((stored & _SETTLED) == 0) | is_faded) & ~(now == stored | _SETTLED)


@inline
def _first_look(
    window: Window, anchors: Colors, tolerance: int, y: int, run: int
) -> tuple[int, bool]:
    """A bit for each group that is off its anchors or may have a trail, and whether any moves."""
    worth_a_look = moving = 0
    for n in range(RUN):
        if run >> n & 1:
            group = _group(window, (run >> RUN) + n, y)
            now, stored = load(window.now, group.at), load(anchors, group.at)
            prefetch(window.now, group.at + (_PATCH_ROWS[-1] + 1) * window.width)
            prefetch(anchors, group.at + 2 * window.width)
            is_trail = _may_be_trail(now, stored) & _may_be_smooth(window, now, group.at)
            is_far = ~_near(now, stored | _SETTLED, tolerance // 2)
            worth_a_look |= (lane_bits(is_far | is_trail) & group.wanted != 0) << n
            moving |= lane_bits(~_near(now, stored | _SETTLED, tolerance)) & group.wanted
    return worth_a_look, moving != 0


@inline
def _may_be_smooth(window: Window, now: Lanes, at: int) -> Lanes:
    above = load(window.now, at - window.width if at >= window.width else at)
    return _near(now, above, 1)


@inline
def _update(
    window: Window,
    held: Held,
    rules: _Rules,
    group: _Group,
    contrasts: Ints,
    found: Colors,
    tally: Tally,
) -> Tally:
    """Record the group's pixels that are due, and anchor them anew."""
    at, tolerance, half = group.at, rules.tolerance, rules.tolerance // 2
    now, stored = load(window.now, at), load(held.anchors, at)
    anchor, x = stored | _SETTLED, load(LANE_NUMBERS, 0) + (at - group.y * window.width)
    # What a sprite left on a flat area is put right once, when the area has come to rest.
    roughness = _roughness(window, at, x)
    trail = _may_be_trail(now, stored) & (roughness == 0)
    noise = _noise(roughness, rules.edge_noise)
    wide, narrow = noise + tolerance * 0x01010101, noise + half * 0x01010101
    is_far = lane_bits(~within(now, anchor, narrow)) & group.wanted
    if not (is_far or lane_bits(trail) & group.wanted):
        return tally
    held.states[uint32(group.y // BLOCK), uint32(group.left // BLOCK)] = PENDING
    # What changes here mostly changes in the next row too, and memory is slow to answer.
    is_still = repeat(-1)
    for later in window.ahead:
        prefetch(later, at + window.width)
        is_still = is_still & (load(later, at) == now)
    if not (is_far or lane_bits(trail & is_still) & group.wanted):
        return tally

    mean, life, comes_back = _look_ahead(window, at, anchor, wide, narrow)
    drifted = ~within(mean, anchor, wide)
    if rules.in_motion:
        # Where something moves, a small difference is its faint edge and not noise.
        prefetch(window.before, at + window.width)
        is_moving = ~within(now, load(window.before, at), narrow)
        drifted = drifted | is_moving & ~within(mean, anchor, narrow)
    lasting = (life > LONG_LIFE - 1) & ~comes_back
    is_wanted = (load(_LANE_BITS, 0) & group.wanted) > 0
    is_due = (drifted | lasting | trail & is_still & (life > 1)) & is_wanted
    due = lane_bits(is_due)
    if not due:
        return tally
    _store_own(held.anchors, group, where(is_due, where(is_still, mean, mean - _SETTLED), stored))

    traits = life | roughness << ROUGHNESS | _contrasts(window, group, x, contrasts) << CONTRAST
    stays, returns = is_due & (life > window.lifetimes[-1] - 1), repeat(0)
    if rules.finds_returns and lane_bits(stays):
        # Hold itself lets a lasting difference of half its tolerance pass.
        first, target = load(held.first, at), load(held.first_anchors, at)
        prefetch(held.first, at + window.width)
        prefetch(held.first_anchors, at + window.width)
        returns = stays & (_near(mean, first, half) | _near(mean, target, half))
    store_chosen(found[0], tally.changes, x | group.y << 16, due)
    store_chosen(found[1], tally.changes, mean, due)
    store_chosen(found[2], tally.changes, traits | returns & RETURNS, due)
    staying, returning = bit_count(lane_bits(stays)), bit_count(lane_bits(returns))
    return Tally(
        tally.changes + bit_count(due), tally.staying + staying, tally.returning + returning
    )


@inline
def _store_own(anchors: Colors, group: _Group, colors: Lanes) -> None:
    """A line's last group overhangs into the next, which another thread may be writing."""
    if bit_count(group.wanted) == LANES:
        store(anchors, group.at, colors)
    else:
        lanes = stack_array(LANES, np.uint32)
        store(lanes, 0, colors)
        for lane in range(LANES):
            if group.wanted >> lane & 1:
                anchors[group.at + lane] = lanes[lane]


@inline
def _noise(roughness: Lanes, most: int) -> Lanes:
    """Packed like a color. Beside edges a codec errs most in chroma, where it shows least."""
    levels = smaller(roughness * 3 >> 2, most)
    return levels * 0x010001 + (levels >> 2 << 8)


@inline
def _look_ahead(
    window: Window, at: int, anchor: Lanes, wide: Lanes, narrow: Lanes
) -> tuple[Lanes, ...]:
    """While each pixel stays within the `wide` limits of now: its mean color, its lifetime, and
    whether it ever comes back to within the `narrow` ones of the anchor."""
    now = load(window.now, at)
    red_blue, green = now & 0xFF00FF, now >> 8 & 0xFF
    samples, life, stays = repeat(1), repeat(window.lifetimes[0]), repeat(-1)
    comes_back = within(now, anchor, narrow)
    for step in range(len(window.ahead)):
        later = load(window.ahead[step], at)
        stays = stays & within(now, later, wide)
        red_blue = where(stays, red_blue + (later & 0xFF00FF), red_blue)
        green = where(stays, green + (later >> 8 & 0xFF), green)
        samples = where(stays, samples + 1, samples)
        life = where(stays, repeat(window.lifetimes[step + 1]), life)
        comes_back = comes_back | stays & within(later, anchor, narrow)
    share = repeat(1.0) / to_floats(samples)
    mean = (
        truncated(to_floats(red_blue & 0xFFFF) * share + 0.5)
        | truncated(to_floats(green) * share + 0.5) << 8
        | truncated(to_floats(red_blue >> 16) * share + 0.5) << 16
    )
    return mean | OPAQUE, life, comes_back


@inline
def _roughness(window: Window, at: int, x: Lanes) -> Lanes:
    """The mean difference from the four neighbors, in levels, rounded."""
    own, width = load(window.now, at), window.width
    down = _gaps_to(window, own, at - width) + _gaps_to(window, own, at + width)
    left, right = _gaps_to(window, own, at - 1), _gaps_to(window, own, at + 1)
    return (down + (left & (x > 0)) + (right & (x <= width - 2)) + 2) >> 2


@inline
def _gaps_to(window: Window, own: Lanes, at: int) -> Lanes:
    return gaps(own, load(window.now, at)) if 0 <= at <= len(window.now) - LANES else repeat(0)


@inline
def _contrasts(window: Window, group: _Group, x: Lanes, known: Ints) -> Lanes:
    """`known` has, for each column of patches, the last patch's row << 8 | its contrast."""
    row, left = group.y // _PATCH, uint32(group.left // _PATCH)
    right = uint32(left + (group.left + _PATCH < window.width))
    if known[left] >> 8 != row:
        known[left] = row << 8 | _contrast(window, left, row)
        known[right] = row << 8 | _contrast(window, right, row)
    return where(x > group.left + _PATCH - 1, repeat(known[right]), known[left]) & 255


@inline
def _contrast(window: Window, column: int, row: int) -> int:
    """The standard deviation of luma around a patch, in levels."""
    left = max(0, min(int64(column) * _PATCH - _PATCH // 2, window.width - LANES))
    sums = squares = repeat(0)
    for down in _PATCH_ROWS:
        y = min(max(row * _PATCH + down, 0), window.height - 1)
        colors = load(window.now, min(y * window.width + left, len(window.now) - LANES))
        luma = ((colors & 255) * 4 + (colors >> 8 & 255) * 11 + (colors >> 16 & 255)) >> 4
        sums, squares = sums + luma, squares + luma * luma
    count = len(_PATCH_ROWS) * LANES
    return int(np.sqrt(count * int64(total(squares)) - int64(total(sums)) ** 2) / count + 0.5)
