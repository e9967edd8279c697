"""The dither stage: from the colors of changed pixels to their palette indices."""

from collections.abc import Iterable, Iterator

import numpy as np

from animdither.dither.cache import PlanCache
from animdither.dither.recipe import Recipe
from animdither.frames import Changes, Drawing, Frame, Paletted
from animdither.runtime.threads import Workers


def dither(
    frames: Iterable[Frame[Paletted]], cache: PlanCache, workers: Workers
) -> Iterator[Frame[Drawing]]:
    """By the cache's recipe. Diffusion and temporal dithering take whole pictures."""
    recipe = cache.recipe
    if recipe.method.is_diffusion:
        drawings = workers.map(lambda frame: _diffused(frame, recipe), frames)
        return _cut_down(drawings, heeds_hold=True)
    drawings = (_by_position(frame, cache) for frame in frames)
    # The cycle goes on in held pixels too.
    return _cut_down(drawings, heeds_hold=False) if recipe.settings.temporal else drawings


def _by_position(frame: Frame[Paletted], cache: PlanCache) -> Frame[Drawing]:
    changes, palette = frame.content
    cache.use(palette)
    places = changes.places
    if frame.phases:
        from animdither.dither.phases import in_pattern  # Most runs do without it.

        places = in_pattern(places, frame.phases, cache.recipe.slots.period)
    indices = cache.dither(changes.colors, places, frame.number)
    return frame.showing(Drawing(changes, palette, indices))


def _diffused(frame: Frame[Paletted], recipe: Recipe) -> Frame[Drawing]:
    from animdither.dither.diffusion import diffuse  # Most runs do without it.

    whole, palette = frame.content
    indices = diffuse(whole.colors.reshape(whole.size[::-1]), palette, recipe).ravel()
    return frame.showing(Drawing(whole, palette, indices))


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
            changes = Changes.of(whole.size, (column.take(offsets) for column in whole.columns))
            yield frame.showing(Drawing(changes, palette, indices.take(offsets)))
        else:
            yield frame
        before = drawing
