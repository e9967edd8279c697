"""Choosing LZW strings.

A plain encoder is told each pixel's index. This one may choose: a held pixel can be transparent
or its own color, and with loss a changed pixel can be any color that is close enough. At each
pixel it takes the cheapest choice that extends the current string, and ends the string only when
there is none.

Each pixel waits for the choice before it, which would leave the processor idle. So one loop walks
two bands, and looks at a pixel of each before it draws either.
"""

from typing import NamedTuple

import numpy as np

from animdither.frames import Colors, Floats, Ints
from animdither.runtime.jit import inline, int64, kernel, routine, stack_array, uint32
from animdither.runtime.lanes import Quad, load_quad, quad_of, store
from animdither.write.gif import bands
from animdither.write.gif.bands import BATCH_FLOATS, BATCH_INTS, Band, Batch, Pixels, fill_batch
from animdither.write.gif.dictionary import (
    CHILDREN,
    KEEP,
    NEXT_ROW,
    NODE_MASK,
    NONE,
    SYMBOL,
    WRITTEN,
    Dictionary,
    Nodes,
    begin,
    child_in_color,
    end_string,
    follow_keeps,
    link,
    new_dictionary,
    row_link,
    write,
)
from animdither.write.gif.loss import (
    FORBIDDEN,
    FROM_ABOVE,
    FROM_LEFT,
    FROM_OWN,
    Goal,
    Loss,
    aim_for,
    best_in_row,
    rank,
)

SHORT_RUN = 64  # Longer runs of held pixels are cheapest as plain transparency.
_NO_STRING = -1
_LAST_RANK = int(np.float32(FORBIDDEN).view(np.int32)) & ~NODE_MASK  # of no string that is allowed
_SYMBOLS = KEEP + 1


class _Walk(NamedTuple):
    """One band, and what is kept on the way through it."""

    band: Band
    strings: Dictionary
    above: Floats  # a quad of zeros, then for each column the blurred error last drawn there
    next_below: Ints  # for each column, the position that inherits that error


class _Cursor(NamedTuple):
    node: int  # the open string
    position: int  # of the pixel after it
    error: Quad  # blurred, at its last pixel


class _Look(NamedTuple):
    """At a pixel that is yet to be drawn."""

    aim: Quad
    best: int  # the rank of the best way to extend the open string


def search(
    pair: tuple[Band, Band], pixels: Pixels, canvas: Colors, loss: Loss, can_keep: bool, bits: int
) -> list[Nodes]:
    """Each band's strings, for indices of so many bits. Draws on the canvas what a decoder will."""
    one, two = (
        _Walk(
            band,
            new_dictionary(bits, band.width * band.height),
            np.zeros(4 * (1 + band.width), np.float32),
            np.zeros(band.width, np.int32),
        )
        for band in pair
    )
    choose_strings(one, two, pixels, canvas, loss, can_keep)
    written = (walk.strings for walk in (one, two) if walk.band.height)
    return [strings.written[: strings.counters[WRITTEN]] for strings in written]


@kernel
def choose_strings(
    one: _Walk, two: _Walk, pixels: Pixels, canvas: Colors, loss: Loss, can_keep: bool
) -> None:
    colors = stack_array(_SYMBOLS, np.uint32)  # KEEP's changes with each pixel.
    for symbol in range(KEEP):
        colors[symbol] = loss.palette[symbol]
    begin(one.strings)
    begin(two.strings)
    batch_1 = Batch(stack_array(BATCH_INTS, np.int32), stack_array(BATCH_FLOATS, np.float32))
    batch_2 = Batch(stack_array(BATCH_INTS, np.int32), stack_array(BATCH_FLOATS, np.float32))
    cursor_1 = cursor_2 = _Cursor(_NO_STRING, 0, quad_of(0))
    longest = max(one.band.stop - one.band.first, two.band.stop - two.band.first)
    for done in range(0, longest, bands.BATCH):
        count_1 = fill_batch(batch_1, one.band, done, pixels, canvas, loss, can_keep)
        count_2 = fill_batch(batch_2, two.band, done, pixels, canvas, loss, can_keep)
        for k in range(max(count_1, count_2)):
            has_1 = batch_1.ints[bands.POSITION + k] != bands.OUTSIDE
            has_2 = batch_2.ints[bands.POSITION + k] != bands.OUTSIDE
            look_1 = look_2 = _Look(quad_of(0), 0)
            if has_1:
                cursor_1, look_1 = _look(one, cursor_1, batch_1, k, canvas)
            if has_2:
                cursor_2, look_2 = _look(two, cursor_2, batch_2, k, canvas)
            if has_1:
                cursor_1 = _draw(one, cursor_1, look_1, batch_1, k, canvas, loss, colors)
            if has_2:
                cursor_2 = _draw(two, cursor_2, look_2, batch_2, k, canvas, loss, colors)
    _finish(one, cursor_1.node, cursor_1.position, canvas)
    _finish(two, cursor_2.node, cursor_2.position, canvas)


