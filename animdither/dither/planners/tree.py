"""A k-d tree over mixes. The penalty on a mix is a fourth axis, on which every target is at 0."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.color.metrics import (
    CIE76,
    THREE_VECTORS,
    Space,
    Triples,
    best_lane,
    column,
    differences,
    distances,
    in_lane,
    spilled,
    vectors_at,
)
from animdither.color.oklab import Triple
from animdither.frames import Floats, Ints, Mask
from animdither.runtime.jit import float32, inline, routine, stack_array, uint32
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    bit_count,
    lane_bits,
    larger,
    load,
    repeat,
    smaller,
    store,
    where,
)

_MOST_DEPTH = 32
_MOST_FLOORS = _MOST_DEPTH * LANES
_NEVER = 1e30
_TIE = 1.00001  # Errors within this ratio may be equal to `best_lane`.


class Tree(NamedTuple):
    """Node 1 is the root, and n has the children 2n and 2n + 1. A leaf is one vector of mixes."""

    table: Floats  # (4, N): the points, then the penalties
    mixes: Ints  # which mix each column is
    lows: Floats  # (nodes, 4): the corners of each node's box
    highs: Floats
    is_repeat: Mask  # of each column: mixes are repeated to fill the leaves


def build_tree(points: Floats, penalties: Floats) -> Tree:
    leaves = 1 << ((len(penalties) - 1) // LANES).bit_length()
    mixes = np.resize(np.arange(len(penalties), dtype=np.int32), leaves * LANES)
    unsorted = np.vstack([points, np.sqrt(penalties)]).astype(np.float32).take(mixes, axis=1)
    lows, highs = np.zeros((2, 2 * leaves, 4), np.float32)
    table, columns, nodes = unsorted, np.arange(len(mixes), dtype=np.int64), 1
    while nodes <= leaves:
        boxes = table.reshape(4, nodes, -1)
        low, high = boxes.min(axis=2).T, boxes.max(axis=2).T
        lows[nodes : 2 * nodes], highs[nodes : 2 * nodes] = low, high
        keys = _keys(boxes[(high - low).argmax(axis=1), np.arange(nodes)], columns)
        if nodes == leaves:
            keys.sort()
        else:
            keys.partition(boxes.shape[2] // 2)
        columns = keys.ravel() & 0xFFFFFFFF
        table, nodes = unsorted.take(columns, axis=1), 2 * nodes
    mixes = mixes[columns]
    table[3], lows[:, 3] = table[3] ** 2, lows[:, 3] ** 2
    is_repeat = np.ones(len(mixes), np.bool_)
    is_repeat[np.unique(mixes, return_index=True)[1]] = False
    return Tree(table, mixes, lows, highs, is_repeat)


def _keys(values: Floats, columns: NDArray[np.int64]) -> NDArray[np.int64]:
    """They order as the values do, but never tie: how numpy breaks a tie follows the processor."""
    pattern = values.view(np.int32)
    ordered = np.where(pattern < 0, pattern ^ 0x7FFFFFFF, pattern).astype(np.int64)
    return ordered << 32 | columns.reshape(values.shape)


@inline
def _least_possible(tree: Tree, space: Space, node: int, target: Triple) -> float:
    total: float = tree.lows[node, 3]
    for axis in range(3):
        outside = max(tree.lows[node, axis] - target[axis], target[axis] - tree.highs[node, axis])
        total += space.floors[min(axis, 1)] * max(outside, float32(0)) ** 2
    return total


@routine
def best_mix(tree: Tree, space: Space, target: Triple) -> int:
    """The mix with the least difference plus penalty."""
    leaves = len(tree.mixes) // LANES
    waiting, floors = stack_array(_MOST_DEPTH, np.int32), stack_array(_MOST_DEPTH, np.float32)
    waiting[0], floors[0], count = 1, 0, 1
    best, best_error = 0, float32(_NEVER)
    while count:
        count -= 1
        node = waiting[count]
        if floors[count] >= best_error:
            continue
        if node >= leaves:
            first = (node - leaves) * LANES
            penalties = load(tree.table, 3 * len(tree.mixes) + first)
            errors = differences(space, target, vectors_at(tree.table, first)) + penalties
            error, lane = best_lane(errors)
            if error < best_error:
                best, best_error = first + lane, error
            continue
        left = _least_possible(tree, space, 2 * node, target)
        right = _least_possible(tree, space, 2 * node + 1, target)
        waiting[count], floors[count] = 2 * node + (left <= right), max(left, right)
        waiting[count + 1], floors[count + 1] = 2 * node + (left > right), min(left, right)
        count += 2
    return int(tree.mixes[best])


@inline
def _least_possible_each(tree: Tree, node: int, targets: Triples) -> Lanes:
    total = repeat(tree.lows[node, 3])
    for axis in range(3):
        inside = smaller(larger(targets[axis], tree.lows[node, axis]), tree.highs[node, axis])
        total = total + (inside - targets[axis]) * (inside - targets[axis])
    return total


@inline
def _search_together(tree: Tree, targets: Triples, is_wanted: Lanes) -> tuple[Lanes, Lanes]:
    """One walk for all lanes, by plain distance. Each one's mix, and whether another tied."""
    leaves = len(tree.mixes) // LANES
    waiting, floors = stack_array(_MOST_DEPTH, np.int32), stack_array(_MOST_FLOORS, np.float32)
    waiting[0], count, mixes = 1, 1, repeat(0)
    store(floors, 0, repeat(0.0))
    best = runner_up = where(is_wanted, repeat(_NEVER), -1)
    while count:
        count -= 1
        node = waiting[count]
        if not lane_bits(load(floors, count * LANES) <= best * _TIE):
            continue
        if node >= leaves:
            for at in range(uint32((node - leaves) * LANES), uint32((node - leaves + 1) * LANES)):
                if tree.is_repeat[at]:
                    continue
                errors = distances(column(tree.table, at), targets) + tree.table[3, at]
                mixes = where(best > errors, repeat(tree.mixes[at]), mixes)
                best, runner_up = smaller(best, errors), smaller(runner_up, larger(best, errors))
            continue
        left = _least_possible_each(tree, 2 * node, targets)
        right = _least_possible_each(tree, 2 * node + 1, targets)
        is_left_nearer = bit_count(lane_bits(left <= right)) >= LANES // 2
        waiting[count], waiting[count + 1] = (
            2 * node + is_left_nearer,
            2 * node + 1 - is_left_nearer,
        )
        store(floors, (count + is_left_nearer) * LANES, left)
        store(floors, (count + 1 - is_left_nearer) * LANES, right)
        count += 2
    return mixes, is_wanted & (runner_up <= best * _TIE)


@inline
def best_mixes(tree: Tree, space: Space, targets: Triples, is_wanted: Lanes) -> Lanes:
    """`best_mix` for the target in each wanted lane. It is quickest if they lie close together."""
    mixes, is_open = repeat(0), is_wanted
    if space.metric <= CIE76:
        # Ties are searched again alone, or a color's plan would depend on its companions.
        mixes, is_open = _search_together(tree, targets, is_wanted)
    cells = spilled(targets, stack_array(THREE_VECTORS, np.float32))
    found = stack_array(LANES, np.int32)
    store(found, 0, mixes)
    for lane in range(LANES):
        if lane_bits(is_open) >> lane & 1:
            found[lane] = best_mix(tree, space, in_lane(cells, lane))
    return load(found, 0)
