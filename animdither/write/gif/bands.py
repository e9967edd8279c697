"""What the searches with loss share: a walk through a band of rows, in batches of its changes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from animdither.frames import EXACT, Bytes, Colors, Drawing, Floats, Ints, Places, Rectangle, Traits
from animdither.runtime.jit import float32, inline, routine, uint32
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    Quad,
    gather,
    least,
    load,
    load_half,
    load_quad,
    prefetch,
    repeat,
    smaller,
    store,
    where,
)
from animdither.write.gif.dictionary import (
    KEEP,
    KEPT,
    NEXT_ROW,
    NO_STRING,
    NODE,
    NONE,
    RISK_UNIT,
    ROW,
    SINGLES,
    WRITTEN,
    Dictionary,
    Nodes,
    child_in_color,
    end_string,
    follow_keeps,
    link,
    new_dictionary,
    write,
)
from animdither.write.gif.loss import (
    FROM_ABOVE,
    FROM_ABOVE_RIGHT,
    Goal,
    Loss,
    Metric,
    limits_for,
    ranks_in_row,
)

BATCH = 128  # pixels
_FIELD = BATCH + 2 * LANES  # A vector may stick out at either end.
BATCH_INTS, BATCH_FLOATS = 8 * _FIELD, 3 * _FIELD
# Where a batch's fields start. POSITION counts from the band's corner, SPOT from the canvas's.
POSITION, COLUMN, SPOT, TARGET, INDEX, SHOWN, CENTER, MOST_GAPS = range(LANES, BATCH_INTS, _FIELD)
TOLERANCE, ALLOWED, CARRY = range(LANES, BATCH_FLOATS, _FIELD)
OUTSIDE = -1  # the POSITION of a pixel that is not the band's to draw

SHORT_RUN = 64  # Longer runs of held pixels are cheapest as plain transparency.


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
        shown = gather(canvas, spot) if can_keep else repeat(0)
        limits = limits_for(loss, target, chosen, shown, traits)
        k = at - first
        prefetch(canvas, least(spot) + canvas.shape[1])
        prefetch(pixels.places, at + BATCH)
        prefetch(pixels.colors, at + BATCH)
        store(ints, POSITION + k, where(is_inside, position, OUTSIDE))
        store(ints, COLUMN + k, x - band.left)
        store(ints, SPOT + k, spot)
        store(ints, TARGET + k, target)
        store(ints, INDEX + k, index)
        store(ints, SHOWN + k, shown)
        store(ints, CENTER + k, limits.center)
        store(ints, MOST_GAPS + k, limits.most_gaps)
        store(batch.floats, ALLOWED + k, limits.allowed)
        store(batch.floats, TOLERANCE + k, limits.tolerance)
        store(batch.floats, CARRY + k, limits.carry)
    for k in range(max(count, 0), BATCH, LANES):
        store(ints, POSITION + k, repeat(OUTSIDE))
    return count


class Walk(NamedTuple):
    """One band, and what is kept on the way through it."""

    band: Band
    strings: Dictionary
    errors: Floats  # a quad of zeros, then for each column the error last left there
    next_below: Ints  # for each column, the position under that error

    @property
    def written(self) -> Nodes:
        return self.strings.written[: self.strings.counters[WRITTEN]]


def new_walk(band: Band, palette: Colors, index_bits: int) -> Walk:
    strings, columns = new_dictionary(palette, index_bits, band.width * band.height), band.width + 1
    return Walk(band, strings, np.zeros(4 + 4 * columns, np.float32), np.zeros(columns, np.int32))


@inline
def error_from_above(walk: Walk, x: int, position: int) -> Quad:
    above = load_quad(walk.errors, 4 * (1 + x) if walk.next_below[x] == position else 0)
    right = load_quad(walk.errors, 4 * (2 + x) if walk.next_below[x + 1] == position + 1 else 0)
    return above * FROM_ABOVE + right * FROM_ABOVE_RIGHT


@inline
def leave_error(walk: Walk, x: int, position: int, error: Quad) -> None:
    store(walk.errors, 4 * (1 + x), error)
    walk.next_below[x] = position + walk.band.width


@inline
def goal_at(batch: Batch, k: int, aim: Quad, risk_price: float, metric: Metric) -> Goal:
    """For the batch's pixel k. The price of a unit of risk is in tolerances."""
    center, most_gaps = batch.ints[CENTER + k], batch.ints[MOST_GAPS + k]
    risk_cost = batch.floats[TOLERANCE + k] * float32(risk_price / RISK_UNIT)
    return Goal(aim, batch.ints[SHOWN + k], center, most_gaps, risk_cost, metric)


@inline
def ranked_children(strings: Dictionary, node: int, goal: Goal) -> Lanes:
    """The ways to extend a string. Of a large family, each lane has the best among its rows."""
    rows, row = strings.rows, uint32(node)
    ranks = ranks_in_row(rows, row, load_half(rows, row * ROW + NODE), goal)
    while strings.links[link(row, NEXT_ROW)] != NONE:
        row = uint32(strings.links[link(row, NEXT_ROW)])
        ranks = smaller(ranks, ranks_in_row(rows, row, load_half(rows, row * ROW + NODE), goal))
    return ranks


@inline
def ranked_singles(strings: Dictionary, loss: Loss, row: int, goal: Goal) -> Lanes:
    """The ways to start a string, among a row of neighbors."""
    nodes = gather(strings.rows, load_half(loss.neighbors, row * ROW + NODE) + SINGLES)
    return ranks_in_row(loss.neighbors, row, nodes, goal)


@inline
def color_of(strings: Dictionary, node: int, shown: int) -> int:
    """That a string's last pixel takes."""
    color = uint32(strings.colors[uint32(node)])
    return uint32(shown) if color == KEPT else color


@inline
def pass_held(walk: Walk, canvas: Colors, node: int, position: int, stop: int) -> int:
    """Write the held pixels in [position, stop), and return the string that is then open."""
    band, strings = walk.band, walk.strings
    if node == NO_STRING:
        node, position = KEEP, position + 1
    while True:
        node, taken = follow_keeps(strings, node, stop - position)
        position += taken
        if position == stop:
            return node
        child = NONE
        if stop - position <= SHORT_RUN:
            y, x = divmod(uint32(position), uint32(band.width))
            child = child_in_color(strings, node, canvas[band.top + y, band.left + x])
        if child == NONE:
            end_string(strings, node, KEPT)
        node, position = KEEP if child == NONE else child, position + 1


@routine
def finish(walk: Walk, node: int, position: int, canvas: Colors) -> None:
    end = walk.band.width * walk.band.height
    write(walk.strings, pass_held(walk, canvas, node, position, end) if position < end else node)