@inline
def _look(
    walk: _Walk, cursor: _Cursor, batch: Batch, k: int, canvas: Colors
) -> tuple[_Cursor, _Look]:
    """Move up to the batch's pixel k. The cursor's error then lacks only the color drawn."""
    node, position, left = cursor
    here, x = int64(batch.ints[bands.POSITION + k]), uint32(batch.ints[bands.COLUMN + k])
    if here > position:
        node, left = _pass_held(walk, canvas, node, position, here), quad_of(0)
    above = load_quad(walk.above, 4 * (1 + x) if walk.next_below[x] == here else 0)
    walk.next_below[x] = here + walk.band.width
    inherited, target = left * FROM_LEFT + above * FROM_ABOVE, quad_of(batch.ints[bands.TARGET + k])
    aim = aim_for(target, inherited)
    best = _best_child(walk.strings, node, _goal(batch, k, aim))
    return _Cursor(node, here + 1, inherited - target * FROM_OWN), _Look(aim, best)


@inline
def _draw(
    walk: _Walk,
    cursor: _Cursor,
    look: _Look,
    batch: Batch,
    k: int,
    canvas: Colors,
    loss: Loss,
    colors: Colors,
) -> _Cursor:
    """Extend the open string by the pixel, or start a new one with it."""
    colors[KEEP] = batch.ints[bands.SHOWN + k]
    node = look.best & NODE_MASK
    symbol = uint32(walk.strings.links[link(node, SYMBOL)])
    if look.best > rank(batch.floats[bands.ALLOWED + k]):
        goal = _goal(batch, k, look.aim)
        single = uint32(best_in_row(loss.neighbors, batch.ints[bands.INDEX + k], goal) & NODE_MASK)
        # At any cost a string goes on with the dither's choice, or with the best there is.
        is_chosen = (colors[symbol] == uint32(goal.chosen)) & (goal.chosen_ceiling < FORBIDDEN)
        if not (look.best < _LAST_RANK) & (is_chosen | (symbol == single)):
            if cursor.node != _NO_STRING:
                end_string(walk.strings, cursor.node, single, colors[single])
            node, symbol = int64(single), single
    canvas.flat[uint32(batch.ints[bands.SPOT + k])] = colors[symbol]
    error = cursor.error + quad_of(colors[symbol]) * FROM_OWN
    store(walk.above, 4 * (1 + uint32(batch.ints[bands.COLUMN + k])), error)
    return _Cursor(node, cursor.position, error)


@inline
def _goal(batch: Batch, k: int, aim: Quad) -> Goal:
    shown, chosen = batch.ints[bands.SHOWN + k], batch.ints[bands.CHOSEN + k]
    most_gaps, ceiling = batch.ints[bands.MOST_GAPS + k], batch.floats[bands.CEILING + k]
    return Goal(aim, shown, chosen, batch.ints[bands.CENTER + k], most_gaps, ceiling)


@inline
def _best_child(strings: Dictionary, node: int, goal: Goal) -> int:
    best, row = _LAST_RANK, NONE if node == _NO_STRING else strings.links[link(node, CHILDREN)]
    while row != NONE:
        best = min(best, best_in_row(strings.rows, row, goal))
        row = strings.row_links[row_link(row, NEXT_ROW)]
    return best


@inline
def _pass_held(walk: _Walk, canvas: Colors, node: int, position: int, stop: int) -> int:
    """Write the held pixels in [position, stop), and return the string that is then open."""
    band, strings = walk.band, walk.strings
    if node == _NO_STRING:
        node, position = KEEP, position + 1
    while True:
        node, taken = follow_keeps(strings, node, stop - position)
        position += taken
        if position == stop:
            return node
        child = NONE
        if stop - position <= SHORT_RUN:
            y, x = divmod(uint32(position), uint32(band.width))
            child = child_in_color(strings, node, canvas[band.top + y, band.left + x])
        if child == NONE:
            end_string(strings, node, KEEP, 0)
        node, position = KEEP if child == NONE else child, position + 1


@routine
def _finish(walk: _Walk, node: int, position: int, canvas: Colors) -> None:
    end = walk.band.width * walk.band.height
    write(walk.strings, _pass_held(walk, canvas, node, position, end) if position < end else node)
