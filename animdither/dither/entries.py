"""A palette as the methods see it."""

from typing import NamedTuple

import numpy as np

from animdither.color.light import LUMA_WEIGHTS
from animdither.color.metrics import Space, column, difference, space_for, to_points
from animdither.color.portable import dot
from animdither.dither.recipe import Recipe
from animdither.frames import Colors, Floats, unpack
from animdither.runtime.jit import kernel
from animdither.runtime.lanes import LANES

LUMA_STEPS = 5  # the default --luma-limit, as in the paper; never under a third of the range


class Entries(NamedTuple):
    """The tables have a column for each entry, padded to whole vectors by repeating the last."""

    space: Space
    size: int
    lights: Floats
    points: Floats
    lumas: Floats
    terms: Floats  # of the lights, for a quick search of a large palette


def entries_of(palette: Colors, recipe: Recipe) -> Entries:
    space = space_for(recipe.metric, recipe.curve)
    levels = unpack(np.pad(palette, (0, -len(palette) % LANES), "edge"))
    lights = np.ascontiguousarray(space.light[levels].T)
    lumas = dot(levels, LUMA_WEIGHTS).astype(np.float32)
    terms = np.array([*(-2 * lights), dot(lights.T, lights.T)], np.float32)
    return Entries(space, len(palette), lights, to_points(space, lights), lumas, terms)


def luma_reach(entries: Entries, recipe: Recipe) -> float:
    """By how much the lumas of mixed colors may differ."""
    steps = max(1, entries.size - 1)
    limit = recipe.settings.luma_limit
    allowed = max(LUMA_STEPS, steps / 3) if limit is None else float(limit)
    return float(np.ptp(entries.lumas)) / steps * allowed + 1e-3


def pairwise_differences(entries: Entries) -> Floats:
    table = np.empty((entries.size, entries.size), np.float32)
    _pairwise(entries.space.metric, entries.points, table)
    return table


@kernel
def _pairwise(metric: int, points: Floats, table: Floats) -> None:
    for i in range(len(table)):
        for j in range(i + 1):
            table[i, j] = table[j, i] = difference(metric, column(points, j), column(points, i))
