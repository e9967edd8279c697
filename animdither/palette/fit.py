"""Fitting a palette to weighted colors: split by variance, add the worst served, then k-means."""

from typing import NamedTuple

import numpy as np

from animdither.color.light import Doubles
from animdither.color.nearest import distance_to, nearest, point_at
from animdither.color.oklab import from_viewed, to_viewed
from animdither.frames import Colors, Floats, Ints
from animdither.palette.histogram import Histogram, distinct
from animdither.palette.preferred import NONE_PREFERRED, granted
from animdither.runtime.jit import float32, fused_kernel, inline, stack_array, uint32

LATE_SHARE = 1 / 8  # of the entries go to single colors that the splits serve worst
DOMINANT_SHARE = 0.4  # A color with this much of its cluster becomes the entry, to the level.

# Columns of a box's row: its mean, its main axis, and the squared error along that axis, less the
# price of cutting it.
_MEAN, _AXIS, _GAIN = 0, 3, 6


class Fitting(NamedTuple):
    rounds: int = 4  # of k-means
    chroma: float = 1  # its weight, against the usual one
    # More colors take more bytes, so a cut must save this much weighted, squared error: for each
    # color that it divides, and for the new entry.
    per_color: float = 0
    per_entry: float = 0


_USUAL = Fitting()


def fit(
    histogram: Histogram,
    count: int,
    preferred: Histogram = NONE_PREFERRED,
    fitting: Fitting = _USUAL,
) -> Colors:
    """At most `count` distinct colors for a histogram of distinct colors."""
    if len(histogram.colors) <= count:
        return distinct(
            np.concatenate([histogram.colors, preferred.colors[: count - len(histogram.colors)]])
        )
    points, weights = to_viewed(histogram.colors), histogram.weights
    scale = np.array([[1], [fitting.chroma], [fitting.chroma]], np.float32)
    points *= scale
    centers = _seeds(points, weights, count, fitting)
    sums = np.empty((centers.shape[1], 4))
    totals = sums[:, 3]
    places, pinned, pins = np.empty(0, np.int32), NONE_PREFERRED.colors, centers[:, :0]
    for round_ in range(fitting.rounds):
        owners = nearest(points, centers)[0]
        _recenter(points, weights, owners, centers, sums)
        if round_ == 0 and len(preferred.colors):  # The other centers settle around these.
            places, pinned = granted(preferred, centers / scale, totals / totals.sum())
            pins = to_viewed(pinned) * scale
        centers[:, places] = pins
    palette = from_viewed(centers / scale)
    dominant = weights > DOMINANT_SHARE * totals[owners]
    palette[owners[dominant]] = histogram.colors[dominant]
    palette[places], totals[places] = pinned, 1
    return distinct(palette[totals > 0])


def _seeds(points: Floats, weights: Floats, count: int, fitting: Fitting) -> Floats:
    boxes = np.zeros((count - int(count * LATE_SHARE), 7))
    members = np.ascontiguousarray(np.vstack([points, weights]).T)
    prices = float(fitting.per_color), float(fitting.per_entry)
    split = _split(members, boxes, np.zeros((len(boxes), 2), np.int32), prices)
    if split < len(boxes):
        count = min(count, int(split / (1 - LATE_SHARE)) + 1)
    centers = np.empty((3, count), np.float32)
    centers[:, :split] = boxes[:split, _MEAN:_AXIS].T
    _add_worst_served(points, weights, nearest(points, centers[:, :split])[1], centers, split)
    return centers


@fused_kernel
def _recenter(
    points: Floats, weights: Floats, owners: Ints, centers: Floats, sums: Doubles
) -> None:
    """Move each center to the mean of its points. `sums` ends with each center's weight."""
    for center in range(len(sums)):
        sums[center, 0] = sums[center, 1] = sums[center, 2] = sums[center, 3] = 0
    for i in range(len(weights)):
        owner = uint32(owners[i])
        for axis in range(3):
            sums[owner, axis] += weights[i] * points[axis, i]
        sums[owner, 3] += weights[i]
    for center in range(len(sums)):
        for axis in range(3 if sums[center, 3] > 0 else 0):
            centers[axis, center] = sums[center, axis] / sums[center, 3]


@fused_kernel
def _add_worst_served(
    points: Floats, weights: Floats, distances: Floats, centers: Floats, first: int
) -> None:
    for center in range(first, centers.shape[1]):
        worst, worst_error = 0, float32(0)
        for i in range(len(weights)):
            if weights[i] * distances[i] > worst_error:
                worst, worst_error = i, weights[i] * distances[i]
        point = point_at(points, worst)
        centers[0, center], centers[1, center], centers[2, center] = point
        for i in range(len(weights)):
            distances[i] = min(distances[i], distance_to(points, i, point))


@fused_kernel
def _split(members: Floats, boxes: Doubles, spans: Ints, prices: tuple[float, float]) -> int:
    """Cut the widest box across its main axis while that pays and `boxes` has room; count them.

    `members` has a row of coordinates and weight for each color; a box owns a span of the rows.
    """
    spans[0, 1] = len(members)
    _describe(members, boxes[0], prices)
    count = 1
    while count < len(boxes):
        widest = 0
        for box in range(count):
            if boxes[box, _GAIN] > boxes[widest, _GAIN]:
                widest = box
        if boxes[widest, _GAIN] <= 0:
            break
        first, stop = spans[widest, 0], spans[widest, 1]
        middle = first + _partition(members[first:stop], boxes[widest])
        if first < middle < stop:
            spans[widest, 1], spans[count, 0], spans[count, 1] = middle, middle, stop
            _describe(members[first:middle], boxes[widest], prices)
            _describe(members[middle:stop], boxes[count], prices)
            count += 1
        else:
            boxes[widest, _GAIN] = 0
    return count


@inline
def _partition(members: Floats, box: Doubles) -> int:
    """Move the members below the mean to the front, and count them."""
    below = 0
    for i in range(len(members)):
        along = 0.0
        for axis in range(3):
            along += (members[i, axis] - box[_MEAN + axis]) * box[_AXIS + axis]
        for column in range(4):
            members[i, column], members[below, column] = members[below, column], members[i, column]
        below += along < 0
    return below


@inline
def _describe(members: Floats, box: Doubles, prices: tuple[float, float]) -> None:
    moments = stack_array(16, np.float64)  # weighted sums of products of x, y, z and 1
    for cell in range(16):
        moments[cell] = 0
    for i in range(len(members)):
        point = np.float64(members[i, 0]), np.float64(members[i, 1]), np.float64(members[i, 2]), 1.0
        for row in range(4):
            for column in range(4):
                moments[4 * row + column] += members[i, 3] * point[row] * point[column]
    for row in range(3):
        box[_MEAN + row] = moments[4 * row + 3] / moments[15]
        for column in range(3):
            moments[4 * row + column] -= box[_MEAN + row] * moments[12 + column]
    x, y, z, length = 1.0, 0.7, 0.4, 1.0  # Power iteration, from no axis in particular.
    for _ in range(6):
        x, y, z = (
            (moments[0] * x + moments[1] * y + moments[2] * z) / length,
            (moments[4] * x + moments[5] * y + moments[6] * z) / length,
            (moments[8] * x + moments[9] * y + moments[10] * z) / length,
        )
        length = np.sqrt(x * x + y * y + z * z) + 1e-30
    box[_AXIS], box[_AXIS + 1], box[_AXIS + 2] = x, y, z
    box[_GAIN] = length - prices[0] * len(members) - prices[1] if len(members) > 1 else 0
