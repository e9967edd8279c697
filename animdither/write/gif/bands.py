"""A frame's changes as the search takes them: in bands of rows, and those in batches."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from animdither.frames import Bytes, Colors, Drawing, Floats, Ints, Places, Rectangle
from animdither.runtime.jit import routine
from animdither.runtime.lanes import LANES, gather, least, load, prefetch, repeat, store, where
from animdither.write.gif.loss import Loss, limits_for

# Bands are searched side by side, and each starts a new dictionary, which costs a little. Their
# number follows the picture, never the cores, so that threads cannot change the file.
BAND_CHANGES = 30_000

BATCH = 128  # pixels
_FIELD = BATCH + 2 * LANES  # A vector may stick out at either end.
BATCH_INTS, BATCH_FLOATS = 9 * _FIELD, 2 * _FIELD
# Where a batch's fields start. POSITION counts from the band's corner, SPOT from the canvas's.
POSITION, COLUMN, SPOT, TARGET, INDEX, SHOWN, CHOSEN, CENTER, MOST_GAPS = range(
    LANES, BATCH_INTS, _FIELD
)
ALLOWED, CEILING = range(LANES, BATCH_FLOATS, _FIELD)
OUTSIDE = -1  # the POSITION of a pixel that is not the band's to draw


class Pixels(NamedTuple):
    """A drawing's columns, at least one vector long."""

    places: Places
    colors: Colors
    indices: Bytes
    lifetimes: Bytes
    roughness: Bytes
    contrast: Bytes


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
    traits = changes.lifetimes, changes.roughness, changes.contrast
    pixels = Pixels(changes.places, changes.colors, drawing.indices, *traits)
    if lacking := max(0, LANES - len(pixels.places)):
        return Pixels._make(np.pad(column, (0, lacking)) for column in pixels)
    return pixels


def pairs_of_bands(places: Places, rectangle: Rectangle) -> list[tuple[Band, Band]]:
    """Cut between rows, into bands with about as many changes each. The last may be empty."""
    left, top, width, height = rectangle
    count = 2 * round(len(places) / (2 * BAND_CHANGES))
    cuts = {int(places[len(places) * i // count]) >> 16 for i in range(1, count)}
    rows = [top, *sorted(cut for cut in cuts if top < cut < top + height), top + height]
    if len(rows) % 2 == 0:
        rows.append(rows[-1])
    starts = places.searchsorted(np.array([row << 16 for row in rows], np.uint32)).tolist()
    bands = [
        Band(left, upper, width, lower - upper, first, stop)
        for (upper, first), (lower, stop) in pairwise(zip(rows, starts, strict=True))
    ]
    return list(zip(bands[::2], bands[1::2], strict=True))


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
        traits = load(pixels.lifetimes, at), load(pixels.roughness, at), load(pixels.contrast, at)
        allowed, center, most_gaps, ceiling = limits_for(loss, target, chosen, *traits)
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
        store(ints, CHOSEN + k, chosen)
        store(ints, CENTER + k, center)
        store(ints, MOST_GAPS + k, most_gaps)
        store(batch.floats, ALLOWED + k, allowed)
        store(batch.floats, CEILING + k, ceiling)
    for k in range(max(count, 0), BATCH, LANES):
        store(ints, POSITION + k, repeat(OUTSIDE))
    return count
