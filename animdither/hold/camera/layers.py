"""Following the layers of the scenery from frame to frame, and which pixels are on each.

A layer has one pattern, which has scrolled as far as the layer has. Each frame's layers descend
from those of the frame before, so where one splits in two, neither pattern jumps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Bytes, Colors, Floats, Ints, Mask
from animdither.hold.camera.motion import (
    AT_REST,
    MISMATCH,
    PIXEL,
    TILE,
    FramePair,
    Motion,
    Velocity,
    mismatch,
    new_plane,
    offset_of,
    whole_pixels,
)
from animdither.hold.camera.regions import Regions
from animdither.runtime.jit import inline, int64, kernel, uint32
from animdither.runtime.lanes import LANES, gaps, lane_bits, larger, load, repeat, smaller, store

MOST_LAYERS = 16  # Each costs a pass over the picture.
# Two layers may move alike for a frame, and both go on. One with less than this share of what
# moves so is strays, which join the other.
LEAST_SHARE = 0.2
# From this speed on, a pattern takes the nearest whole step, which changes the fewest dots, and
# slips by a sixth of its way at most. Below it the fractions add up, or it would be left behind.
FAST = 3 * PIXEL

STILL = 4  # levels by which a codec may disturb a HUD
REACH = 5  # pixels to each side that count as neighbors
NEIGHBORS_WEIGHT = 3  # Together they count as this many pixels of the region's own.
# Costs for each pixel, in levels of mismatch. Where nothing else decides, a pattern stands still,
# and on the screen's layer; but sooner than that, it stays on the layer that it has.
MOVING_COST, RESTING_COST, SWITCHING_COST = 0.1, 0.05, 1
# Moving the pattern of a flat patch flips dots where nothing has changed. So from this area on,
# about a fifth of a region must be seen to move.
PATCH_AREA, PATCH_COST = 32, 4.9
UNSEEN = MISMATCH // 3  # What enters at the picture's edge neither matches nor fails to.
_EACH_NEIGHBOR = NEIGHBORS_WEIGHT / (2 * REACH + 1) ** 2


class Layer(NamedTuple):
    parent: int  # among the layers of the frame before
    velocity: Velocity
    position: tuple[int, int]  # of its pattern, in 1 / PIXEL


SCREEN = Layer(0, AT_REST, (0, 0))
"""Always the first layer. It has the pattern that there would be without --follow-camera."""


class Scene(NamedTuple):
    layers: list[Layer]
    labels: Bytes  # a plane: each pixel's place in `layers`

    @property
    def offsets(self) -> NDArray[np.int64]:
        """Of each layer's pattern, in pixels."""
        return np.array([[*map(whole_pixels, layer.position)] for layer in self.layers], np.int64)


def next_layers(
    scene: Scene, motions: list[Motion], pair: FramePair, backdrop: Bytes
) -> list[Layer]:
    """Those that the next frame's pixels may be on. A layer that no motion takes on rests."""
    found, labels = [SCREEN], scene.labels.ravel()
    for velocity, tiles in motions:
        votes = np.zeros(len(scene.layers), np.int32)
        _vote(pair, tiles, velocity, labels, backdrop, votes)
        for parent in _parents(scene.layers, votes):
            found.append(Layer(parent, velocity, _moved(scene.layers[parent].position, velocity)))
    areas, taken_on = np.zeros(len(scene.layers), np.int32), {layer.parent for layer in found}
    _count(labels, areas)
    for parent in np.argsort(-areas, kind="stable").tolist():
        if areas[parent] and parent not in taken_on:
            found.append(Layer(parent, AT_REST, scene.layers[parent].position))
    return found[:MOST_LAYERS]


def _parents(layers: list[Layer], votes: Ints) -> list[int]:
    """Of layers that moved alike the last time too, only the largest: they are one."""
    parents: list[int] = []
    for parent in np.argsort(-votes, kind="stable").tolist():
        velocity = layers[parent].velocity
        is_twin = velocity != AT_REST and any(layers[each].velocity == velocity for each in parents)
        if votes[parent] > LEAST_SHARE * votes.sum() and not is_twin:
            parents.append(parent)
    return parents


def _moved(position: tuple[int, int], velocity: Velocity) -> tuple[int, int]:
    across, down = velocity
    if max(abs(across), abs(down)) >= FAST:
        across, down = whole_pixels(across) * PIXEL, whole_pixels(down) * PIXEL
    return position[0] + across, position[1] + down


@kernel
def _vote(
    pair: FramePair, tiles: Ints, velocity: Velocity, labels: Bytes, backdrop: Bytes, votes: Ints
) -> None:
    """Count, by the layer that they come from, the pixels that have clearly moved so."""
    across, down = whole_pixels(velocity[0]), whole_pixels(velocity[1])
    for i in range(len(tiles)):
        x = int64(tiles[i, 0])
        for y in range(tiles[i, 1], tiles[i, 1] + TILE):
            gain = mismatch(pair, x, y, AT_REST, 0) - mismatch(pair, x, y, velocity, MISMATCH) * 2
            voters = lane_bits((gain > 0) & (load(backdrop, offset_of(pair, x, y)) == 0))
            source = offset_of(pair, x - across, y - down)
            for lane in range(TILE):
                votes[labels[source + lane]] += voters >> lane & 1


@kernel
def _count(labels: Bytes, counts: Ints) -> None:
    """But for the screen's."""
    for label in labels:
        if label:
            counts[label] += 1


