"""The dither stage: from the colors of changed pixels to their palette indices."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from animdither.dither.cache import PlanCache
from animdither.dither.places import (
    diffused_by_cells,
    in_pattern,
    places_by_cells,
    spared_from_loss,
)
from animdither.dither.recipe import Recipe
from animdither.frames import Cells, Colors, Drawing, Frame, Paletted
from animdither.runtime.threads import Workers


def dither(
    frames: Iterable[Frame[Paletted]], cache: PlanCache, workers: Workers
) -> Iterator[Frame[Drawing]]:
    """By the cache's recipe. Diffusion and temporal dithering take whole pictures."""
    recipe = cache.recipe
    if recipe.method.is_diffusion:
        drawings = workers.map(lambda frame: _diffused(frame, recipe), frames)
        drawings = _cut_down(drawings, heeds_hold=True)
    else:
        drawings = (_by_position(frame, cache) for frame in frames)
        if recipe.settings.temporal:  # The cycle goes on in held pixels too.
            drawings = _cut_down(drawings, heeds_hold=False)
    return (_with_whole_cells(frame, recipe) for frame in drawings)


def _by_position(frame: Frame[Paletted], cache: PlanCache) -> Frame[Drawing]:
    (changes, palette), recipe = frame.content, cache.recipe
    keeps_colors = recipe.rough or (recipe.fitted and recipe.method.keeps_palette_colors)
    if keeps_colors and (changes.is_exact or not len(changes.colors)):
        # The palette may be just their colors, which is not worth emptying the cache for.
        indices = palette[:-1].searchsorted(changes.colors).astype(np.uint8)
        if palette.take(indices).tobytes() == changes.colors.tobytes():
            return frame.showing(Drawing(changes, palette, indices))
    cache.use(palette)
    places, period = changes.places, recipe.slots.period
    if frame.phases:
        places = in_pattern(places, frame.phases, period)
    if cells := _cells_to_dither(frame, palette, recipe):
        places = places_by_cells(changes.places, places, cells, frame.phases, period)
    indices = cache.dither(changes.colors, places, frame.number)
    return frame.showing(Drawing(changes, palette, indices))


def _diffused(frame: Frame[Paletted], recipe: Recipe) -> Frame[Drawing]:
    from animdither.dither.diffusion import diffuse  # Most runs do without it.

    whole, palette = frame.content
    picture = whole.colors.reshape(whole.size[::-1])
    diffused = partial(diffuse, palette=palette, recipe=recipe)
    cells = _cells_to_dither(frame, palette, recipe)
    indices = diffused_by_cells(picture, cells, diffused) if cells else diffused(picture)
    return frame.showing(Drawing(whole, palette, indices.ravel()))


def _cells_to_dither(frame: Frame[object], palette: Colors, recipe: Recipe) -> Cells | None:
    """Art with lights is dithered by the pixel as usual, unless the palette is the user's."""
    cells = frame.cells
    if not cells or (cells.palette is None and recipe.fitted):
        return None
    is_exact = palette is cells.palette and recipe.method.keeps_palette_colors
    return None if frame.is_recovered and is_exact else cells


def _with_whole_cells(frame: Frame[Drawing], recipe: Recipe) -> Frame[Drawing]:
    if not (cells := _cells_to_dither(frame, frame.content.palette, recipe)):
        return frame
    return frame.showing(spared_from_loss(frame.content, cells))


def _cut_down(frames: Iterable[Frame[Drawing]], *, heeds_hold: bool) -> Iterator[Frame[Drawing]]:
    """From whole pictures to the pixels that hold finds due, or else to those that differ."""
    before: Drawing | None = None
    for frame in frames:
        drawing = frame.content
        whole, palette, indices = drawing.changes, drawing.palette, drawing.indices
        if heeds_hold and whole.due:
            yield frame.showing(Drawing(whole.due, palette, indices[whole.due.offsets]))
        elif before and before.palette is palette:
            offsets = np.flatnonzero(indices != before.indices)
            changes = whole.taken(offsets)
            yield frame.showing(Drawing(changes, palette, indices.take(offsets)))
        else:
            yield frame
        before = drawing
