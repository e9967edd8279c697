"""A quick `mix` for a large palette that changes often: the same cost, with two colors at most.

They lie so close together that Oklab is as good as linear between them.
"""

import numpy as np

from animdither.color.nearest import TAG, Keys, key_of, nearest, point_at
from animdither.color.oklab import dot, plus, to_viewed
from animdither.dither.recipe import Planner
from animdither.frames import Bytes, Colors, Floats, Ints
from animdither.runtime.jit import float32, fused_kernel, int64, kernel, uint32
from animdither.runtime.lanes import LANE_NUMBERS, LANES, load, repeat, store, where


def two_color_mix(palette: Colors, grain: float) -> Planner:
    entries = to_viewed(palette)

    def plan(colors: Colors, plans: Bytes) -> None:
        _make_keys(colors, keys := np.empty(len(colors), np.uint64))
        keys.sort()
        points = to_viewed((keys >> np.uint64(24)).astype(np.uint32))
        firsts, aims = nearest(points, entries)[0], np.empty_like(points)
        _aim(points, entries, firsts, float32(grain), aims)
        _plan(keys, points, entries, (firsts, nearest(aims, entries)[0]), float32(grain), plans)

    return plan


@kernel
def _make_keys(colors: Colors, keys: Keys) -> None:
    for i in range(len(colors)):
        keys[i] = key_of(colors[i], i)


@fused_kernel
def _aim(points: Floats, entries: Floats, firsts: Ints, grain: float, aims: Floats) -> None:
    """The color that helps most is the one nearest to these points, as in `mix`."""
    share = float32(1) / grain
    for axis in range(3):
        for i in range(len(firsts)):
            aims[axis, i] = (
                points[axis, i] + (points[axis, i] - entries[axis, uint32(firsts[i])]) * share
            )


@fused_kernel
def _plan(
    keys: Keys,
    points: Floats,
    entries: Floats,
    pairs: tuple[Ints, Ints],
    grain: float,
    plans: Bytes,
) -> None:
    slots = plans.shape[1]
    for i in range(len(keys)):
        first, second = uint32(pairs[0][i]), uint32(pairs[1][i])
        error = plus(point_at(entries, first), -1, point_at(points, i))
        step = plus(point_at(entries, second), -1, point_at(entries, first))
        along = dot(error, step) / max(dot(step, step), float32(1e-9))
        share = min(max(-along - grain * (along + float32(0.5)), float32(0)), float32(1))
        share = share if second < first else float32(1) - share
        darker, at = int64(share * float32(slots) + float32(0.5)), (int64(keys[i]) & TAG) * slots
        dark, light = min(first, second), max(first, second)
        for slot in range(0, slots - LANES + 1, LANES):
            store(
                plans,
                at + slot,
                where(load(LANE_NUMBERS, 0) > darker - 1 - slot, repeat(light), dark),
            )
        for slot in range(slots - slots % LANES, slots):
            plans.flat[at + slot] = dark if slot < darker else light