class _Costs(NamedTuple):
    """Of being on one layer, as flattened planes."""

    own: Ints
    across: Ints  # summed over the neighbors in the row
    around: Ints  # over all of them


class _Choices(NamedTuple):
    """For each region."""

    may_leave: Mask  # the screen's layer
    scores: Floats  # for one layer
    least: Floats  # for any so far
    labels: Bytes  # the layer that had it


class LayerLabeler:
    """Gives each region the layer that it matches best, with a say for its neighbors."""

    def __init__(self, width: int, height: int) -> None:
        self._costs = _Costs(*(new_plane(width, height, np.int32).ravel() for _ in range(3)))
        pixels = width * height
        scores, least = np.empty((2, pixels), np.float32)
        self._choices = _Choices(np.empty(pixels, bool), scores, least, np.empty(pixels, np.uint8))

    def __call__(
        self, pair: FramePair, regions: Regions, layers: list[Layer], before: Bytes, later: Colors
    ) -> Bytes:
        """The plane of labels, from that of the frame before. `later` is a picture to come."""
        costs, choices = self._costs, self._choices
        _mark_unpinned(pair, later, before, costs.own)
        _find_marked(regions, costs.own, choices.may_leave)
        for label, layer in enumerate(layers):
            _find_costs(pair, layer.velocity, layer.parent, before, regions.backdrop, costs.own)
            _sum_neighbors(pair, costs)
            _keep_if_better(regions, label, layer.velocity != AT_REST, costs, choices)
        labels = np.zeros_like(before)
        _paint(regions, choices.labels, labels.ravel())
        return labels


@kernel
def _mark_unpinned(pair: FramePair, later: Colors, labels: Bytes, marks: Ints) -> None:
    """A HUD's thin lines would be outvoted by the scenery around them. So a pixel is pinned to
    the screen's layer if it is there already, has not changed, and is the same later on."""
    for y in range(pair.height):
        for at in range(offset_of(pair, 0, y), offset_of(pair, pair.width, y), LANES):
            own = load(pair.now, at)
            change = larger(gaps(own, load(pair.before, at)), gaps(own, load(later, at)))
            store(marks, at, (change > STILL) | (load(labels, at) > 0))


@kernel
def _find_marked(regions: Regions, marks: Ints, has_mark: Mask) -> None:
    has_mark[: len(regions.owners)] = False
    for run in range(len(regions.owners)):
        start, marked = regions.starts[run], 0
        for at in range(start, start + regions.lengths[run]):
            marked |= marks[uint32(at)]
        has_mark[regions.owners[run]] |= marked != 0


@kernel
def _find_costs(
    pair: FramePair, velocity: Velocity, parent: int, labels: Bytes, backdrop: Bytes, own: Ints
) -> None:
    across, down = whole_pixels(velocity[0]), whole_pixels(velocity[1])
    for y in range(pair.height):
        for x in range(0, pair.width, LANES):
            at = offset_of(pair, x, y)
            switches = ~(load(labels, offset_of(pair, x - across, y - down)) == parent)
            costs = switches & SWITCHING_COST
            is_scenery = load(backdrop, at) == 0
            if lane_bits(is_scenery):
                costs = costs + (mismatch(pair, x, y, velocity, UNSEEN) & is_scenery)
            store(own, at, smaller(costs, MISMATCH))
        store(own, offset_of(pair, pair.width, y), repeat(0))  # The last vector overhangs.


@kernel
def _sum_neighbors(pair: FramePair, costs: _Costs) -> None:
    _sum_along(pair, 1, costs.own, costs.across)
    _sum_along(pair, pair.now.shape[1], costs.across, costs.around)


@inline
def _sum_along(pair: FramePair, stride: int, values: Ints, sums: Ints) -> None:
    for y in range(pair.height):
        for at in range(offset_of(pair, 0, y), offset_of(pair, pair.width, y), LANES):
            summed = repeat(0)
            for step in range(-REACH, REACH + 1):
                summed = summed + load(values, at + step * stride)
            store(sums, at, summed)


@kernel
def _keep_if_better(
    regions: Regions, label: int, is_moving: bool, costs: _Costs, choices: _Choices
) -> None:
    scores, least = choices.scores, choices.least
    price = MOVING_COST if is_moving else RESTING_COST if label else 0.0
    scores[: len(regions.owners)] = 0
    # Backwards, so that a region's score is whole at its first run.
    for run in range(len(regions.owners) - 1, -1, -1):
        start, owner = uint32(regions.starts[run]), uint32(regions.owners[run])
        if (label and not choices.may_leave[owner]) or (is_moving and regions.backdrop[start]):
            continue
        own = around = 0
        for at in range(start, start + regions.lengths[run]):
            own += costs.own[uint32(at)]
            around += costs.around[uint32(at)]
        neighbors = around * _EACH_NEIGHBOR / regions.areas[owner]
        each = PATCH_COST if is_moving and regions.areas[owner] >= PATCH_AREA else price
        scores[owner] += own + neighbors + each * regions.lengths[run]
        if run == owner and (label == 0 or scores[owner] < least[owner]):
            least[owner], choices.labels[owner] = scores[owner], label


@kernel
def _paint(regions: Regions, chosen: Bytes, labels: Bytes) -> None:
    for run in range(len(regions.owners)):
        start, label = regions.starts[run], chosen[regions.owners[run]]
        for at in range(start, start + regions.lengths[run] if label else start):
            labels[uint32(at)] = label
