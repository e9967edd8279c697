"""Planners that nudge the target and take the nearest color: none, standard Bayer, and Knoll's."""

import numpy as np

from animdither.color.metrics import (
    Triples,
    columns,
    light_of,
    lights_of,
    nearest_point,
    nearest_points,
    place,
    places,
    plus_each,
)
from animdither.color.oklab import plus
from animdither.dither.entries import Entries, entries_of
from animdither.dither.planners.tabled import (
    Mixes,
    Tree,
    best_mixes,
    near_pairs,
    tree_of,
    with_singles,
)
from animdither.dither.recipe import Planner, Recipe
from animdither.frames import Bytes, Colors, Floats, Ints
from animdither.runtime.jit import inline, kernel, stack_array
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    gather,
    lane_bits,
    least,
    load,
    repeat,
    smaller,
    store,
    where,
)

MOST_EVEN_PAIRS = 2048
_SPREAD = np.array([int(f"{level:b}", 8) for level in range(256)], np.uint32)  # a bit in three


def nearest(palette: Colors, recipe: Recipe) -> Planner:
    entries, no_spread = entries_of(palette, recipe), np.zeros(3, np.float32)
    return lambda colors, plans: _plan_thresholds(colors, entries, no_spread, plans)


def bayer(palette: Colors, recipe: Recipe) -> Planner:
    """The thresholds span, in each channel, the widest gap between the palette's values."""
    entries = entries_of(palette, recipe)
    spread = np.diff(np.sort(entries.lights), axis=1).max(axis=1) * np.float32(recipe.strength)
    return lambda colors, plans: _plan_thresholds(colors, entries, spread, plans)


def knoll(palette: Colors, recipe: Recipe) -> Planner:
    entries = entries_of(palette, recipe)

    def plan(colors: Colors, plans: Bytes) -> None:
        _plan_knoll(colors, entries, recipe.strength, plans)
        plans[: len(colors)].sort(kind="stable")

    return plan


def knoll_with_pairs(palette: Colors, recipe: Recipe) -> Planner:
    entries = entries_of(palette, recipe)
    pairs = near_pairs(entries, MOST_EVEN_PAIRS)
    mixes = with_singles(entries, 2, Mixes(pairs, np.ones_like(pairs), np.zeros(len(pairs), "f4")))
    tree, members = tree_of(entries, mixes), np.where(mixes.counts, mixes.members, -1).T.copy()

    def plan(colors: Colors, plans: Bytes) -> None:
        # Like colors share a vector, and so most of their search.
        order = np.argsort(_interleaved(colors))
        made = np.empty((len(colors), plans.shape[1]), np.uint8)
        _plan_knoll_with_pairs(colors[order], entries, recipe.strength, tree, members, made)
        made.sort(kind="stable")
        plans[order] = made

    return plan


def _interleaved(colors: Colors) -> Colors:
    """Morton's code: the bits of red, green and blue in turn."""
    code: Colors = (
        _SPREAD[colors & 255] << 1 | _SPREAD[colors >> 8 & 255] << 2 | _SPREAD[colors >> 16 & 255]
    )
    return code


@kernel
def _plan_thresholds(colors: Colors, entries: Entries, spread: Floats, plans: Bytes) -> None:
    space, slots = entries.space, plans.shape[1]
    for i in range(len(colors)):
        light = light_of(space, colors[i])
        for slot in range(slots):
            attempt = plus(light, (slot + 0.5) / slots - 0.5, (spread[0], spread[1], spread[2]))
            plans[i, slot] = nearest_point(space, entries.points, place(space, attempt))


@inline
def _next_lights(entries: Entries, colors: Colors, first: int) -> Triples:
    """Of LANES colors. The last fills the spare lanes."""
    return lights_of(
        entries.space, gather(colors, smaller(load(LANE_NUMBERS, 0) + first, len(colors) - 1))
    )


@inline
def _with_error_of(error: Triples, light: Triples, entries: Entries, indices: Lanes) -> Triples:
    return plus_each(plus_each(error, 1, light), -1, columns(entries.lights, indices))


@kernel
def _plan_knoll(colors: Colors, entries: Entries, strength: float, plans: Bytes) -> None:
    """A color to a lane, since each slot must wait for the one before."""
    space, chosen = entries.space, stack_array(LANES, np.int32)
    for first in range(0, len(colors), LANES):
        light, error = _next_lights(entries, colors, first), (repeat(0.0), repeat(0.0), repeat(0.0))
        for slot in range(plans.shape[1]):
            attempt = places(space, plus_each(light, strength, error))
            indices = nearest_points(space, entries.points, entries.size, attempt)
            error = _with_error_of(error, light, entries, indices)
            store(chosen, 0, indices)
            for lane in range(min(LANES, len(colors) - first)):
                plans[first + lane, slot] = chosen[lane]


@kernel
def _plan_knoll_with_pairs(
    colors: Colors, entries: Entries, strength: float, tree: Tree, members: Ints, plans: Bytes
) -> None:
    """`members` has two rows of indices, a column for each mix; a single color's second is -1."""
    space, slots = entries.space, plans.shape[1]
    chosen, filled = stack_array(LANES, np.int32), stack_array(LANES, np.int32)
    for first in range(0, len(colors), LANES):
        light, error = _next_lights(entries, colors, first), (repeat(0.0), repeat(0.0), repeat(0.0))
        store(filled, 0, where(load(LANE_NUMBERS, 0) + first > len(colors) - 1, repeat(slots), 0))
        while least(load(filled, 0)) < slots:
            attempt = places(space, plus_each(light, strength, error))
            has_room = load(filled, 0) <= slots - 2
            mixes = best_mixes(tree, space, attempt, has_room)
            if lane_bits(load(filled, 0) == slots - 1):  # The singles come first among the mixes.
                singles = nearest_points(space, entries.points, entries.size, attempt)
                mixes = where(has_room, mixes, singles)
            for member in range(2):
                indices = gather(members[member], mixes)
                is_added = (indices > -1) & (load(filled, 0) <= slots - 1)
                after = _with_error_of(error, light, entries, indices & is_added)
                error = (
                    where(is_added, after[0], error[0]),
                    where(is_added, after[1], error[1]),
                    where(is_added, after[2], error[2]),
                )
                store(chosen, 0, where(is_added, indices, -1))
                for lane in range(LANES):
                    if chosen[lane] >= 0:
                        plans[first + lane, filled[lane]] = chosen[lane]
                store(filled, 0, load(filled, 0) + (is_added & 1))
