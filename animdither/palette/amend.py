"""Giving a palette a few colors that it lacks, which is far quicker than fitting a new one."""

from typing import NamedTuple

import numpy as np

from animdither.color.nearest import distance_to, nearest, nearest_index, point_at
from animdither.color.oklab import to_viewed
from animdither.frames import Bytes, Colors, Floats, Ints
from animdither.runtime.jit import float32, fused_kernel, routine, stack_array

COLORS = 255  # One index stays free for transparency.
MOST_NEW = 24  # colors, unless they are wanted at any cost
NEAR_ENOUGH = 16  # A color needs no entry of its own within this squared distance, in about levels.
_FAR = 1e9


class Amendment(NamedTuple):
    palette: Colors
    heirs: Bytes  # for each old entry: itself, or the nearest one if it was replaced


def amended(
    palette: Colors, uses: Ints, wanted: Colors, thrift: float, spared: Colors
) -> Amendment | None:
    """With the wanted colors that it serves worst, if any is worth it. `uses` counts each entry's.

    In a full palette, a color replaces the entry that is least missed, if it gains `thrift` times
    as much as is lost. `spared` colors keep theirs.
    """
    count, old, points = len(palette), to_viewed(palette), to_viewed(wanted)
    distances = nearest(points, old)[1]
    if distances.max() <= NEAR_ENOUGH:
        return None
    entries, colors = np.zeros((3, COLORS), np.float32), np.resize(palette, COLORS)
    entries[:, :count] = old
    worths = np.sqrt(uses[:COLORS].astype(np.float32))
    worths[:count][(palette[:, None] == spared).any(1)] = _FAR
    picks, heirs = np.full(COLORS, -1, np.int32), np.arange(count, dtype=np.uint8)
    count = _place(points, distances, float(thrift), entries, count, worths, picks)
    if not len(places := np.flatnonzero(picks >= 0)):
        return None
    colors[places], replaced = wanted[picks[places]], places[places < len(palette)]
    heirs[replaced] = nearest(old[:, replaced], entries[:, :count])[0]
    return Amendment(colors[:count], heirs)


@fused_kernel
def _place(
    points: Floats,
    distances: Floats,
    thrift: float,
    entries: Floats,
    count: int,
    worths: Floats,
    picks: Ints,
) -> int:
    """Notes in `picks` which point each changed entry is, and returns the number of entries."""
    losses = stack_array(COLORS, np.float32)
    losses[0] = -1
    for _ in range(MOST_NEW if thrift else len(distances)):
        worst = 0
        for i in range(len(distances)):
            worst = i if distances[i] > distances[worst] else worst
        entry, loss = (
            (count, float32(0)) if count < COLORS else _least_missed(entries, worths, losses)
        )
        if distances[worst] <= max(NEAR_ENOUGH, thrift * loss):
            break
        point, count = point_at(points, worst), max(count, entry + 1)
        entries[0, entry], entries[1, entry], entries[2, entry] = point
        picks[entry], worths[entry] = worst, _FAR
        for i in range(len(distances)):
            distances[i] = min(distances[i], distance_to(points, i, point))
    return count


@routine
def _least_missed(entries: Floats, worths: Floats, losses: Floats) -> tuple[int, float]:
    """`losses` are kept from call to call, unless negative. Only the least is checked anew."""
    for entry in range(COLORS if losses[0] < 0 else 0):
        losses[entry] = _loss_of(entries, worths, entry)
    while True:
        least = 0
        for entry in range(COLORS):
            least = entry if losses[entry] < losses[least] else least
        believed, losses[least] = losses[least], _loss_of(entries, worths, least)
        if losses[least] <= believed:
            return least, losses[least]


@routine
def _loss_of(entries: Floats, worths: Floats, entry: int) -> float:
    point, entries[0, entry] = point_at(entries, entry), _FAR
    heir = nearest_index(entries, COLORS, point)
    entries[0, entry] = point[0]
    return float32(
        _FAR if worths[entry] >= _FAR else worths[entry] * distance_to(entries, heir, point)
    )
