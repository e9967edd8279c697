"""Finding a method's planner. Only the one that is used is imported."""

from importlib import import_module

from animdither.dither.recipe import Planner, Recipe
from animdither.frames import Colors


def planner_for(recipe: Recipe, palette: Colors) -> Planner:
    module, _, function = str(recipe.method.planner).partition(":")
    make = getattr(import_module(f"animdither.dither.planners.{module}"), function)
    planner: Planner = make(palette, recipe)
    return planner
