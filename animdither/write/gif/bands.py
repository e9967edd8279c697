"""A frame's changes as the search takes them: in bands of rows, and those in batches."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from animdither.frames import EXACT, Bytes, Colors, Drawing, Floats, Ints, Places, Rectangle, Traits
from animdither.runtime.jit import routine
from animdither.runtime.lanes import LANES, gather, least, load, prefetch, repeat, store, where
from animdither.write.gif.loss import Loss, limits_for

BATCH = 128  # pixels
_FIELD = BATCH + 2 * LANES  # A vector may stick out at either end.
BATCH_INTS, BATCH_FLOATS = 8 * _FIELD, 3 * _FIELD
# Where a batch's fields start. POSITION counts from the band's corner, SPOT from the canvas's.
POSITION, COLUMN, SPOT, TARGET, INDEX, SHOWN, CENTER, MOST_GAPS = range(LANES, BATCH_INTS, _FIELD)
TOLERANCE, ALLOWED, CARRY = range(LANES, BATCH_FLOATS, _FIELD)
OUTSIDE = -1  # the POSITION of a pixel that is not the band's to draw


class Pixels(NamedTuple):
    """A drawing's columns, at least one vector long."""

    places: Places
    colors: Colors
    indices: Bytes
    traits: Traits


class Band(NamedTuple):
    """Whole rows of a frame's rectangle, and which of its changes lie in those rows."""

    left: int
    top: int
    width: int
    height: int
    first: int
    stop: int


class Batch(NamedTuple):
    """What can be known of a few pixels before any of them is drawn."""

    ints: Ints
    floats: Floats


def pixels_of(drawing: Drawing) -> Pixels:
    changes = drawing.changes
    pixels = Pixels(changes.places, changes.colors, drawing.indices, changes.traits)
    if lacking := max(0, LANES - len(pixels.places)):
        return Pixels._make(np.append(column, np.zeros(lacking, column.dtype)) for column in pixels)
    return pixels


def cut_into_bands(places: Places, rectangle: Rectangle, count: int) -> list[Band]:
    """Between rows, into at most `count` bands with about as many changes each."""
    left, top, width, height = rectangle
    cuts = {int(places[len(places) * i // count]) >> 16 for i in range(1, count)}
    rows = [top, *sorted(cut for cut in cuts if top < cut < top + height), top + height]
    starts = places.searchsorted(np.array([row << 16 for row in rows], np.uint32)).tolist()
    return [
        Band(left, upper, width, lower - upper, first, stop)
        for (upper, first), (lower, stop) in pairwise(zip(rows, starts, strict=True))
    ]


@routine
def fill_batch(
    batch: Batch, band: Band, done: int, pixels: Pixels, canvas: Colors, loss: Loss, can_keep: bool
) -> int:
    """With the band's next pixels after `done`. Returns how many there are."""
    ints, first = batch.ints, band.first + done
    count = min(BATCH, band.stop - first)
    for group in range(0, count, LANES):
        at = min(first + group, len(pixels.places) - LANES)  # The last group steps back.
        places, target = load(pixels.places, at), load(pixels.colors, at)
        index, x, y = load(pixels.indices, at), places & 0xFFFF, places >> 16
        position = (y - band.top) * band.width + x - band.left
        is_inside = (x > band.left - 1) & (x <= band.left + band.width - 1)
        spot, chosen = y * canvas.shape[1] + x, gather(loss.palette, index)
        traits = load(pixels.traits, at)
        target = where((traits & EXACT) > 0, chosen, target)  # so that it leaves no error
        limits = limits_for(loss, target, chosen, traits)
        k = at - first
        prefetch(canvas, least(spot) + canvas.shape[1])
        prefetch(pixels.places, at + BATCH)
        prefetch(pixels.colors, at + BATCH)
        store(ints, POSITION + k, where(is_inside, position, OUTSIDE))
        store(ints, COLUMN + k, x - band.left)
        store(ints, SPOT + k, spot)
        store(ints, TARGET + k, target)
        store(ints, INDEX + k, index)
        store(ints, SHOWN + k, gather(canvas, spot) if can_keep else repeat(0))
        store(ints, CENTER + k, limits.center)
        store(ints, MOST_GAPS + k, limits.most_gaps)
        store(batch.floats, ALLOWED + k, limits.allowed)
        store(batch.floats, TOLERANCE + k, limits.tolerance)
        store(batch.floats, CARRY + k, limits.carry)
    for k in range(max(count, 0), BATCH, LANES):
        store(ints, POSITION + k, repeat(OUTSIDE))
    return count
