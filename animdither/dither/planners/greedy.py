"""Yliluoma's planners that build a mix step by step: fast algorithm 1, and algorithms 2 and 3.

The fast one's ratios depend on the target, so its mixes cannot be listed once as in `tabled.py`.
That makes it the slower of the two here.
"""

from typing import NamedTuple

import numpy as np

from animdither.color.light import LUMA_WEIGHTS
from animdither.color.metrics import (
    Space,
    best_lane,
    column,
    differences,
    light_of,
    place,
    places,
    plus_each,
    vectors_at,
)
from animdither.color.oklab import Triple, plus
from animdither.dither.entries import Entries, entries_of, luma_reach
from animdither.dither.planners.tabled import NEVER, PAIR_PENALTY
from animdither.dither.recipe import Planner, Recipe
from animdither.frames import Bytes, Colors, Floats, Ints
from animdither.runtime.jit import float32, inline, int64, kernel, routine, stack_array
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    bit_count,
    bits,
    gather,
    lane_bits,
    larger,
    least,
    load,
    repeat,
    smaller,
    store,
    store_chosen,
    to_floats,
    truncated,
    where,
)

ZERO = (float32(0), float32(0), float32(0))

_CHANNEL_WEIGHTS = LUMA_WEIGHTS.astype(np.float32)
_PAIR_ROOM = (LANES // 2 + 1) * LANES  # every pair of lanes, and a vector to spill into
_SCREENED = 2 * _PAIR_ROOM
_ALL_LANES = (1 << LANES) - 1
# What rounding may add to an error, as a factor and a sum, with much to spare.
_ROUNDING = float32(1.01), float32(1e-7)


class Shortlist(NamedTuple):
    """The 16 palette colors nearest to a target, which a planner can try all at once.

    A lane for each, darkest first. A small palette's last color fills the spare lanes.
    """

    indices: Ints
    lights: Floats  # (3, LANES)
    points: Floats
    lumas: Floats
    counts: Ints  # the plan so far


def new_shortlist() -> Shortlist:
    indices, counts = np.empty((2, LANES), np.int32)
    lights, points = np.empty((2, 3, LANES), np.float32)
    return Shortlist(indices, lights, points, np.empty(LANES, np.float32), counts)


@routine
def begin(entries: Entries, color: int, near: Shortlist) -> Triple:
    """Fill the shortlist for a color, with an empty plan. Returns the color's point."""
    target = place(entries.space, light_of(entries.space, color))
    store(near.indices, 0, load(LANE_NUMBERS, 0))
    if entries.size > LANES:
        _find_nearest(entries, target, near.indices)
    indices = load(near.indices, 0)
    for axis in range(3):
        store(near.lights, axis * LANES, gather(entries.lights[axis], indices))
        store(near.points, axis * LANES, gather(entries.points[axis], indices))
    store(near.lumas, 0, gather(entries.lumas, indices))
    store(near.counts, 0, repeat(0))
    return target


@inline
def _find_nearest(entries: Entries, target: Triple, indices: Ints) -> None:
    ranks, taken = stack_array(256, np.int32), 2**31 - 1
    groups = range(0, entries.size, LANES)
    for first in groups:
        errors = differences(entries.space, target, vectors_at(entries.points, first))
        numbers = load(LANE_NUMBERS, 0) + first
        store(
            ranks, first, where(numbers <= entries.size - 1, bits(errors) & ~255 | numbers, taken)
        )
    for _ in range(LANES):
        best = repeat(taken)
        for first in groups:
            best = smaller(best, load(ranks, first))
        ranks[least(best) & 255] = taken
    lane = 0
    for index in range(entries.size):
        if ranks[index] == taken:
            indices[lane], lane = index, lane + 1


@inline
def finish(near: Shortlist, slots: Bytes) -> None:
    filled = 0
    for lane in range(LANES):
        for slot in range(filled, filled + near.counts[lane]):
            slots[slot] = near.indices[lane]
        filled += near.counts[lane]


@inline
def errors_with_each(
    space: Space, target: Triple, near: Shortlist, rest: Triple, share: Lanes
) -> Lanes:
    """The error of the light `rest` plus a share of each shortlisted color."""
    red, green, blue = vectors_at(near.lights, 0)
    light = red * share + rest[0], green * share + rest[1], blue * share + rest[2]
    return differences(space, target, places(space, light))


class _Pairs(NamedTuple):
    """The shortlisted colors that may mix, two by two, with no gaps."""

    lanes: Ints  # a bit for each of the two
    lights: Floats  # by member, axis and pair
    light_bits: Ints  # the same memory


def solved_pairs(palette: Colors, recipe: Recipe) -> Planner:
    entries, penalty = entries_of(palette, recipe), recipe.restrained(PAIR_PENALTY)
    return lambda colors, plans: _plan_pairs(colors, entries, penalty, new_shortlist(), plans)


def adding(palette: Colors, recipe: Recipe) -> Planner:
    entries = entries_of(palette, recipe)
    return lambda colors, plans: _plan_by_adding(colors, entries, new_shortlist(), plans)


def splitting(palette: Colors, recipe: Recipe) -> Planner:
    entries = entries_of(palette, recipe)
    reach = luma_reach(entries, recipe)

    def plan(colors: Colors, plans: Bytes) -> None:
        light_bits = np.zeros((2, 3, _PAIR_ROOM), np.int32)
        pairs = _Pairs(np.zeros(_PAIR_ROOM, np.int32), light_bits.view(np.float32), light_bits)
        _plan_by_splitting(colors, entries, reach, new_shortlist(), pairs, plans)

    return plan


@kernel
def _plan_pairs(
    colors: Colors, entries: Entries, penalty: float, near: Shortlist, plans: Bytes
) -> None:
    space, slots, counts = entries.space, plans.shape[1], stack_array(LANES, np.int32)
    for i in range(len(colors)):
        target, light = begin(entries, colors[i], near), light_of(space, colors[i])
        others, best, best_error = vectors_at(near.lights, 0), (0, 0, 0), float32(NEVER)
        for first in range(min(LANES, entries.size)):
            own = column(near.lights, first)
            count = truncated(_solved_ratios(own, others, light) * slots + 0.5)
            ratio = to_floats(count) / slots
            mixed = (
                (others[0] - own[0]) * ratio + own[0],
                (others[1] - own[1]) * ratio + own[1],
                (others[2] - own[2]) * ratio + own[2],
            )
            harshness = differences(space, column(near.points, first), vectors_at(near.points, 0))
            unevenness = larger(ratio, repeat(1.0) - ratio)
            errors = (
                differences(space, target, places(space, mixed)) + harshness * unevenness * penalty
            )
            error, second = best_lane(where(load(LANE_NUMBERS, 0) > first - 1, errors, NEVER))
            if error < best_error:
                store(counts, 0, count)
                best, best_error = (first, second, counts[second] + 0), error
        near.counts[best[0]] = slots - best[2]
        near.counts[best[1]] += best[2]
        finish(near, plans[i])


@inline
def _solved_ratios(own: Triple, others: tuple[Lanes, Lanes, Lanes], light: Triple) -> Lanes:
    """The share of the other color that each channel asks for, averaged by luma's weights."""
    total, weights = repeat(0.0), repeat(1e-20)
    for axis in range(3):
        span = others[axis] - own[axis]
        weight = where(span == 0, repeat(0.0), _CHANNEL_WEIGHTS[axis])
        total = total + weight * (light[axis] - own[axis]) / where(span == 0, repeat(1.0), span)
        weights = weights + weight
    return smaller(larger(total / weights, 0), 1)


@kernel
def _plan_by_adding(colors: Colors, entries: Entries, near: Shortlist, plans: Bytes) -> None:
    """Add 1, 2, 4... slots of whichever color brings the mean closest, until the plan is full."""
    slots = plans.shape[1]
    for i in range(len(colors)):
        target, total, filled = begin(entries, colors[i], near), ZERO, 0
        while filled < slots:
            best, best_error, amount = (0, 1), float32(NEVER), 1
            while amount <= min(max(1, filled), slots - filled):
                rest, share = plus(ZERO, 1 / (filled + amount), total), amount / (filled + amount)
                error, lane = best_lane(
                    errors_with_each(entries.space, target, near, rest, repeat(share))
                )
                if error < best_error:
                    best, best_error = (lane, amount), error
                amount *= 2
            lane, amount = best
            near.counts[lane] += amount
            total, filled = plus(total, amount, column(near.lights, lane)), filled + amount
        finish(near, plans[i])


@kernel
def _plan_by_splitting(
    colors: Colors, entries: Entries, reach: float, near: Shortlist, pairs: _Pairs, plans: Bytes
) -> None:
    """From the nearest color: replace one color by halves of two, for as long as that helps."""
    space, slots, lanes = entries.space, plans.shape[1], min(LANES, entries.size)
    listed = 0
    for i in range(len(colors)):
        target = begin(entries, colors[i], near)
        if i == 0 or entries.size > LANES:
            listed = _list_pairs(near, lanes, reach, pairs)
        error, lane = best_lane(differences(space, target, vectors_at(near.points, 0)))
        near.counts[lane] = slots
        while True:
            mean = ZERO
            for lane in range(lanes):
                mean = plus(mean, near.counts[lane] / slots, column(near.lights, lane))
            # The lane to replace, and the two to take its place. Rounding must not count as a gain.
            error, best = float32(error * 0.9999), (-1, 0, 0)
            for old in range(lanes):
                count = near.counts[old]
                if not count:
                    continue
                rest = plus(mean, -count / slots, column(near.lights, old))
                shares = count // 2 / slots, (count - count // 2) / slots
                firsts = _ALL_LANES
                if count > 1:
                    firsts = _promising(space, target, pairs, listed, rest, shares, error)
                own, first, second = _best_pair(
                    space, target, near, lanes, reach, rest, shares, firsts
                )
                if own < error:
                    error, best = own, (old, first, second)
            old, first, second = best
            if old < 0:
                break
            count, near.counts[old] = near.counts[old], 0
            near.counts[first] += count // 2
            near.counts[second] += count - count // 2
        finish(near, plans[i])


@inline
def _partners(near: Shortlist, lanes: int, reach: float, first: int) -> Lanes:
    """A mask of the other lanes whose lumas are within reach."""
    apart, numbers = load(near.lumas, 0) - near.lumas[first], load(LANE_NUMBERS, 0)
    is_near = (apart * apart <= reach * reach) & (numbers <= lanes - 1)
    return where(numbers == first, repeat(0), is_near)


@inline
def _list_pairs(near: Shortlist, lanes: int, reach: float, pairs: _Pairs) -> int:
    """Returns their number."""
    listed, numbers = 0, load(LANE_NUMBERS, 0)
    for first in range(lanes):
        seconds = lane_bits(_partners(near, lanes, reach, first) & (numbers > first))
        store_chosen(pairs.lanes, listed, repeat(1) << numbers | 1 << first, seconds)
        for axis in range(3):
            at, others = axis * _PAIR_ROOM + listed, bits(load(near.lights, axis * LANES))
            store(pairs.lights, at, repeat(near.lights[axis, first]))
            store_chosen(pairs.light_bits, 3 * _PAIR_ROOM + at, others, seconds)
        listed += int64(bit_count(seconds))
    return listed


@inline
def _promising(
    space: Space,
    target: Triple,
    pairs: _Pairs,
    listed: int,
    rest: Triple,
    shares: tuple[float, float],
    to_beat: float,
) -> int:
    """A bit for each lane in a pair that may be the best, and may beat `to_beat`.

    This fills its vectors and tries even halves once, so it takes a third of `_best_pair`'s work.
    """
    errors, lowest = stack_array(_SCREENED, np.float32), repeat(to_beat)
    orders = 1 if shares[0] == shares[1] else 2
    for order in range(orders):
        for at in range(0, listed, LANES):
            light = repeat(rest[0]), repeat(rest[1]), repeat(rest[2])
            light = plus_each(light, shares[0], vectors_at(pairs.lights[order], at))
            light = plus_each(light, shares[1], vectors_at(pairs.lights[1 - order], at))
            own = differences(space, target, places(space, light))
            own = where(load(LANE_NUMBERS, 0) + at <= listed - 1, own, NEVER)
            store(errors, order * _PAIR_ROOM + at, own)
            lowest = smaller(lowest, own)
    bar, found = best_lane(lowest)[0] * _ROUNDING[0] + _ROUNDING[1], 0
    for order in range(orders):
        for at in range(0, listed, LANES):
            passed = lane_bits(load(errors, order * _PAIR_ROOM + at) <= bar)
            while passed:
                found |= pairs.lanes[at + int64(bit_count((passed & -passed) - 1))]
                passed &= passed - 1
    return found


@inline
def _best_pair(
    space: Space,
    target: Triple,
    near: Shortlist,
    lanes: int,
    reach: float,
    rest: Triple,
    shares: tuple[float, float],
    firsts: int,
) -> tuple[float, int, int]:
    """The error and the two lanes that best complete `rest`. The first is a bit of `firsts`."""
    best, errors = (float32(NEVER), 0, 0), repeat(NEVER)
    for first in range(lanes):
        if not firsts >> first & 1:
            continue
        if shares[0] or not first:  # With no share, the first color makes no difference.
            with_first = plus(rest, shares[0], column(near.lights, first))
            errors = errors_with_each(space, target, near, with_first, repeat(shares[1]))
        error, second = best_lane(where(_partners(near, lanes, reach, first), errors, NEVER))
        if error < best[0]:
            best = (error, first, second)
    return best
