"""Yliluoma's algorithm 1 and its kin: list every allowed mix once, then search the list.

A mix's look and its penalty do not depend on the target, so one search of a tree finds what the
paper finds by trying them all. Where the list would be too long, a color is mixed only with those
nearest to it.
"""

from functools import cache
from math import comb, isqrt
from typing import NamedTuple

import numpy as np

from animdither.color.metrics import Space, column, difference, light_of, place, to_points
from animdither.dither.entries import Entries, entries_of, luma_reach, pairwise_differences
from animdither.dither.planners.tree import Tree, best_mix, build_tree
from animdither.dither.recipe import Planner, Recipe
from animdither.frames import Bytes, Colors, Floats, Ints
from animdither.runtime.jit import kernel

MOST_MIXES = 1 << 17
MOST_ROUGH_MIXES = 1 << 14  # for a palette that will soon be replaced
PAIR_PENALTY = 0.1  # times the difference of the two colors
TRITONE_PENALTY = 0.025


class Mixes(NamedTuple):
    members: Ints  # (N, M): palette indices, in the order of the plan
    counts: Ints  # (N, M): the slots that each takes
    penalties: Floats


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
    reach, differences = luma_reach(entries, recipe), pairwise_differences(entries)
    partners = []
    for darkest in range(entries.size):
        brighter = np.arange(darkest + 1, entries.size)
        brighter = brighter[entries.lumas[brighter] - entries.lumas[darkest] <= reach]
        partners.append(brighter[differences[darkest, brighter].argsort(kind="stable")])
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
    differences = pairwise_differences(entries)
    np.fill_diagonal(differences, -1)
    return differences.argsort(axis=1, kind="stable")[:, 1:].astype(np.int32)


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
