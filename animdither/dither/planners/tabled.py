"""Yliluoma's algorithm 1 and its kin: list every allowed mix once, then search the list.

A mix's look and its penalty do not depend on the target, so one search of a tree finds what the
paper finds by trying them all. Where the list would be too long, a color is mixed only with those
nearest to it.
"""

from functools import cache
from math import comb, isqrt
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
    difference,
    differences,
    distances,
    in_lane,
    light_of,
    place,
    spilled,
    to_points,
    vectors_at,
)
from animdither.color.oklab import Triple
from animdither.dither.entries import Entries, entries_of, luma_reach, pairwise_differences
from animdither.dither.recipe import Planner, Recipe
from animdither.frames import Bytes, Colors, Floats, Ints, Mask
from animdither.runtime.jit import float32, inline, kernel, routine, stack_array, uint32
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

MOST_MIXES = 1 << 17
MOST_ROUGH_MIXES = 1 << 14  # for a palette that will soon be replaced
PAIR_PENALTY = 0.1  # times the difference of the two colors
TRITONE_PENALTY = 0.025

_MOST_DEPTH = 32
_MOST_FLOORS = _MOST_DEPTH * LANES
NEVER = 1e30
_TIE = 1.00001  # Errors within this ratio may be equal to `best_lane`.


class Mixes(NamedTuple):
    members: Ints  # (N, M): palette indices, in the order of the plan
    counts: Ints  # (N, M): the slots that each takes
    penalties: Floats


class Tree(NamedTuple):
    """A k-d tree over mixes. The penalty on a mix is a fourth axis, on which every target is at 0.

    Node 1 is the root, and n has the children 2n and 2n + 1. A leaf is one vector of mixes.
    """

    table: Floats  # (4, N): the points, then the penalties
    mixes: Ints  # which mix each column is
    lows: Floats  # (nodes, 4): the corners of each node's box
    highs: Floats
    is_repeat: Mask  # of each column: mixes are repeated to fill the leaves


def pairs(palette: Colors, recipe: Recipe) -> Planner:
    entries = entries_of(palette, recipe)
    return _searching(entries, _pairs(entries, recipe, _room(recipe)))


def tritones(palette: Colors, recipe: Recipe) -> Planner:
    entries, room = entries_of(palette, recipe), _room(recipe) // 2
    return _searching(
        entries, _joined(_pairs(entries, recipe, room), _triples(entries, recipe, room))
    )


