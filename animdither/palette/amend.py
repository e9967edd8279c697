"""Giving a palette a few colors that it lacks, which is far quicker than fitting a new one."""

import numpy as np

from animdither.color.nearest import distance_to, nearest, nearest_index, point_at
from animdither.color.oklab import to_viewed
from animdither.frames import Bytes, Colors, Floats, Ints
from animdither.runtime.jit import float32, fused_kernel, kernel, routine

COLORS = 255  # One index stays free for transparency.
MOST_NEW = 24  # colors, unless they are wanted at any cost
NEAR_ENOUGH = 16  # A color needs no entry of its own within this squared distance, in about levels.
_FAR = 1e9


def amended(
    palette: Colors, indices: Bytes, wanted: Colors, thrift: float, spared: Colors
) -> tuple[Colors, Bytes]:
    """With the wanted colors that it serves worst, and the indices into that.

    In a full palette, a color replaces the entry that is least missed, if it gains `thrift` times
    as much as is lost. That entry's pixels take the nearest one. `spared` colors keep theirs.
    """
    count, old, points = len(palette), to_viewed(palette), to_viewed(wanted)
    distances = nearest(points, old)[1]
    if distances.max() <= NEAR_ENOUGH:
        return palette, indices
    entries = np.zeros((3, COLORS), np.float32)
    entries[:, :count] = old
    _count(indices, uses := np.zeros(COLORS, np.int32))
    worths = np.sqrt(uses.astype(np.float32))
    worths[:count][(palette[:, None] == spared).any(1)] = _FAR
    picks = np.full(COLORS, -1, np.int32)
    count = _place(points, distances, float(thrift), entries, count, worths, picks)
    if not (is_new := picks[:count] >= 0).any():
        return palette, indices
    colors = np.where(is_new, wanted[picks[:count]], np.resize(palette, count))
    heirs = nearest(old, np.ascontiguousarray(entries[:, :count]))[0]
    heirs = np.where(is_new[: len(palette)], heirs, range(len(palette)))
    _translate(indices, heirs.astype(np.uint8), translated := np.empty_like(indices))
    return colors, translated


# numpy would first widen a frame's indices to eight bytes each.
@kernel
def _count(indices: Bytes, uses: Ints) -> None:
    for index in indices:
        uses[index] += 1


@kernel
def _translate(indices: Bytes, table: Bytes, translated: Bytes) -> None:
    for i in range(len(indices)):
        translated[i] = table[indices[i]]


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
    for _ in range(MOST_NEW if thrift else len(distances)):
        worst = 0
        for i in range(len(distances)):
            worst = i if distances[i] > distances[worst] else worst
        entry, loss = (count, float32(0)) if count < COLORS else _least_missed(entries, worths)
        if distances[worst] <= max(NEAR_ENOUGH, thrift * loss):
            break
        point, count = point_at(points, worst), max(count, entry + 1)
        entries[0, entry], entries[1, entry], entries[2, entry] = point
        picks[entry], worths[entry] = worst, _FAR
        for i in range(len(distances)):
            distances[i] = min(distances[i], distance_to(points, i, point))
    return count


@routine
def _least_missed(entries: Floats, worths: Floats) -> tuple[int, float]:
    least, least_loss = 0, float32(_FAR)
    for entry in range(COLORS):
        point, entries[0, entry] = point_at(entries, entry), _FAR
        heir = nearest_index(entries, COLORS, point)
        entries[0, entry], loss = point[0], worths[entry] * distance_to(entries, heir, point)
        if loss < least_loss:
            least, least_loss = entry, loss
    return least, least_loss
