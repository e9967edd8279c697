"""Giving a palette a few colors or taking some, which is far quicker than fitting a new one."""

from typing import NamedTuple

import numpy as np

from animdither.color.nearest import distance_to, nearest, nearest_index, point_at
from animdither.color.oklab import to_viewed
from animdither.frames import Bytes, Colors, Floats, Ints, Mask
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


def thinned(palette: Colors, uses: np.ndarray, is_spared: Mask, count: int) -> Amendment:
    """Without the unused entries, and then the least missed, down to `count` if any may go."""
    is_kept = uses > 0
    if (excess := int(is_kept.sum()) - max(count, int(is_spared.sum()), 1)) <= 0:
        return Amendment(palette[is_kept], (is_kept.cumsum() - 1).astype(np.uint8))
    used, points = np.flatnonzero(is_kept), to_viewed(palette)
    entries, worths = np.full((3, COLORS), _FAR, np.float32), np.full(COLORS, _FAR, np.float32)
    entries[:, used], worths[used] = points[:, used], np.where(is_spared, _FAR, np.sqrt(uses))[used]
    _remove(entries, worths, excess)
    is_kept = entries[0, : len(palette)] < _FAR
    return Amendment(palette[is_kept], nearest(points, points[:, is_kept])[0].astype(np.uint8))


@fused_kernel
def _remove(entries: Floats, worths: Floats, count: int) -> None:
    losses = stack_array(COLORS, np.float32)
    losses[0] = -1
    for _ in range(count):
        entry = _least_missed(entries, worths, losses)[0]
        entries[0, entry] = worths[entry] = _FAR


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
