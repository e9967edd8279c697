"""Choosing the LZW strings of an image with loss.

A plain encoder is told each pixel's index. Ours may choose: a held pixel can be transparent or
its own color, and a changed pixel can be any color that is close enough.
"""

from itertools import chain

import numpy as np

from animdither.frames import Colors, Drawing, Rectangle
from animdither.runtime.threads import Workers
from animdither.write.gif.bands import Band, cut_into_bands, pixels_of
from animdither.write.gif.blocks import most_index_bits
from animdither.write.gif.dictionary import Nodes
from animdither.write.gif.greedy import search_greedily
from animdither.write.gif.loss import Loss
from animdither.write.gif.walk import Walk, new_walk

# Bands are searched side by side, and each starts a new dictionary, which costs a little. Their
# number follows the picture, never the cores, so that threads cannot change the file.
BAND_CHANGES = 30_000
LEAST_CHANGES = 8_000  # that are worth two bands
LEAST_CHANGES_AHEAD = 10_000  # in each of two, for the search that looks ahead


def search(
    drawing: Drawing,
    rectangle: Rectangle,
    canvas: Colors,
    loss: Loss,
    workers: Workers,
    *,
    can_keep: bool,
    looks_ahead: bool,
) -> Nodes:
    """Draws on the canvas what a decoder will."""
    places, pixels = drawing.changes.places, pixels_of(drawing)

    def walk_of(band: Band) -> Walk:
        return new_walk(band, loss.palette, most_index_bits(drawing.palette))

    def one_band(band: Band) -> list[Nodes]:
        from animdither.write.gif import beam, ways  # Most runs do without these.

        walk = walk_of(band)
        beam.search_ahead(walk, ways.new_ways(), pixels, canvas, loss, can_keep)
        return [walk.written]

    def two_bands(pair: list[Band]) -> list[Nodes]:
        empty = pair[0]._replace(height=0, stop=pair[0].first)
        one, two = map(walk_of, [*pair, empty][:2])
        search_greedily(one, two, pixels, canvas, loss, can_keep)
        return [one.written, two.written][: len(pair)]

    pairs = max(round(len(places) / (2 * BAND_CHANGES)), len(places) >= LEAST_CHANGES)
    if looks_ahead:
        count = max(pairs, min(2, len(places) // LEAST_CHANGES_AHEAD))
        parts = workers.each(one_band, cut_into_bands(places, rectangle, count))
    else:
        bands = cut_into_bands(places, rectangle, 2 * pairs)
        # Two bands in one loop take less work, and on two cores less time. The strings are alike.
        step = 1 if workers.idle_cores >= len(bands) else 2
        parts = workers.each(two_bands, (bands[i : i + step] for i in range(0, len(bands), step)))
    return np.concatenate(list(chain(*parts)))
