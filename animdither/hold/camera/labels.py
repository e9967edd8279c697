"""Choosing a layer for each region: the one that it matches best, with a say for its neighbors."""

from typing import NamedTuple

import numpy as np

from animdither.frames import Bytes, Floats, Ints
from animdither.hold.camera.layers import Layer
from animdither.hold.camera.matching import (
    AT_REST,
    MISMATCH,
    Pair,
    Velocity,
    mismatch,
    new_plane,
    offset_of,
    whole_pixels,
)
from animdither.hold.camera.regions import Regions
from animdither.runtime.jit import kernel, uint32
from animdither.runtime.lanes import LANES, lane_bits, load, repeat, smaller, store

REACH = 5  # pixels to each side that count as neighbors
NEIGHBORS_WEIGHT = 3.0  # They count as this many pixels of the region's own.
# Costs for each pixel, in levels of mismatch. Where nothing else decides, a pattern stands still,
# and on the screen's layer; but sooner than that, it stays on the layer that it has.
MOVING_COST, RESTING_COST, SWITCHING_COST = 0.1, 0.05, 1
_WINDOW = (2 * REACH + 1) ** 2


class _Sums(NamedTuple):
    """Room to work in."""

    costs: Ints  # a plane
    across: Ints  # a plane: the costs summed along each row of a window
    around: Ints  # a plane: summed over the window
    scores: Floats  # of each region, for one layer
    least: Floats  # for any so far
    choices: Bytes  # the layer that had it


class Labeler:
    """Keeps its arrays from picture to picture."""

    def __init__(self, width: int, height: int) -> None:
        costs, across, around = (new_plane(width, height, np.int32).ravel() for _ in range(3))
        scores, least = np.empty((2, width * height), np.float32)
        self._sums = _Sums(costs, across, around, scores, least, np.empty(len(least), np.uint8))

    def __call__(self, pair: Pair, regions: Regions, layers: list[Layer], before: Bytes) -> Bytes:
        """A plane with each pixel's place in `layers`; `before` is that of the frame before."""
        sums = self._sums
        for label, layer in enumerate(layers):
            is_moving = layer.velocity != AT_REST
            price = MOVING_COST if is_moving else RESTING_COST if label else 0.0
            _find_costs(pair, layer.velocity, layer.parent, before, regions.backdrop, sums)
            _sum_windows(pair, sums)
            _keep_if_better(regions, label, is_moving, price, sums)
        labels = np.zeros_like(before)
        _paint(regions, sums.choices, labels.ravel())
        return labels


@kernel
def _find_costs(
    pair: Pair, velocity: Velocity, parent: int, labels: Bytes, backdrop: Bytes, sums: _Sums
) -> None:
    across, down = whole_pixels(velocity[0]), whole_pixels(velocity[1])
    for y in range(pair.height):
        for x in range(0, pair.width, LANES):
            at = offset_of(pair, x, y)
            switches = ~(load(labels, offset_of(pair, x - across, y - down)) == parent)
            costs = switches & SWITCHING_COST
            is_scenery = load(backdrop, at) == 0
            if lane_bits(is_scenery):
                costs = costs + (mismatch(pair, x, y, velocity) & is_scenery)
            store(sums.costs, at, smaller(costs, MISMATCH))
        store(sums.costs, offset_of(pair, pair.width, y), repeat(0))


@kernel
def _sum_windows(pair: Pair, sums: _Sums) -> None:
    stride = pair.now.shape[1]
    for y in range(pair.height):
        for at in range(offset_of(pair, 0, y), offset_of(pair, pair.width, y), LANES):
            summed = repeat(0)
            for step in range(-REACH, REACH + 1):
                summed = summed + load(sums.costs, at + step)
            store(sums.across, at, summed)
    for y in range(pair.height):
        for at in range(offset_of(pair, 0, y), offset_of(pair, pair.width, y), LANES):
            summed = repeat(0)
            for step in range(-REACH, REACH + 1):
                summed = summed + load(sums.across, at + step * stride)
            store(sums.around, at, summed)


@kernel
def _keep_if_better(
    regions: Regions, label: int, is_moving: bool, price: float, sums: _Sums
) -> None:
    starts, lengths, owners, areas, backdrop = regions
    # A region's first run comes last, when its score is whole.
    sums.scores[: len(owners)] = 0
    for run in range(len(owners) - 1, -1, -1):
        start, owner = uint32(starts[run]), uint32(owners[run])
        if is_moving and backdrop[start]:
            continue
        own = around = 0
        for at in range(start, start + uint32(lengths[run])):
            own += sums.costs[uint32(at)]
            around += sums.around[uint32(at)]
        neighbors = around * (NEIGHBORS_WEIGHT / _WINDOW) / areas[owner]
        sums.scores[owner] += own + neighbors + price * lengths[run]
        if run == owner and (label == 0 or sums.scores[owner] < sums.least[owner]):
            sums.least[owner], sums.choices[owner] = sums.scores[owner], label


@kernel
def _paint(regions: Regions, choices: Bytes, labels: Bytes) -> None:
    for run in range(len(regions.owners)):
        start = regions.starts[run]
        labels[start : start + regions.lengths[run]] = choices[regions.owners[run]]
