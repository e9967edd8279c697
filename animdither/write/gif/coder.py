"""Choosing the search that suits an image."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from animdither.frames import Colors, Drawing
from animdither.palette.table import gaps_to_next
from animdither.runtime.threads import Workers
from animdither.write.gif.blocks import Image
from animdither.write.gif.image import Setting, image_of
from animdither.write.gif.loss import Compression, Loss, loss_for, without
from animdither.write.gif.search import search

# The lossless search visits every pixel of the rectangle, and the others only those that change.
# With so many pixels for each change, the long runs of KEEP leave it nothing to gain.
SPARSE = 200
SHIFT_SHARE = 1 / 4  # of --lossy, by which a color may move after the search
SMALL_AREA = 20_000  # pixels, which take less time than handing them to another thread


class Job(NamedTuple):
    """What is left to do for an image. It needs no other, so any thread may do it."""

    finish: Callable[[], Image | None]  # None if nothing that shows has changed
    is_brief: bool


class Coder:
    def __init__(self, first_palette: Colors, compression: Compression, workers: Workers) -> None:
        self._compression, self._workers = compression, workers
        self._has_far_colors = compression.most_gap < gaps_to_next(first_palette).min()
        self._latest: tuple[Colors, Loss] | None = None

    def draw(self, drawing: Drawing, setting: Setting, canvas: Colors, spare: int | None) -> Job:
        """The index `spare` may stand for transparency."""
        compression, rectangle = self._compression, setting.rectangle
        is_exact = not compression.lossy or (setting.is_global and self._has_far_colors)
        is_exact = is_exact or not len(drawing.indices) or drawing.changes.is_exact
        area = rectangle.width * rectangle.height
        if is_exact and area < SPARSE * len(drawing.indices) + SMALL_AREA:
            from animdither.write.gif.choices import draw_choices  # Most runs do without these.
            from animdither.write.gif.lossless import shortest_image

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
            from animdither.write.gif.recenter import recentered  # likewise

            most_shift = int(compression.most_gap * SHIFT_SHARE)
            setting = setting._replace(
                palette=recentered(strings, drawing, rectangle, canvas, most_shift)
            )
        return Job(partial(image_of, strings, setting), is_brief=True)
