"""One palette for a whole clip."""

from collections.abc import Iterable

import numpy as np

from animdither.frames import OPAQUE, Colors, Frame, unpack
from animdither.palette.fit import fit
from animdither.palette.histogram import DistinctColors, Grid, Histogram, scattered

SAMPLES_A_FRAME = 8000
MOST_KEPT = 60_000  # colors in the histogram, whatever the clip's length
WITH_A_SPARE = 255  # colors, which leave an index for transparent and unchanged pixels
FLAT_WEIGHT = 4  # for a pixel like its neighbor, where banding and patterns show most


def own_colors(frames: Iterable[Frame[Colors]], most: int) -> Colors | None:
    """The clip's colors if there are at most so many. Stops reading once there are more."""
    distinct, room = DistinctColors(most), most
    for frame in frames:
        distinct.add(_visible(frame))
        room = room if frame.clear is None else min(most, WITH_A_SPARE)
        if distinct.too_many:
            return None
    return _at_least_one(distinct.colors) if len(distinct.colors) <= room else None


def fit_clip(frames: Iterable[Frame[Colors]], count: int | None) -> tuple[Colors, bool]:
    """The palette, and whether it holds every color of the clip. No count means what is best."""
    room = count or 256
    distinct, grid = DistinctColors(room), Grid()
    samples: list[Histogram] = []
    for number, frame in enumerate(frames):
        pixels = _visible(frame)
        room = room if frame.clear is None else min(room, WITH_A_SPARE)
        if not len(pixels):
            continue
        distinct.add(pixels)
        grid.add(pixels)
        samples.append(_sample(pixels, float(frame.end - frame.start), number))
        if sum(len(sample.colors) for sample in samples) > 4 * MOST_KEPT:
            samples = [_condensed(samples)]
    if len(distinct.colors) <= room:
        return _at_least_one(distinct.colors), True
    histogram = _condensed(samples).with_rare(grid.colors)
    return fit(histogram, room if count else WITH_A_SPARE), False


def _visible(frame: Frame[Colors]) -> Colors:
    return frame.content.ravel() if frame.clear is None else frame.content[~frame.clear]


def _at_least_one(colors: Colors) -> Colors:
    return colors if len(colors) else np.array([OPAQUE], np.uint32)


def _sample(pixels: Colors, seconds: float, number: int) -> Histogram:
    picks = scattered(len(pixels), SAMPLES_A_FRAME, number)
    step = np.abs(unpack(pixels[picks]).astype(np.int16) - unpack(pixels[picks - 1])).max(axis=1)
    weights = np.where(step <= 1, FLAT_WEIGHT, 1) * seconds
    return Histogram(pixels[picks], weights.astype(np.float32))


def _condensed(samples: list[Histogram]) -> Histogram:
    histogram = Histogram.merged(
        np.concatenate([sample.colors for sample in samples]),
        np.concatenate([sample.weights for sample in samples]),
    )
    cell_mask = 0xFFFFFF
    while len(histogram.colors) > MOST_KEPT:
        # The heaviest color of a cell stands for it, so that a flat color stays exact.
        cell_mask = cell_mask << 1 & cell_mask & 0xFEFEFE
        order = np.argsort(-histogram.weights, kind="stable")
        colors = histogram.colors[order]
        _, firsts, cells = np.unique(colors & cell_mask, return_index=True, return_inverse=True)
        histogram = Histogram.merged(colors[firsts][cells], histogram.weights[order])
    return histogram
