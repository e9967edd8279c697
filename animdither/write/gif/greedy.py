"""The quick search with loss: a string goes on for as long as it can at the allowed cost.

Each pixel waits for the choice before it, which would leave the processor idle. So one loop walks
two bands, and looks at a pixel of each before it draws either.
"""

from typing import NamedTuple

import numpy as np

from animdither.frames import Colors
from animdither.runtime.jit import fused_kernel, inline, int64, stack_array, uint32
from animdither.runtime.lanes import Quad, least, quad_of
from animdither.write.gif import bands
from animdither.write.gif.bands import (
    BATCH_FLOATS,
    BATCH_INTS,
    Batch,
    Pixels,
    Walk,
    color_of,
    error_from_above,
    fill_batch,
    finish,
    goal_at,
    leave_error,
    pass_held,
    ranked_children,
    ranked_singles,
)
from animdither.write.gif.dictionary import NO_STRING, NODE_MASK, begin, end_string
from animdither.write.gif.loss import FROM_LEFT, METRIC, NEIGHBOR_ROWS, NO_RANK, PULL, Loss, rank

RISK_PRICE = 0.12  # tolerances


class _Cursor(NamedTuple):
    node: int  # the open string
    position: int  # of the pixel after it
    error: Quad  # left by its last pixel


class _Look(NamedTuple):
    """At a pixel that is yet to be drawn."""

    aim: Quad
    best: int  # the rank of the best way to extend the open string


@fused_kernel
def search_greedily(
    one: Walk, two: Walk, pixels: Pixels, canvas: Colors, loss: Loss, can_keep: bool
) -> None:
    begin(one.strings)
    begin(two.strings)
    batch_1 = Batch(stack_array(BATCH_INTS, np.int32), stack_array(BATCH_FLOATS, np.float32))
    batch_2 = Batch(stack_array(BATCH_INTS, np.int32), stack_array(BATCH_FLOATS, np.float32))
    cursor_1 = cursor_2 = _Cursor(NO_STRING, 0, quad_of(0))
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
                cursor_1 = _draw(one, cursor_1, look_1, batch_1, k, canvas, loss)
            if has_2:
                cursor_2 = _draw(two, cursor_2, look_2, batch_2, k, canvas, loss)
    finish(one, cursor_1.node, cursor_1.position, canvas)
    finish(two, cursor_2.node, cursor_2.position, canvas)


@inline
def _look(
    walk: Walk, cursor: _Cursor, batch: Batch, k: int, canvas: Colors
) -> tuple[_Cursor, _Look]:
    """Move up to the batch's pixel k. The cursor's error then lacks only the color drawn."""
    node, position, left = cursor
    here, x = int64(batch.ints[bands.POSITION + k]), uint32(batch.ints[bands.COLUMN + k])
    if here > position:
        node, left = pass_held(walk, canvas, node, position, here), quad_of(0)
    target, carry = quad_of(batch.ints[bands.TARGET + k]), batch.floats[bands.CARRY + k]
    above = error_from_above(walk, x, here) * carry
    # The error on the left is known last, so it comes last.
    aim = target - above * PULL - left * (carry * (FROM_LEFT * PULL))
    error = above - target + left * (carry * FROM_LEFT)
    best = least(ranked_children(walk.strings, node, goal_at(batch, k, aim, RISK_PRICE, METRIC)))
    return _Cursor(node, here + 1, error), _Look(aim, int64(best))


@inline
def _draw(
    walk: Walk, cursor: _Cursor, look: _Look, batch: Batch, k: int, canvas: Colors, loss: Loss
) -> _Cursor:
    """Extend the open string by the pixel, or start a new one with it."""
    strings, node, shown = walk.strings, look.best & NODE_MASK, batch.ints[bands.SHOWN + k]
    if look.best > rank(batch.floats[bands.ALLOWED + k]):
        row, goal = (
            batch.ints[bands.INDEX + k] * NEIGHBOR_ROWS,
            goal_at(batch, k, look.aim, RISK_PRICE, METRIC),
        )
        single = int64(batch.ints[bands.INDEX + k])
        if loss.weighs_starts:
            single = least(ranked_singles(strings, loss, row, goal)) & NODE_MASK
        # At any cost, a string goes on with the best color that there is.
        if look.best == NO_RANK or color_of(strings, node, shown) != color_of(
            strings, single, shown
        ):
            if cursor.node != NO_STRING:
                end_string(strings, int64(cursor.node), strings.colors[uint32(single)])
            node = single
    canvas.flat[uint32(batch.ints[bands.SPOT + k])] = color = color_of(strings, node, shown)
    error = cursor.error + quad_of(color)
    leave_error(walk, uint32(batch.ints[bands.COLUMN + k]), cursor.position - 1, error)
    return _Cursor(node, cursor.position, error)
