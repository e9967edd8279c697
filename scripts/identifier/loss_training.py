"""Training the model that tells whether lossy compression has changed a dither."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from animdither.commands.identify.features import features_of, with_margin
from animdither.commands.identify.loss import evidence_of
from animdither.commands.identify.model import (
    CLASSES,
    GROUP,
    NONE,
    ORDERED,
    Model,
    grouped,
    patches_of,
    spots_of,
)
from animdither.frames import Colors, Floats, Ints, pack
from identifier.dithers import pick
from identifier.lossy_examples import Specimen

TEXTURES = {None: 0, "animdither": 1, "gifsicle": 2, "gifski": 2}  # The last two lose alike.
PATCHES = 12  # kept of each picture


class Judged(NamedTuple):
    """A specimen, and what the model of the dithers takes it for."""

    palette: Colors
    indices: np.ndarray
    patches: list[Ints]
    method: str
    encoder: str | None
    answer: str

    def picture(self) -> Colors:
        return self.palette.take(self.indices)


def random_textures(rng: Generator, clips: list[list[Judged]]) -> Iterator[tuple[Floats, int]]:
    """Without end. Patches that pass for diffusion matter most, so they come most often."""
    while True:
        for at in rng.permutation(len(clips)):
            for each in clips[at]:
                # Where the answer is still right, the loss may be too slight to be there at all.
                is_slight = each.encoder and each.answer == each.method
                share = 0.15 if each.answer in (NONE, ORDERED) else 0.5 if is_slight else 1
                if rng.random() < share:
                    padded = with_margin(each.picture())
                    yield features_of(padded, pick(rng, each.patches)), TEXTURES[each.encoder]


def judged(specimens: Iterable[Specimen], model: Model) -> list[Judged]:
    """Those that have enough spots for a verdict."""
    found = []
    for rgb, method, encoder in specimens:
        picture = pack(rgb)
        if (spots := spots_of(picture)).sum() >= GROUP:
            scores = evidence_of(with_margin(picture), spots, [model])[:, : len(CLASSES)]
            answer = CLASSES[model.chances(scores).argmax()]
            palette = np.unique(picture)
            indices = palette.searchsorted(picture).astype(np.uint16)
            patches = [grouped(patch) for patch in patches_of(spots, PATCHES)]
            found.append(Judged(palette, indices, patches, method, encoder, answer))
    return found


def stake_of(each: Judged) -> float:
    """How much it matters to tell rightly whether this one is lossy."""
    if each.answer == each.method:
        return 0.25 if each.encoder else 1
    return 1 if each.encoder else 0.5
