"""Following the layers of the scenery from frame to frame.

A layer has one pattern, which has scrolled as far as the layer has. Each frame's layers descend
from those of the frame before, so where one splits in two, neither pattern jumps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Bytes, Ints
from animdither.hold.camera.matching import (
    AT_REST,
    MISMATCH,
    PIXEL,
    Pair,
    Velocity,
    mismatch,
    offset_of,
    whole_pixels,
)
from animdither.hold.camera.motion import Motion
from animdither.hold.camera.tiles import TILE
from animdither.runtime.jit import int64, kernel
from animdither.runtime.lanes import lane_bits, load

MOST_LAYERS = 16  # Each costs a pass over the picture.
# Two layers may move alike for a frame, and both go on. One with less than this share of what
# moves so is strays, which join the other.
LEAST_SHARE = 0.2
# From this speed on, a pattern takes the nearest whole step, which changes the fewest dots, and
# slips by a sixth of its way at most. Below it the fractions add up, or it would be left behind.
FAST = 3 * PIXEL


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


def next_layers(scene: Scene, motions: list[Motion], pair: Pair, backdrop: Bytes) -> list[Layer]:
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
    pair: Pair, tiles: Ints, velocity: Velocity, labels: Bytes, backdrop: Bytes, votes: Ints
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
