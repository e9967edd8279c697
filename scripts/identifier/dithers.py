"""Palettes and dithers chosen at random, in our way and in the ways of other tools."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from PIL import Image

from animdither import Ditherer, Palette
from animdither.color.metrics import nearest_point, place
from animdither.commands.identify.model import NONE, ORDERED, UNKNOWN
from animdither.dither.entries import Entries, entries_of
from animdither.dither.kernels import published_kernel
from animdither.dither.matrices import threshold_matrix
from animdither.dither.recipe import DitherSettings, Recipe
from animdither.frames import Bytes, Floats, pack, unpack
from animdither.palette.fit import fit
from animdither.palette.histogram import Histogram
from animdither.palette.table import BUILT_IN
from animdither.runtime.jit import float32, kernel

Item = TypeVar("Item")

COUNTS = (2, 3, 4, 6, 8, 12, 12, 16, 16, 16, 24, 24, 24, 24, 24, 32, 32, 48, 64, 64, 128, 256)
METRICS = (*[None] * 12, "rgb", "rgbl", "oklab", "cie76")
OTHER_KERNELS = ("stucki", "burkes")
MATRICES = (
    *("bayer8", "bayer8", "bayer8", "bayer4", "bayer4", "bayer2", "bayer16", "bayer4x2"),
    *("3x3", "5x3", "ulichney32", "ulichney8", "bluenoise", "bluenoise", "halftone"),
)


def pick(rng: Generator, items: Sequence[Item]) -> Item:
    return items[int(rng.integers(len(items)))]


def random_palette(rng: Generator, picture: Bytes) -> Bytes:
    kind, count, sample = rng.random(), pick(rng, COUNTS), picture[::3, ::3]
    if kind < 0.12:
        return Palette.load(pick(rng, [*BUILT_IN, "bw", "bw"])).colors
    if kind < 0.32:
        way = pick(rng, [Image.Quantize.MEDIANCUT] * 3 + [Image.Quantize.FASTOCTREE])
        colors = Image.fromarray(sample).quantize(count, way).convert("RGB")
        return unpack(np.unique(pack(np.asarray(colors))))
    pixels = pack(sample).ravel()
    histogram = Histogram.merged(pixels, np.ones(len(pixels), np.float32))
    return unpack(histogram.colors if len(histogram.colors) <= count else fit(histogram, count))


def random_dither(rng: Generator, picture: Bytes, palette: Bytes, label: str) -> Bytes:
    """The indices, by some dither that should get this label."""
    gamma, metric = pick(rng, ("1", "srgb")), pick(rng, METRICS)
    if label == NONE:
        return Ditherer(palette, method="none", metric=metric)(picture)
    if label == ORDERED:
        matrix = pick(rng, MATRICES)
        if rng.random() < 0.6:
            method = pick(rng, ("mix", "mix", "bayer"))
            return Ditherer(palette, method=method, matrix=matrix, gamma=gamma)(picture)
        ranks = threshold_matrix(matrix)
        y, x = np.indices(picture.shape[:2])
        offsets = ranks[y % ranks.shape[0], x % ranks.shape[1], None] / ranks.max() - 0.5
        shaken = (picture + offsets * rng.uniform(8, 64)).clip(0, 255).astype(np.uint8)
        return random_dither(rng, shaken, palette, NONE)
    if label == UNKNOWN and rng.random() < 0.2:
        return Ditherer(palette, method="riemersma", gamma=gamma)(picture)
    method = pick(rng, OTHER_KERNELS) if label == UNKNOWN else label
    serpentine = rng.random() < 0.25
    if rng.random() < 0.25:
        return _clamped(rng, picture, palette, method, serpentine and rng.random() < 0.5)
    return Ditherer(palette, method=method, gamma=gamma, metric=metric, serpentine=serpentine)(
        picture
    )


def _clamped(rng: Generator, picture: Bytes, palette: Bytes, name: str, serpentine: bool) -> Bytes:
    """As most tools diffuse: in stored levels, kept within 0 to 255, often in whole numbers."""
    truncates = rng.random() < 0.5
    metric = "oklab" if rng.random() < (0.7 if truncates else 0.05) else None
    recipe = Recipe(DitherSettings(name, gamma=1.0, metric=metric))
    grid = 1.0 if truncates else pick(rng, (0.01, 0.01, 1.0, 4.0))
    indices = np.empty(picture.shape[:2], np.uint8)
    _diffuse_clamped(
        picture.astype(np.float32),
        palette.astype(np.float32),
        entries_of(pack(palette), recipe),
        np.array(published_kernel(name), np.float32),
        (serpentine, truncates, grid),
        indices,
    )
    return indices


@kernel
def _diffuse_clamped(
    levels: Floats,
    palette: Floats,
    entries: Entries,
    taps: Floats,
    habits: tuple[bool, bool, float],
    indices: Bytes,
) -> None:
    """`truncates`: each share is cut to a whole level. `grid`: the step of a look-up table."""
    serpentine, truncates, grid = habits
    height, width = indices.shape
    for y in range(height):
        step = -1 if serpentine and y % 2 else 1
        for turn in range(width):
            x = turn if step > 0 else width - 1 - turn
            pixel = levels[y, x]
            for axis in range(3):
                pixel[axis] = min(max(pixel[axis], 0), 255)
            wanted = (
                float32(np.floor(pixel[0] / grid) * grid / 255),
                float32(np.floor(pixel[1] / grid) * grid / 255),
                float32(np.floor(pixel[2] / grid) * grid / 255),
            )
            index = nearest_point(entries.space, entries.points, place(entries.space, wanted))
            indices[y, x] = index
            for tap in range(len(taps)):
                column, row = x + step * int(taps[tap, 0]), y + int(taps[tap, 1])
                if 0 <= column < width and row < height:
                    for axis in range(3):
                        share = (pixel[axis] - palette[index, axis]) * taps[tap, 2]
                        levels[row, column, axis] += np.trunc(share) if truncates else share