def combinations(palette: Colors, recipe: Recipe) -> Planner:
    """Every way to fill the slots with one color and brighter ones within the luma limit."""
    entries, slots = entries_of(palette, recipe), recipe.candidates
    reach, apart = luma_reach(entries, recipe), pairwise_differences(entries)
    partners = []
    for darkest in range(entries.size):
        brighter = np.arange(darkest + 1, entries.size)
        brighter = brighter[entries.lumas[brighter] - entries.lumas[darkest] <= reach]
        partners.append(brighter[apart[darkest, brighter].argsort(kind="stable")])
    most = max(map(len, partners))
    while most > 1 and (
        sum(comb(slots - 1 + min(most, len(p)), slots - 1) for p in partners) * max(1, most // 16)
        > _room(recipe)
    ):
        most -= 1
    parts = []
    for darkest, brighter in enumerate(partners):
        members = np.array([darkest, *np.sort(brighter[:most])])
        counts = _shares(slots - 1, len(members)) + (members == darkest)
        parts.append(Mixes(np.tile(members, (len(counts), 1)), counts, np.zeros(len(counts), "f4")))
    return _searching(entries, _joined(*parts))


def near_pairs(entries: Entries, most: int) -> Ints:
    """(N, 2), darker first: all pairs, or else each color with its nearest, about `most` in all."""
    is_paired = np.ones((entries.size, entries.size), bool)
    if comb(entries.size, 2) > most:
        nearest = _by_nearness(entries)[:, : max(2, most // entries.size)]
        is_paired[:] = False
        np.put_along_axis(is_paired, nearest, True, axis=1)
    return np.argwhere(np.triu(is_paired | is_paired.T, 1)).astype(np.int32)


def with_singles(entries: Entries, slots: int, mixes: Mixes) -> Mixes:
    indices = np.arange(entries.size, dtype=np.int32)[:, None]
    return _joined(
        Mixes(indices, np.full_like(indices, slots), np.zeros(entries.size, "f4")), mixes
    )


def tree_of(entries: Entries, mixes: Mixes) -> Tree:
    shares = (mixes.counts / mixes.counts[0].sum()).astype(np.float32)
    lights = np.array([(axis[mixes.members] * shares).sum(axis=1) for axis in entries.lights])
    return build_tree(to_points(entries.space, lights), mixes.penalties)


def _room(recipe: Recipe) -> int:
    return MOST_ROUGH_MIXES if recipe.rough else MOST_MIXES


def _by_nearness(entries: Entries) -> Ints:
    """For each entry, the others."""
    apart = pairwise_differences(entries)
    np.fill_diagonal(apart, -1)
    return apart.argsort(axis=1, kind="stable")[:, 1:].astype(np.int32)


def _pairs(entries: Entries, recipe: Recipe, room: int) -> Mixes:
    slots = recipe.candidates
    couples = near_pairs(entries, room // slots)
    members: Ints = couples.repeat(slots - 1, axis=0)
    brighter = np.tile(np.arange(1, slots, dtype=np.int32), len(couples))
    harshness = pairwise_differences(entries)[members[:, 0], members[:, 1]]
    # A few odd dots show more than an even mix.
    penalties = recipe.restrained(PAIR_PENALTY) * harshness * (abs(brighter / slots - 0.5) + 0.5)
    return with_singles(
        entries, slots, Mixes(members, np.c_[slots - brighter, brighter], penalties)
    )


def _triples(entries: Entries, recipe: Recipe, room: int) -> Mixes:
    """Half of one color, and a quarter each of two others."""
    others = np.sort(_by_nearness(entries)[:, : isqrt(2 * room // entries.size)], axis=1)
    first, second = (others[:, side].ravel() for side in np.triu_indices(others.shape[1], 1))
    doubled = np.arange(entries.size).repeat(comb(others.shape[1], 2))
    between = to_points(entries.space, (entries.lights[:, first] + entries.lights[:, second]) / 2)
    contrasts = np.empty(len(doubled), np.float32)
    _differences(entries.space.metric, between, entries.points.take(doubled, axis=1), contrasts)
    contrasts += pairwise_differences(entries)[first, second]
    # Either half of a Bayer matrix's ranks is a diagonal, so the doubled color goes to one end of
    # the plan. Sorted into the middle by luma, it would make stripes.
    quarter = recipe.candidates // 4
    half = recipe.candidates - 2 * quarter
    is_last = (doubled > second)[:, None]
    members = np.stack([doubled, first, second], axis=1)
    members = np.where(is_last, np.roll(members, -1, axis=1), members)
    counts = np.where(is_last, [quarter, quarter, half], [half, quarter, quarter])
    return Mixes(members, counts, recipe.restrained(TRITONE_PENALTY) * contrasts)


@cache
def _shares(slots: int, colors: int) -> Ints:
    """A row for each way to share the slots."""
    if colors == 1 or not slots:
        return np.full((1, colors), slots, np.int32)
    rests = (_shares(slots - own, colors - 1) for own in range(slots + 1))
    return np.vstack([np.insert(rest, 0, own, axis=1) for own, rest in enumerate(rests)])


def _joined(*parts: Mixes) -> Mixes:
    width = max(part.members.shape[1] for part in parts)

    def stacked(tables: list[Ints]) -> Ints:
        padded = [np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables]
        return np.vstack(padded).astype(np.int32)

    return Mixes(
        stacked([part.members for part in parts]),
        stacked([part.counts for part in parts]),
        np.concatenate([part.penalties for part in parts]).astype(np.float32),
    )


def _searching(entries: Entries, mixes: Mixes) -> Planner:
    tree = tree_of(entries, mixes)
    return lambda colors, plans: _plan(colors, entries.space, tree, mixes, plans)


@kernel
def _differences(metric: int, first: Floats, second: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = difference(metric, column(first, i), column(second, i))


@kernel
def _plan(colors: Colors, space: Space, tree: Tree, mixes: Mixes, plans: Bytes) -> None:
    for i in range(len(colors)):
        mix = best_mix(tree, space, place(space, light_of(space, colors[i])))
        filled = 0
        for member in range(mixes.members.shape[1]):
            for slot in range(filled, filled + mixes.counts[mix, member]):
                plans[i, slot] = mixes.members[mix, member]
            filled += mixes.counts[mix, member]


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
    best, best_error = 0, float32(NEVER)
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
    best = runner_up = where(is_wanted, repeat(NEVER), -1)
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
