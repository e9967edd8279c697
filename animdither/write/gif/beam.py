"""The search of --effort max, which follows several ways through the pixels before it takes one.

A way is an open string with its cost so far: that of its pixels, each over its tolerance, and a
price for each code. At each pixel every way goes on with its best children, and the cheapest way
may also end its string and start another.

A pixel is settled once all ways agree on it, or else, after LAG more pixels, as the cheapest way
has it. Only then does the dictionary learn of it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Colors, Floats, Ints
from animdither.runtime.jit import float32, fused_kernel, inline, int64, stack_array, uint32
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    Quad,
    bits,
    least,
    load,
    load_quad,
    quad_of,
    repeat,
    smaller,
    store,
    where,
)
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
from animdither.write.gif.dictionary import (
    KEEP,
    KEEP_CHILD,
    NO_STRING,
    NODE_MASK,
    NONE,
    STRINGS,
    begin,
    child_in_color,
    end_string,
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

LAG = 14  # pixels
MARGIN = 3.0  # A way that costs so much more than the cheapest is dropped.
DROPPED = float32(1e30)
_STEPS = 16  # kept, in a ring. Each has a cell for each of LANES ways.
# The state: ways at the newest step, that step, unsettled pixels, the cell of the cheapest way,
# and the string that is open at the last settled pixel.
_COUNT, _NEWEST, _PENDING, BEST, OPEN = range(5)

# Prices, in tolerances.
CODE_PRICE, RISK_PRICE = float32(1.7), 0.29
WASTE_PRICE = float32(0.6)  # for ending a string that could go on: the dictionary learns nothing
INHERITED_SHARE = float32(0.3)  # Ways leave different errors, of which no color undoes all.
# Hue counts for less here: this search finds errors that cancel, and then its colors are moved.
METRIC = metric_of(AXES * [[1], [0.77], [0.82]])
CHILDREN, STARTS = 2, 3  # that are tried, of each way and of the cheapest
LONGEST_GAP = 16  # held pixels, across which several ways are followed


class Ways(NamedTuple):
    # For each cell:
    nodes: Ints
    errors: Floats  # quads
    costs: Floats  # over that of the cheapest way at the step before
    paths: NDArray[np.int64]  # the way's lane at each step, in four bits, the newest lowest
    # For each step:
    positions: Ints
    columns: Ints
    spots: Ints
    state: Ints


def new_ways() -> Ways:
    cells = _STEPS * LANES
    nodes, positions, columns, spots, state = np.empty((5, cells), np.int32)
    errors, costs = np.empty(4 * cells, np.float32), np.empty(cells, np.float32)
    return Ways(nodes, errors, costs, np.empty(cells, np.int64), positions, columns, spots, state)


@inline
def start_from(ways: Ways, node: int) -> None:
    state = ways.state
    state[_COUNT], state[_NEWEST], state[_PENDING], state[BEST], state[OPEN] = 1, 0, 0, 0, node
    ways.nodes[0], ways.costs[0], ways.paths[0] = node, 0, 0
    store(ways.errors, 0, quad_of(0))


@inline
def next_step(ways: Ways, position: int, x: int, spot: int) -> tuple[int, int]:
    """Make room for a pixel's ways. Returns the range of cells of those that lead up to it."""
    state = ways.state
    first, count = state[_NEWEST] * LANES, state[_COUNT]
    state[_NEWEST] = step = uint32((state[_NEWEST] + 1) % _STEPS)
    state[_COUNT], state[_PENDING] = 0, state[_PENDING] + 1
    ways.positions[step], ways.columns[step], ways.spots[step] = position, x, spot
    store(ways.costs, step * LANES, repeat(DROPPED))
    return first, first + count


@inline
def offer(ways: Ways, parent: int, node: int, error: Quad, cost: float) -> None:
    """Add a way, in place of the dearest if there is no room."""
    first, lane = ways.state[_NEWEST] * LANES, int64(ways.state[_COUNT])
    if lane < LANES:
        ways.state[_COUNT] += 1
    else:
        lane = least(~bits(load(ways.costs, first)) & -LANES | load(LANE_NUMBERS, 0)) & LANES - 1
        if ways.costs[uint32(first + lane)] <= cost:
            return
    cell = uint32(first + lane)
    ways.nodes[cell], ways.costs[cell] = node, cost
    ways.paths[cell] = ways.paths[uint32(parent)] << 4 | lane
    store(ways.errors, 4 * cell, error)


@inline
def settle(ways: Ways, walk: Walk, canvas: Colors, is_final: bool) -> None:
    """Draw the pixels that are decided, or all of them."""
    state, strings = ways.state, walk.strings
    # Clearing the dictionary would take the strings from under any other way.
    lag = 0 if is_final or strings.room - strings.counters[STRINGS] <= _STEPS else LAG
    path, disputed = _prune(ways, lag)
    while state[_PENDING] and not disputed >> 4 * (state[_PENDING] - 1) & 15:
        state[_PENDING] = age = state[_PENDING] - 1
        step = uint32((state[_NEWEST] - age) & _STEPS - 1)
        cell, spot = uint32(step * LANES + (path >> 4 * age & 15)), uint32(ways.spots[step])
        node = ways.nodes[cell]
        if node <= KEEP and state[OPEN] != NO_STRING:
            end_string(strings, state[OPEN], strings.colors[uint32(node)])
        state[OPEN], canvas.flat[spot] = node, color_of(strings, node, uint32(canvas.flat[spot]))
        error = load_quad(ways.errors, 4 * cell)
        leave_error(walk, uint32(ways.columns[step]), ways.positions[step], error)


@inline
def _prune(ways: Ways, lag: int) -> tuple[int, int]:
    """Drop the dear ways, and those that left the cheapest over `lag` pixels ago.

    Returns its path, and the bits in which any other differs from that.
    """
    state, first = ways.state, ways.state[_NEWEST] * LANES
    lane = least(bits(load(ways.costs, first)) & -LANES | load(LANE_NUMBERS, 0)) & LANES - 1
    state[BEST] = best = uint32(first + lane)
    path, base, disputed = ways.paths[best], ways.costs[best], 0
    must_agree = (1 << 4 * state[_PENDING]) - 1 >> 4 * lag << 4 * lag
    for cell in range(first, first + state[_COUNT]):
        differences, extra = ways.paths[uint32(cell)] ^ path, ways.costs[uint32(cell)] - base
        is_dropped = (differences & must_agree != 0) | (extra > MARGIN)
        ways.costs[uint32(cell)] = DROPPED if is_dropped else max(extra, float32(0))
        disputed |= 0 if is_dropped else differences
    return path, disputed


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
