"""What it costs to draw a pixel in another color than the dither chose, and what is allowed.

The cost is the pixel's own error plus, weighing far more, the error blurred over its neighbors to
the left and above. So errors that cancel are cheap, and a tint or a streak is dear. Both terms
are squares, so their sum is the squared distance from one color, the aim, plus a constant
that no choice can change, and that we leave out.
"""

from typing import NamedTuple

import numpy as np

from animdither.color.nearest import ranked
from animdither.frames import LONG_LIFE, Colors
from animdither.runtime.jit import float32, inline, kernel, stack_array
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    Quad,
    bits,
    gaps,
    larger,
    least,
    load,
    quad_of,
    repeat,
    root,
    smaller,
    to_floats,
    where,
    within,
)
from animdither.write.gif.dictionary import (
    ANY_COLOR,
    COLOR,
    KEEP,
    NODE,
    NODE_MASK,
    ROW,
    fill_lane,
    new_rows,
)

# The blurred error at a pixel is this much of that to its left, of that above, and of its own.
FROM_LEFT, FROM_ABOVE, FROM_OWN = float32(0.4), float32(0.3), float32(0.33)
BLUR_WEIGHT = 27  # against 1 for the pixel's own error
# How much a difference in red, green and blue shows: as luma, red-green and blue-yellow.
AXES = np.array([[0.25, 0.65, 0.1], [0.4, -0.4, 0], [-0.15, -0.35, 0.5]])
TOLERANCE = 0.1  # the cost allowed to a brief, smooth pixel, over --lossy squared
HALF_HIDING_CONTRAST = 14  # A pixel amid contrast is drawn less carefully,
LEAST_VISIBLE = 0.08  # up to a point, or edges would fray.
SLACK = 4  # times the error of the dither's own choice is allowed on top
# Where the tolerance is under this, even the dither's own choice must not add to the blurred
# error. These pixels are smooth and will stay, and would show a weak dither as bands.
STRICT_BELOW = float32(6)
# An edge hides a large error in one frame. When it scrolls, it gets another in the next, and that
# shows as crawl. So where the palette allows, a pixel stays within this share of --lossy of its
# true color, and not only within all of it of the dither's choice.
NEAR_SHARE = 1 / 3
FULL_LOSS_COLORS = 128  # Smaller palettes get less loss, or it would eat their patterns.

_CURVATURE = 1 + BLUR_WEIGHT * float(FROM_OWN) ** 2  # Costs below are divided by this.
_PULL = float32(BLUR_WEIGHT * FROM_OWN / _CURVATURE)
_SLACK = float32(SLACK / _CURVATURE)
# Turned so that they form a triangle, the axes give the same sizes in fewer steps.
_TRIANGLE = np.linalg.cholesky(AXES.T @ AXES).T.astype(np.float32)
_SHEAR, _WEIGHTS = _TRIANGLE / _TRIANGLE.diagonal()[:, None], _TRIANGLE.diagonal() ** 2
FORBIDDEN = float32(1e15)
_BUT_KEEP = np.array([0] + [ANY_COLOR] * (LANES - 1), np.uint32)


class Loss(NamedTuple):
    """The limits of loss for one palette."""

    palette: Colors  # padded to 256
    neighbors: Colors  # a row for each entry: KEEP, itself, and the entries nearest to it
    most_gap: int  # No pixel differs from the dither's choice by more levels.
    tolerance: float  # the cost allowed to a brief, smooth pixel
    near_gap: int  # levels from its true color


def loss_for(palette: Colors, lossy: float) -> Loss:
    neighbors = new_rows(len(palette))
    _find_neighbors(palette, neighbors)
    padded = np.zeros(256, np.uint32)
    padded[: len(palette)] = palette
    most_gap = int(lossy * min(1, len(set(palette.tolist())) / FULL_LOSS_COLORS))
    tolerance = float32(TOLERANCE * lossy**2 / _CURVATURE)
    return Loss(padded, neighbors, most_gap, tolerance, min(most_gap, round(lossy * NEAR_SHARE)))


def without(loss: Loss, index: int) -> Loss:
    """The same, but never drawing with one index."""
    neighbors = loss.neighbors.reshape(-1, ROW).copy()
    neighbors[:, :NODE][neighbors[:, NODE:] == index] = 0
    return loss._replace(neighbors=neighbors.ravel())


