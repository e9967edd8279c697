"""The 16 palette colors nearest to a target, which a planner can try all at once."""

from typing import NamedTuple

import numpy as np

from animdither.color.metrics import (
    Space,
    differences,
    light_of,
    place,
    places,
    vectors_at,
)
from animdither.color.oklab import Triple
from animdither.dither.entries import Entries
from animdither.frames import Bytes, Floats, Ints
from animdither.runtime.jit import float32, inline, routine, stack_array
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    bits,
    gather,
    least,
    load,
    repeat,
    smaller,
    store,
    where,
)

NEVER = 1e30
ZERO = (float32(0), float32(0), float32(0))


class Shortlist(NamedTuple):
    """A lane for each color, darkest first. A small palette's last color fills the spare lanes."""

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
