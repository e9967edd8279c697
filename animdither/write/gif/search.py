"""Choosing the LZW strings of an image, by the search that suits it.

A plain encoder is told each pixel's index. Ours may choose: a held pixel can be transparent or
its own color, and a changed pixel can be any color that is close enough.
"""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from animdither.frames import REFINED, Colors, Drawing, Rectangle
from animdither.palette.table import gaps_to_next
from animdither.runtime.threads import Workers
from animdither.write.gif.bands import Band, Walk, cut_into_bands, new_walk, pixels_of
from animdither.write.gif.blocks import Image, most_index_bits
from animdither.write.gif.dictionary import Nodes
from animdither.write.gif.greedy import search_greedily
from animdither.write.gif.image import Setting, image_of
from animdither.write.gif.loss import Compression, Loss, loss_for, without
from animdither.write.gif.lossless import draw_choices, shortest_image

# The lossless search visits every pixel of the rectangle, and the others only those that change.
# With so many pixels for each change, the long runs of KEEP leave it nothing to gain.
SPARSE = 200
SHIFT_SHARE = 1 / 4  # of --lossy, by which a color may move after the search
SMALL_AREA = 20_000  # pixels, which take less time than handing them to another thread

# Bands are searched side by side, and each starts a new dictionary, which costs a little. Their
# number follows the picture, never the cores, so that threads cannot change the file.
BAND_CHANGES = 30_000
LEAST_CHANGES = 8_000  # that are worth two bands
LEAST_CHANGES_AHEAD = 10_000  # in each of two, for the search that looks ahead


class Job(NamedTuple):
    """What is left to do for an image. It needs no other, so any thread may do it."""

    finish: Callable[[], Image | None]  # None if nothing that shows has changed
    is_brief: bool


class Coder:
    def __init__(self, first_palette: Colors, compression: Compression, workers: Workers) -> None:
        self._compression, self._workers = compression, workers
        self._has_far_colors = compression.most_gap < gaps_to_next(first_palette).min()
        self._latest: tuple[Colors, Loss] | None = None

    def draw(self, drawing: Drawing, setting: Setting, canvas: Colors) -> Job:
        compression, rectangle, spare = self._compression, setting.rectangle, setting.spare
        is_exact = not compression.lossy or (setting.is_global and self._has_far_colors)
        is_exact = is_exact or not len(drawing.indices) or drawing.changes.is_exact
        area = rectangle.width * rectangle.height
        is_dense = area < SPARSE * len(drawing.indices) + SMALL_AREA
        # Only the searches with loss keep a refined pixel within its step.
        if is_exact and is_dense and not np.count_nonzero(drawing.changes.traits & REFINED):
            choices = draw_choices(drawing, rectangle, canvas, spare)
            return Job(
                partial(shortest_image, choices, setting, compression.effort), area < SMALL_AREA
            )
        if not self._latest or self._latest[0] is not drawing.palette:
            self._latest = drawing.palette, loss_for(drawing.palette, compression)
        loss = self._latest[1]
        if spare is not None and spare < len(drawing.palette):
            loss = without(loss, spare)
        strings = search(
            drawing,
            rectangle,
            canvas,
            loss,
            self._workers,
            can_keep=spare is not None,
            looks_ahead=compression.looks_ahead,
        )
        is_first = spare is None  # The seam must find its colors in the palette.
        if compression.looks_ahead and not (setting.is_global or is_first or is_exact):
            from animdither.write.gif.recenter import recentered  # Most runs do without it.

            most_shift = int(compression.most_gap * SHIFT_SHARE)
            setting = setting._replace(
                palette=recentered(strings, drawing, rectangle, canvas, most_shift)
            )
        return Job(partial(image_of, strings, setting), is_brief=True)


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
        from animdither.write.gif import beam  # Most runs do without it.

        walk = walk_of(band)
        beam.search_ahead(walk, beam.new_ways(), pixels, canvas, loss, can_keep)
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