@inline
def squared_size(red: Lanes, green: Lanes, blue: Lanes) -> Lanes:
    """Of a difference in levels, along AXES. Takes numbers too."""
    first, second = red + green * _SHEAR[0, 1] + blue * _SHEAR[0, 2], green + blue * _SHEAR[1, 2]
    return first * _WEIGHTS[0] * first + (second * _WEIGHTS[1] * second + blue * _WEIGHTS[2] * blue)


class Goal(NamedTuple):
    """What one pixel may be drawn as."""

    aim: Quad  # the color that would cost least
    shown: int  # on the canvas, which KEEP would leave; 0 if it may not
    chosen: int  # by the dither
    center: int  # of the colors that are allowed
    most_gaps: int  # from it, for each channel, packed like a color
    chosen_ceiling: float  # the most that `chosen` costs


@inline
def limits_for(
    loss: Loss, target: Lanes, chosen: Lanes, lifetime: Lanes, roughness: Lanes, contrast: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """For several pixels: the cost allowed, then `center`, `most_gaps` and `chosen_ceiling`."""
    # A color that the palette has comes out right where it is flat, or there to stay.
    is_exact = (chosen == target) & ((roughness == 0) & (lifetime > 1) | (lifetime > LONG_LIFE - 1))
    own_gap = gaps(chosen, target)
    near_gap = larger(own_gap, loss.near_gap)
    is_near = ~is_exact & (own_gap + near_gap <= loss.most_gap)
    center = where(is_near, target, chosen)
    most_gaps = where(is_near, near_gap, where(is_exact, repeat(0), loss.most_gap)) * 0x010101
    hiding = to_floats(contrast * contrast) * HALF_HIDING_CONTRAST**-2.0 + 1
    visible = repeat(1 - LEAST_VISIBLE) / hiding + LEAST_VISIBLE
    # A pixel that will stay is drawn more carefully.
    tolerance = repeat(loss.tolerance) / (visible * root(to_floats(lifetime)))
    red, green, blue = _levels(target)
    allowed = tolerance + _distances(chosen, red, green, blue) * _SLACK
    is_strict = (most_gaps > 0) & (tolerance <= STRICT_BELOW)
    return allowed, center, most_gaps, where(is_strict, repeat(FORBIDDEN), allowed)


@inline
def aim_for(target: Quad, inherited: Quad) -> Quad:
    """`inherited` is the part of the blurred error that comes from the neighbors."""
    return target - inherited * _PULL


@inline
def _levels(colors: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    green, blue = to_floats(colors & 0xFF00) * 2.0**-8, to_floats(colors & 0xFF0000) * 2.0**-16
    return to_floats(colors & 0xFF), green, blue


@inline
def _distances(colors: Lanes, red: Lanes, green: Lanes, blue: Lanes) -> Lanes:
    own = _levels(colors)
    return squared_size(own[0] - red, own[1] - green, own[2] - blue)


@inline
def rank(cost: float) -> int:
    """The last rank of this cost. A rank orders by cost, with a node in its low bits."""
    return int(np.float32(cost).view(np.int32) | NODE_MASK)


@inline
def best_in_row(rows: Colors, row: int, goal: Goal) -> int:
    """The rank of the row's cheapest string."""
    colors = load(rows, row * ROW + COLOR) & (load(_BUT_KEEP, 0) | goal.shown)
    is_allowed = within(colors, goal.center, goal.most_gaps)
    cost = _distances(colors, goal.aim[0], goal.aim[1], goal.aim[2])
    cost = where(colors == goal.chosen, smaller(cost, goal.chosen_ceiling), cost)
    return int(
        least(bits(where(is_allowed, cost, FORBIDDEN)) & ~NODE_MASK | load(rows, row * ROW + NODE))
    )


@kernel
def _find_neighbors(palette: Colors, neighbors: Colors) -> None:
    ranks, taken = stack_array(256, np.int32), 2**31 - 1
    for j in range(256):
        ranks[j] = taken
    for entry in range(len(palette)):
        for j in range(len(palette)):
            difference = quad_of(palette[entry]) - quad_of(palette[j])
            ranks[j] = ranked(squared_size(difference[0], difference[1], difference[2]), j)
        nearest = entry
        fill_lane(neighbors, entry, 0, ANY_COLOR, KEEP)
        for lane in range(1, LANES):
            fill_lane(neighbors, entry, lane, palette[nearest], nearest)
            ranks[nearest] = taken
            best = load(ranks, 0)
            for at in range(LANES, 256, LANES):
                best = smaller(best, load(ranks, at))
            nearest = entry if least(best) == taken else least(best) & 255
