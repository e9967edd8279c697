"""Finding a method's planner, and keeping white and black at the ends of a given palette."""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from animdither.color.light import LUMA_WEIGHTS
from animdither.color.portable import dot
from animdither.dither.recipe import Planner, Recipe
from animdither.frames import Bytes, Colors, pack, unpack

# Levels. If another color has this much more of a channel, a mix is a truer white than any one.
MOST_OUTDONE = 48


def planner_for(recipe: Recipe, palette: Colors) -> Planner:
    """Only the one that is used is imported."""
    module, _, function = str(recipe.method.planner).partition(":")
    make = getattr(import_module(f"animdither.dither.planners.{module}"), function)
    planner: Planner = make(palette, recipe)

    def plan_of(color: int) -> Bytes:
        plans = np.empty((1, recipe.candidates), np.uint8)
        planner(np.array([color], np.uint32), plans)
        return plans

    if not (ends := missed_ends(palette, recipe, plan_of)):
        return planner
    return lambda colors, plans: planner(drawn_to_ends(colors, ends), plans)


def missed_ends(palette: Colors, recipe: Recipe, draw: Callable[[int], Bytes]) -> dict[int, Bytes]:
    """The palette's lightest color at 255 and its darkest at 0, if white or black strays from it.

    To a user's metric or gamma, a dull dark green can be nearer to white than a vivid light one.
    `draw` gives the indices in an area of one color.
    """
    if recipe.fitted or not (recipe.settings.metric or recipe.settings.gamma):
        return {}
    levels, ends = unpack(palette), {}
    for extreme in (0, 255):
        gaps = np.abs(levels.astype(np.int32) - extreme)
        end = int(dot(gaps, LUMA_WEIGHTS).argmin())
        if gaps[end].any() and (gaps[end] - gaps).max() <= MOST_OUTDONE:
            pair = pack(np.array([levels[end], [extreme] * 3], np.uint8))
            own, extremes = (np.count_nonzero(palette[draw(each)] == palette[end]) for each in pair)
            if extremes < own:
                ends[extreme] = levels[end]
    return ends


def drawn_to_ends(colors: Colors, ends: dict[int, Bytes]) -> Colors:
    """White and black go all the way, and others beyond an end part of it, so no step shows."""
    for extreme, end in ends.items():
        levels, own = unpack(colors).copy(), dot(end, LUMA_WEIGHTS)
        shares = (dot(levels, LUMA_WEIGHTS) - own) / (extreme - own)
        beyond = levels[shares > 0].astype(np.float64)
        levels[shares > 0] = (beyond + shares[shares > 0, None] * (end - beyond)).round()
        colors = pack(levels)
    return colors
