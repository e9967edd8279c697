"""What it costs to draw a pixel in another color than its own, and what is allowed.

A pixel inherits a part of the errors to its left and above, and aims at the color that would make
up for them. Its cost is the squared distance from that aim. So errors that cancel are cheap, and
a tint or a streak is dear. Unlike plain error diffusion, this touches only pixels that are redrawn
anyway, so still areas stay still. The aim starts from the true color: aiming at the dither's
pattern costs bytes, and scrolling scenery crawls more.
"""

from typing import NamedTuple

import numpy as np

from animdither.color.packed import MOST_GRAY_ROUGHNESS, MOST_GRAY_SPREAD, note_room_around_grays
from animdither.frames import CONTRAST, EXACT, LONG_LIFE, OPAQUE, REFINED, ROUGHNESS, Colors, Ints
from animdither.runtime.jit import float32, fused_kernel, inline, stack_array
from animdither.runtime.lanes import (
    HALF,
    LANE_NUMBERS,
    LANES,
    Lanes,
    Quad,
    bits,
    gaps,
    gather,
    larger,
    load,
    load_half,
    repeat,
    root,
    smaller,
    store,
    to_floats,
    where,
    within,
)
from animdither.write.gif.dictionary import ANY_COLOR, COLOR, KEEP, NODE, NODE_MASK, ROW, new_rows

# The shares of the errors around a pixel that it inherits, before its carry.
FROM_LEFT, FROM_ABOVE, FROM_ABOVE_RIGHT = float32(0.35), float32(0.35), float32(0.2)
PULL = float32(0.65)  # of the inherited error, which the aim makes up for
# A higher carry is truer in tone and takes more bytes. Without it, what stays would show bands.
CARRY, CARRY_LOOKING_AHEAD, CARRY_OF_LASTING, LASTING = 0.72, 0.75, 0.87, 20
# How much a difference in red, green and blue shows: as luma, red-green and blue-yellow.
AXES = np.array([[0.25, 0.65, 0.1], [0.34, -0.34, 0], [-0.13, -0.3, 0.43]])
TOLERANCE = 0.032  # of a brief, smooth pixel, over --lossy squared
FINEST_TOLERANCE = 0.17  # of that, with full fidelity
HALF_HIDING_CONTRAST = 16  # A pixel amid contrast is drawn less carefully,
LEAST_VISIBLE = 0.4  # up to a point, or edges would fray.
# A greedy string goes on for so many tolerances, and so much of the cost of the dither's choice.
ALLOWANCE, SLACK = 1.54, 0.8
BRIEF = 4  # units of lifetime, up to which a pixel keeps near its true color

NEIGHBOR_ROWS = 2
_MOST_RANKS = NEIGHBOR_ROWS * (HALF - 1) * LANES
NO_RANK = 2**31 - 1
ANY_COST = float32(1e15)
_BUT_KEEP = np.array([0] + [ANY_COLOR] * (HALF - 1), np.uint32)


Metric = tuple[float, ...]  # three shears and three weights


def metric_of(axes: np.ndarray) -> Metric:
    """Turned so that they form a triangle, the axes give the same sizes in fewer steps."""
    triangle = np.linalg.cholesky(axes.T @ axes).T.astype(np.float32)
    shears = (triangle / triangle.diagonal()[:, None])[np.triu_indices(3, 1)]
    return (*shears, *triangle.diagonal() ** 2)


METRIC = metric_of(AXES)


class Compression(NamedTuple):
    lossy: float  # levels, which set the tolerance
    most_gap: int  # No pixel differs from the dither's choice by more levels.
    fidelity: float  # 0 is usual. Towards 1 the picture comes first, and towards -1 the bytes.
    effort: str
    limit: float | None = None  # of any square's error, if the palette is ours to alter
    step: int = 0  # levels by which refining may move a still pixel at once
    near_gap: int = 255  # levels from its true color, for a brief pixel where the palette allows

    @property
    def tolerance(self) -> float:
        """The unit of a brief, smooth pixel's costs."""
        return float(TOLERANCE * max(self.lossy, 1) ** 2 * FINEST_TOLERANCE**self.fidelity)

    @property
    def looks_ahead(self) -> bool:
        return self.effort == "max" and self.lossy > 0


