"""The search of --effort max, which follows several ways through the pixels before it takes one.

A way's cost is that of its pixels, each over its tolerance, and a price for each code. At each
pixel every way goes on with its best children, and the cheapest way may also end its string and
start another.
"""

import numpy as np

from animdither.frames import Colors
from animdither.runtime.jit import float32, fused_kernel, inline, int64, stack_array, uint32
from animdither.runtime.lanes import Lanes, least, load_quad, quad_of, smaller, where
from animdither.write.gif import bands
from animdither.write.gif.bands import BATCH_FLOATS, BATCH_INTS, Batch, Pixels, fill_batch
from animdither.write.gif.dictionary import (
    KEEP,
    KEEP_CHILD,
    NO_STRING,
    NODE_MASK,
    NONE,
    begin,
    child_in_color,
    link,
)
from animdither.write.gif.loss import (
    AXES,
    FROM_LEFT,
    NEIGHBOR_ROWS,
    NO_RANK,
    PULL,
    Loss,
    cost_of,
    metric_of,
)
from animdither.write.gif.walk import (
    Walk,
    color_of,
    error_from_above,
    finish,
    goal_at,
    pass_held,
    ranked_children,
    ranked_singles,
)
from animdither.write.gif.ways import (
    BEST,
    DROPPED,
    MARGIN,
    OPEN,
    Ways,
    next_step,
    offer,
    settle,
    start_from,
)

# Prices, in tolerances.
CODE_PRICE, RISK_PRICE = float32(1.7), 0.29
WASTE_PRICE = float32(0.6)  # for ending a string that could go on: the dictionary learns nothing
INHERITED_SHARE = float32(0.3)  # Ways leave different errors, of which no color undoes all.
# Hue counts for less here: this search finds errors that cancel, and then its colors are moved.
METRIC = metric_of(AXES * [[1], [0.77], [0.82]])
CHILDREN, STARTS = 2, 3  # that are tried, of each way and of the cheapest
LONGEST_GAP = 16  # held pixels, across which several ways are followed


@fused_kernel
def search_ahead(
    walk: Walk, ways: Ways, pixels: Pixels, canvas: Colors, loss: Loss, can_keep: bool
) -> None:
    begin(walk.strings)
    start_from(ways, NO_STRING)
    batch = Batch(stack_array(BATCH_INTS, np.int32), stack_array(BATCH_FLOATS, np.float32))
    position, band = 0, walk.band
    for done in range(0, band.stop - band.first, bands.BATCH):
        for k in range(fill_batch(batch, band, done, pixels, canvas, loss, can_keep)):
            here = int64(batch.ints[bands.POSITION + k])
            if here - position > LONGEST_GAP:
                settle(ways, walk, canvas, True)
                start_from(ways, pass_held(walk, canvas, ways.state[OPEN], position, here))
                position = here
            while position <= here:  # never, for a pixel outside the band
                if position < here:
                    _step_over_held(ways, walk, canvas, position)
                else:
                    _step(ways, walk, batch, k, loss)
                settle(ways, walk, canvas, False)
                position += 1
    settle(ways, walk, canvas, True)
    finish(walk, ways.state[OPEN], position, canvas)


@inline
def _but(ranks: Lanes, taken: int) -> Lanes:
    return where(~(ranks == taken), ranks, NO_RANK)


@inline
def _step(ways: Ways, walk: Walk, batch: Batch, k: int, loss: Loss) -> None:
    here, x = batch.ints[bands.POSITION + k], uint32(batch.ints[bands.COLUMN + k])
    first, stop = next_step(ways, here, x, batch.ints[bands.SPOT + k])
    above, carry = error_from_above(walk, x, here), batch.floats[bands.CARRY + k]
    target, strings = quad_of(batch.ints[bands.TARGET + k]), walk.strings
    weight = float32(1) / batch.floats[bands.TOLERANCE + k]
    for way in range(first, stop):
        if ways.costs[uint32(way)] == DROPPED:
            continue
        inherited = (load_quad(ways.errors, 4 * way) * FROM_LEFT + above) * carry
        so_far = ways.costs[uint32(way)] + cost_of(inherited, METRIC) * weight * INHERITED_SHARE
        goal = goal_at(batch, k, target - inherited * PULL, RISK_PRICE, METRIC)
        children, usual = ranked_children(strings, ways.nodes[uint32(way)], goal), -1
        for tried in range(CHILDREN):
            child = least(children)
            if child == NO_RANK:
                break
            children, node = _but(children, child), child & NODE_MASK
            color = quad_of(color_of(strings, node, goal.shown))
            cost = so_far + cost_of(color - goal.aim, METRIC) * weight
            if not tried:
                usual = int64(strings.colors[uint32(node)])
            if not tried or cost <= MARGIN:
                offer(ways, way, node, inherited - target + color, cost)
        if way != ways.state[BEST]:
            continue
        row = batch.ints[bands.INDEX + k] * NEIGHBOR_ROWS
        near = ranked_singles(strings, loss, row, goal)
        further = ranked_singles(strings, loss, row + 1, goal)
        for _ in range(STARTS):
            single = least(smaller(near, further))
            if single == NO_RANK:
                break
            near, further, node = _but(near, single), _but(further, single), single & NODE_MASK
            color = quad_of(color_of(strings, node, goal.shown))
            price = CODE_PRICE + WASTE_PRICE * float32(strings.colors[uint32(node)] == usual)
            cost = so_far + price + cost_of(color - goal.aim, METRIC) * weight
            offer(ways, way, node, inherited - target + color, cost)


@inline
def _step_over_held(ways: Ways, walk: Walk, canvas: Colors, position: int) -> None:
    y, x = divmod(uint32(position), uint32(walk.band.width))
    spot = (walk.band.top + y) * canvas.shape[1] + walk.band.left + x
    (first, stop), shown = next_step(ways, position, x, spot), uint32(canvas.flat[uint32(spot)])
    for way in range(first, stop):
        cost, node = ways.costs[uint32(way)], ways.nodes[uint32(way)]
        if cost == DROPPED:
            continue
        kept = int64(walk.strings.links[link(node, KEEP_CHILD)])
        for child in (kept, child_in_color(walk.strings, node, shown)):
            if child != NONE:
                offer(ways, way, child, quad_of(0), cost)
        if way == ways.state[BEST]:
            offer(ways, way, KEEP, quad_of(0), CODE_PRICE + WASTE_PRICE * float32(kept != NONE))
