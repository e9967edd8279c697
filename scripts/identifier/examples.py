"""Labeled dithers of random pictures, and their patches as the network sees them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image

from animdither.commands.identify.features import features_of, with_margin
from animdither.commands.identify.model import (
    CLASSES,
    DIFFUSIONS,
    GROUP,
    MOST_PATCHES,
    NONE,
    ORDERED,
    UNKNOWN,
    grouped,
    patches_of,
    spots_of,
)
from animdither.frames import Bytes, Colors, Floats, Ints, pack
from identifier.dithers import pick, random_dither, random_palette
from identifier.pictures import random_picture

OTHERS = {NONE: 0.8, ORDERED: 0.6, UNKNOWN: 0.5}  # how often, beside each of the five kernels


class Example(NamedTuple):
    palette: Colors
    indices: Bytes
    patches: list[Ints]
    centers: Floats  # of the patches
    label: int

    def padded(self) -> Colors:
        return with_margin(self.palette.take(self.indices))


def dithers_of_a_picture(rng: Generator, photos: list[Image.Image], side: int) -> list[Example]:
    """Every kernel dithers the same picture, so that a scene gives no hint of its label."""
    picture = random_picture(rng, photos, side)
    palette = random_palette(rng, picture)
    colors, examples = pack(palette), []
    for name in (*DIFFUSIONS, *(name for name, share in OTHERS.items() if rng.random() < share)):
        indices = random_dither(rng, picture, palette, name)
        dithered = colors.take(indices)
        spots = spots_of(dithered)
        if np.count_nonzero(spots) >= GROUP:
            patches = patches_of(spots, MOST_PATCHES)
            centers = np.array([patch.mean(1) for patch in patches])
            is_untouched = np.array_equal(dithered, pack(picture))  # The palette had its colors.
            label = CLASSES.index(NONE if is_untouched else name)
            examples.append(Example(colors, indices, patches, centers, label))
    return examples


def random_patches(rng: Generator, pictures: list[list[Example]]) -> Iterator[tuple[Floats, int]]:
    """Without end. One place comes in all its dithers in a row, so that only they differ."""
    while True:
        for at in rng.permutation(len(pictures)):
            if examples := pictures[at]:
                place = rng.choice(pick(rng, examples).centers)
                for example in examples:
                    patch = example.patches[abs(example.centers - place).sum(1).argmin()]
                    yield features_of(example.padded(), grouped(patch)), example.label
