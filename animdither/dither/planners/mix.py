"""The default planner.

It finds the weights w, none negative and summing to 1, that minimize

    |sum w_i d_i|^2  +  k sum w_i |d_i|^2

where d_i is palette color i minus the target in linear light, seen through Oklab's Jacobian at
the target. The first term is the error of the mix, the second its grain. The problem is convex and
its minimum uses at most four colors; an active-set method finds it exactly.
"""

from functools import cache

import numpy as np

from animdither.color import portable
from animdither.color.light import LINEAR, SRGB, Curve, Doubles
from animdither.color.nearest import distance_to, nearest_index
from animdither.color.oklab import (
    FLARE,
    TO_CONES,
    TO_VIEWED,
    Triple,
    cone_roots,
    dot,
    linear,
    transform,
)
from animdither.color.packed import channels
from animdither.dither.planners.rough import two_color_mix
from animdither.dither.recipe import Planner, Recipe
from animdither.frames import Bytes, Colors, Floats, Ints, unpack
from animdither.runtime.jit import float32, inline, kernel, stack_array

GRAIN = 0.04
# A full fitted palette lies so close to the footage that a strong pattern would only add noise.
FULL_PALETTE_GRAIN = 0.2
ROUGH_GRAIN = 4.0  # The search adds what is missing.
RAMP_WIDTH = 0.08  # of its length
_LUMINANCE = 255 * np.array([[0.2126, 0.7152, 0.0722], [0, 0, 0], [0, 0, 0]], np.float32)
MOST_STEPS = 12
_MOST_MIXED = 5  # four, and one on its way in
_RIDGE = 1e-9  # keeps the equations solvable when mixed colors lie on a line, as grays do


def mix(palette: Colors, recipe: Recipe) -> Planner:
    if recipe.rough and recipe.metric == "oklab" and recipe.curve == SRGB:
        return two_color_mix(palette, recipe.restrained(ROUGH_GRAIN))
    light = recipe.curve.table
    lights = np.ascontiguousarray(light[unpack(palette)].T)
    grain = GRAIN
    if recipe.rough:
        grain = ROUGH_GRAIN
    elif recipe.fitted:
        grain = float(np.interp(len(palette), (32, 255), (GRAIN, FULL_PALETTE_GRAIN)))

    # Colors of one hue line up in true light, however --gamma bends them.
    is_ramp = not recipe.fitted and (_is_ramp(LINEAR[unpack(palette)].T) or _is_ramp(lights))
    by_luminance = is_ramp and not recipe.settings.metric

    def plan(colors: Colors, plans: Bytes) -> None:
        views = np.tile(_LUMINANCE, (len(colors), 1, 1)) if by_luminance else _views(colors, recipe)
        _plan(colors, views, light, lights, recipe.restrained(grain), np.empty_like(lights), plans)

    return plan


def _is_ramp(lights: Floats) -> bool:
    """Whether the colors lie along one line from dark to light, as a Game Boy's do.

    No mix of them has another hue, and trying for one would only lose the picture's shapes.
    """
    offsets = lights - lights[:, :1]
    span = offsets[:, -1]
    squared_length, aside = portable.dot(span, span), np.cross(offsets.T, span)
    if portable.dot(_LUMINANCE[0], span) <= 255 * np.sqrt(squared_length) / 4:
        return False
    return bool(np.sqrt(portable.dot(aside, aside).max()) < RAMP_WIDTH * squared_length)


def _views(colors: Colors, recipe: Recipe) -> Floats:
    views = np.empty((len(colors), 3, 3), np.float32)
    if recipe.metric == "oklab":
        _oklab_views(colors, _to_linear_slopes(recipe.curve), views)
    else:
        # Imported late, so that the default method neither loads nor compiles the other metrics.
        from animdither.color.metrics import space_for
        from animdither.dither.planners.views import probe_views

        probe_views(colors, space_for(recipe.metric, recipe.curve), views)
    return views


@cache
def _to_linear_slopes(curve: Curve) -> Floats:
    """At each level, over a span that keeps them finite at black."""
    below, above = (np.clip(np.arange(256) + step, 0, 255) for step in (-8, 8))
    slopes: Floats = (LINEAR[above] - LINEAR[below]) / (curve.table[above] - curve.table[below])
    return slopes


@kernel
def _oklab_views(colors: Colors, slopes: Floats, views: Floats) -> None:
    for i in range(len(colors)):
        roots, levels = cone_roots(linear(colors[i]), FLARE), channels(colors[i])
        for axis in range(3):
            scale = slopes[levels[axis]] * float32(1 / 3)
            step = (
                scale * TO_CONES[0, axis] / (roots[0] * roots[0]),
                scale * TO_CONES[1, axis] / (roots[1] * roots[1]),
                scale * TO_CONES[2, axis] / (roots[2] * roots[2]),
            )
            views[i, 0, axis], views[i, 1, axis], views[i, 2, axis] = transform(TO_VIEWED, step)