class Loss(NamedTuple):
    """The limits of loss for one palette."""

    palette: Colors  # padded to 256
    neighbors: Colors  # rows for each entry: KEEP, itself, and the entries nearest to it
    most_gap: int
    step: int
    near_gap: int  # levels from its true color
    gray_gaps: Ints  # the same for each level of gray, which must not take a tint
    tolerance: float
    slack: float
    carry: float
    carry_of_lasting: float
    weighs_starts: bool  # If not, a greedy string starts with the dither's choice.


def loss_for(palette: Colors, compression: Compression) -> Loss:
    neighbors = new_rows(len(palette) * NEIGHBOR_ROWS)
    gray_gaps, rows = np.full(256, 255, np.int32), NEIGHBOR_ROWS if compression.looks_ahead else 1
    _survey(palette, rows, bool(compression.limit), neighbors, gray_gaps)
    padded = np.zeros(256, np.uint32)
    padded[: len(palette)] = palette

    def towards(finest: float, usual: float) -> float:
        return usual + compression.fidelity * (finest - usual)

    return Loss(
        padded,
        neighbors,
        compression.most_gap,
        compression.step,
        min(compression.most_gap, compression.near_gap),
        gray_gaps,
        tolerance=float32(compression.tolerance),
        slack=float32(towards(0, SLACK)),
        carry=float32(towards(1, CARRY_LOOKING_AHEAD if compression.looks_ahead else CARRY)),
        carry_of_lasting=float32(towards(1, CARRY_OF_LASTING)),
        weighs_starts=compression.effort != "fast",
    )


def without(loss: Loss, index: int) -> Loss:
    """The same, but never drawing with one index."""
    neighbors = loss.neighbors.reshape(-1, ROW).copy()
    neighbors[:, :NODE][neighbors[:, NODE:] == index] = 0
    return loss._replace(neighbors=neighbors.ravel())


@inline
def squared_size(red: Lanes, green: Lanes, blue: Lanes, metric: Metric) -> Lanes:
    """Of a difference in levels. Takes numbers too."""
    first, second = red + green * metric[0] + blue * metric[1], green + blue * metric[2]
    return first * metric[3] * first + (second * metric[4] * second + blue * metric[5] * blue)


@inline
def cost_of(miss: Quad, metric: Metric) -> float:
    return float32(squared_size(miss[0], miss[1], miss[2], metric))


class Limits(NamedTuple):
    """For several pixels."""

    center: Lanes  # of the colors that are allowed
    most_gaps: Lanes  # from it, for each channel, packed like a color
    tolerance: Lanes  # the unit of its costs
    allowed: Lanes  # the cost at which a greedy string ends
    carry: Lanes


@inline
def is_spared(target: Lanes, chosen: Lanes, traits: Lanes) -> Lanes:
    """From the usual loss. So is a color that the palette has, where it is flat or stays."""
    lifetime, is_flat = traits & 255, traits >> ROUGHNESS & 255 == 0
    is_plain = (chosen == target) & (is_flat & (lifetime > 1) | (lifetime > LONG_LIFE - 1))
    return is_plain | ((traits & (EXACT | REFINED)) > 0)


@inline
def limits_for(loss: Loss, target: Lanes, chosen: Lanes, shown: Lanes, traits: Lanes) -> Limits:
    lifetime, roughness, contrast = (
        traits & 255,
        traits >> ROUGHNESS & 255,
        traits >> CONTRAST & 255,
    )
    is_exact = is_spared(target, chosen, traits)
    own_gap, is_lasting = gaps(chosen, target), lifetime > LASTING - 1
    usual_gap = where(lifetime <= BRIEF, repeat(loss.near_gap), 255)
    near_gap = larger(own_gap, smaller(usual_gap, _room(loss, target, roughness)))
    is_near = ~is_exact & (own_gap + near_gap <= loss.most_gap)
    most_gaps = where(is_near, near_gap, where(is_exact, repeat(0), loss.most_gap)) * 0x010101
    is_refined = (traits & REFINED) > 0
    most_gaps = where(is_refined, repeat(loss.step * 0x010101), most_gaps)
    hiding = to_floats(contrast * contrast) * HALF_HIDING_CONTRAST**-2.0 + 1
    visible = repeat(1 - LEAST_VISIBLE) / hiding + LEAST_VISIBLE
    # A pixel that will stay is drawn more carefully, by its lifetime to the power 5/8.
    life = to_floats(lifetime)
    tolerance = repeat(loss.tolerance) / (visible * root(life * root(root(life))))
    allowed = tolerance * ALLOWANCE + cost_between(chosen, target) * loss.slack
    return Limits(
        where(is_refined, shown, where(is_near, target, chosen)),
        most_gaps,
        tolerance,
        where(most_gaps > 0, allowed, ANY_COST),
        where(is_lasting, repeat(loss.carry_of_lasting), loss.carry),
    )