@kernel
def _plan(
    colors: Colors,
    views: Floats,
    light: Floats,
    lights: Floats,
    grain: float,
    offsets: Floats,
    plans: Bytes,
) -> None:
    mixed = stack_array(_MOST_MIXED, np.int32)
    weights = stack_array(_MOST_MIXED, np.float64)
    for i in range(len(colors)):
        red, green, blue = channels(colors[i])
        r, g, b = light[red], light[green], light[blue]
        # Held in registers, which no store can overwrite, so that the loop vectorizes.
        x, y, z = _row(views[i], 0), _row(views[i], 1), _row(views[i], 2)
        for j in range(lights.shape[1]):
            step = lights[0, j] - r, lights[1, j] - g, lights[2, j] - b
            offsets[0, j], offsets[1, j], offsets[2, j] = dot(x, step), dot(y, step), dot(z, step)
        count = _minimize(offsets, grain, mixed, weights)
        _fill_slots(mixed[:count], weights, plans[i])


@inline
def _row(matrix: Floats, row: int) -> Triple:
    return matrix[row, 0], matrix[row, 1], matrix[row, 2]


@inline
def _minimize(offsets: Floats, grain: float, mixed: Ints, weights: Doubles) -> int:
    """Leave the best mix in `mixed` and `weights`, and return its number of colors."""
    zero = float32(0)
    mixed[0], weights[0], count = nearest_index(offsets, offsets.shape[1], (zero, zero, zero)), 1, 1
    for _ in range(MOST_STEPS):
        # The gradient for color j is k |d_j + error / k|^2 plus a constant, so the color that
        # helps most is the one nearest to a point.
        x = y = z = 0.0
        for m in range(count):
            x -= weights[m] * offsets[0, mixed[m]] / grain
            y -= weights[m] * offsets[1, mixed[m]] / grain
            z -= weights[m] * offsets[2, mixed[m]] / grain
        point = float32(x), float32(y), float32(z)
        newcomer = nearest_index(offsets, offsets.shape[1], point)
        to_beat = distance_to(offsets, mixed[0], point)
        for m in range(count):
            to_beat = min(to_beat, distance_to(offsets, mixed[m], point))
        if count == _MOST_MIXED or distance_to(offsets, newcomer, point) >= to_beat:
            break
        mixed[count], weights[count] = newcomer, 0
        count = _descend(offsets, grain, mixed, weights, count + 1)
    return count


@inline
def _descend(offsets: Floats, grain: float, mixed: Ints, weights: Doubles, count: int) -> int:
    """Move to the best weights for the mixed colors, dropping each that reaches zero."""
    best = stack_array(_MOST_MIXED, np.float64)
    while True:
        _solve(offsets, grain, mixed[:count], best)
        reach, leaving = 1.0, -1
        for m in range(count):
            if best[m] < 0 and weights[m] < reach * (weights[m] - best[m]):
                reach, leaving = weights[m] / (weights[m] - best[m]), m
        for m in range(count):
            weights[m] += reach * (best[m] - weights[m])
        if leaving < 0:
            return count
        count -= 1
        mixed[leaving], weights[leaving] = mixed[count], weights[count]


@inline
def _dot(offsets: Floats, i: int, j: int) -> float:
    total = 0.0
    for axis in range(3):
        total += np.float64(offsets[axis, i]) * offsets[axis, j]
    return total


@inline
def _solve(offsets: Floats, grain: float, mixed: Ints, best: Doubles) -> None:
    """The best weights of any sign that sum to 1. The last color takes what the others leave."""
    size, last = len(mixed) - 1, mixed[len(mixed) - 1]
    matrix = stack_array(16, np.float64)
    last_norm = _dot(offsets, last, last)
    for row in range(size):
        to_last = _dot(offsets, mixed[row], last)
        own_norm = _dot(offsets, mixed[row], mixed[row])
        best[row] = last_norm - to_last - grain / 2 * (own_norm - last_norm)
        for column in range(size):
            across = _dot(offsets, mixed[row], mixed[column]) - _dot(offsets, mixed[column], last)
            matrix[4 * row + column] = across - to_last + last_norm
        matrix[5 * row] += _RIDGE * (1 + matrix[5 * row])
    for pivot in range(size):
        for row in range(size):
            if row != pivot:
                factor = matrix[4 * row + pivot] / matrix[5 * pivot]
                best[row] -= factor * best[pivot]
                for column in range(size):
                    matrix[4 * row + column] -= factor * matrix[4 * pivot + column]
    best[size] = 1
    for row in range(size):
        best[row] /= matrix[5 * row]
        best[size] -= best[row]


@inline
def _fill_slots(mixed: Ints, weights: Doubles, slots: Bytes) -> None:
    """Give each color its share of the slots, darkest first."""
    for m in range(len(mixed)):
        darker = 0.0
        for other in range(len(mixed)):
            darker += weights[other] if mixed[other] < mixed[m] else 0
        # The overlap makes up for sums that round differently.
        first = max(0, int(darker * len(slots) + 0.499999))
        stop = min(len(slots), int((darker + weights[m]) * len(slots) + 0.500001))
        for slot in range(first, stop):
            slots[slot] = mixed[m]