@inline
def _room(loss: Loss, colors: Lanes, roughness: Lanes) -> Lanes:
    green = colors >> 8 & 255
    is_gray = within(colors, green * 0x010101 | OPAQUE, MOST_GRAY_SPREAD // 2 * 0x010101)
    return where(is_gray & (roughness <= MOST_GRAY_ROUGHNESS), gather(loss.gray_gaps, green), 255)


@inline
def _levels(colors: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    green, blue = to_floats(colors & 0xFF00) * 2.0**-8, to_floats(colors & 0xFF0000) * 2.0**-16
    return to_floats(colors & 0xFF), green, blue


@inline
def _distances(colors: Lanes, red: Lanes, green: Lanes, blue: Lanes, metric: Metric) -> Lanes:
    own = _levels(colors)
    return squared_size(own[0] - red, own[1] - green, own[2] - blue, metric)


@inline
def cost_between(one: Lanes, two: Lanes) -> Lanes:
    red, green, blue = _levels(two)
    return _distances(one, red, green, blue, METRIC)


class Goal(NamedTuple):
    """What one pixel may be drawn as."""

    aim: Quad  # the color that would cost least
    shown: int  # on the canvas, which KEEP would leave; 0 if it may not
    center: int
    most_gaps: int
    risk_cost: float  # for each step of a node's risk
    metric: Metric


@inline
def rank(cost: float) -> int:
    """The last rank of this cost. A rank orders by cost, with a node in its low bits."""
    return int(np.float32(cost).view(np.int32) | NODE_MASK)


@inline
def ranks_in_row(rows: Colors, row: int, nodes: Lanes, goal: Goal) -> Lanes:
    """`nodes` are the row's, with their risks. One that is not allowed gets NO_RANK."""
    colors = load_half(rows, row * ROW + COLOR) & (load_half(_BUT_KEEP, 0) | goal.shown)
    cost = _distances(colors, goal.aim[0], goal.aim[1], goal.aim[2], goal.metric)
    marks = where(within(colors, goal.center, goal.most_gaps), nodes & NODE_MASK, NO_RANK)
    return bits(cost + to_floats(nodes) * goal.risk_cost) & ~NODE_MASK | marks


@fused_kernel
def _survey(
    palette: Colors, rows: int, minds_grays: bool, neighbors: Colors, gray_gaps: Ints
) -> None:
    """Fills so many rows for each entry. A lane sorts the others for one entry, by insertion."""
    note_room_around_grays(palette[: len(palette) * minds_grays], gray_gaps)
    count, best = rows * (HALF - 1), stack_array(_MOST_RANKS, np.int32)
    for first in range(0, len(palette), LANES):
        entries = smaller(load(LANE_NUMBERS, 0) + first, len(palette) - 1)
        red, green, blue = _levels(gather(palette, entries))
        store(best, 0, entries)
        for place in range(1, count):
            store(best, place * LANES, repeat(NO_RANK))
        for other in range(len(palette)):
            costs = _distances(repeat(palette[other]), red, green, blue, METRIC)
            ranks = where(entries == other, repeat(NO_RANK), bits(costs) & ~255 | other)
            for at in range(LANES, count * LANES, LANES):
                ranks, lower = larger(ranks, load(best, at)), smaller(ranks, load(best, at))
                store(best, at, lower)
        for entry in range(first, min(first + LANES, len(palette))):
            _fill_rows(palette, entry, best[entry - first :], rows, neighbors)


@inline
def _fill_rows(palette: Colors, entry: int, ranks: Ints, rows: int, neighbors: Colors) -> None:
    for row in range(rows):
        at = (entry * NEIGHBOR_ROWS + row) * ROW
        neighbors[at + COLOR], neighbors[at + NODE] = 0 if row else ANY_COLOR, KEEP
        for lane in range(1, HALF):
            rank = ranks[(row * (HALF - 1) + lane - 1) * LANES]
            other = entry if rank == NO_RANK else rank & 255
            neighbors[at + lane + COLOR], neighbors[at + lane + NODE] = palette[other], other
