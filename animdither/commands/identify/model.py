"""Small networks that score each patch, and smaller ones that weigh the patches.

Spots, the pixels that may show a dither, are gathered into groups, and those into patches.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from animdither.frames import Colors, Floats, Ints, Mask

GROUP = 32  # spots
GROUPS = 16  # in a patch; a power of two
PATCH = GROUP * GROUPS
MOST_PATCHES = 192  # More would take longer and say the same.

MODEL_FILE = Path(__file__).with_name("model.npz")  # made by scripts/train_identify.py
DIFFUSIONS = ("floyd-steinberg", "atkinson", "jarvis", "sierra", "sierra-lite")
ORDERED, NONE, UNKNOWN = "ordered", "none", "unknown"
CLASSES = (*DIFFUSIONS, ORDERED, NONE, UNKNOWN)  # The last is any other diffusion.
LEAST_SCORE = -8  # No one patch can rule a class out.
# A picture's patches tend to err together, so certainty grows only with this power of their number.
GROWTH = 0.4

Network = list[Floats]
"""A matrix for each layer, whose last row is the bias."""


def spots_of(picture: Colors) -> Mask:
    """Dots and corners: pixels unlike a neighbor in their row, and one in their column."""
    middle = picture[1:-1, 1:-1]
    spots = np.zeros(picture.shape, bool)
    spots[1:-1, 1:-1] = ((middle != picture[1:-1, :-2]) | (middle != picture[1:-1, 2:])) & (
        (middle != picture[:-2, 1:-1]) | (middle != picture[2:, 1:-1])
    )
    return spots


def patches_of(spots: Mask, most: int) -> list[Ints]:
    """The rows and columns of up to PATCH spots each. Sparse dots make a wide patch."""
    places = np.array(np.divmod(np.flatnonzero(spots).astype(np.int32), spots.shape[1]))
    count = -(-places.shape[1] // PATCH)
    return list(_parts(places, count, min(count, most)))


def grouped(part: Ints) -> Ints:
    """PATCH spots, some twice if there are too few, so ordered that each group lies together."""
    places: Ints = part.take(np.arange(PATCH) * part.shape[1] // PATCH, 1)
    size = PATCH
    while size > GROUP:
        parts = places.reshape(2, -1, size)
        height, width = parts.max(2, keepdims=True) - parts.min(2, keepdims=True)
        order = (
            np.where(height > width, parts[0], parts[1]).astype(np.uint16).argsort(kind="stable")
        )
        places = places.take((order + np.arange(0, PATCH, size)[:, None]).ravel(), 1)
        size //= 2
    return places


def _parts(places: Ints, count: int, wanted: int) -> Iterator[Ints]:
    """`wanted` of the `count` equal parts that cuts across the longer side make, well spread."""
    if count == wanted == 1:
        yield places
    elif wanted:
        longer = np.ptp(places, axis=1).argmax()
        order = places[longer].astype(np.uint16).argsort(kind="stable")
        half = count // 2
        cut, share = len(order) * half // count, round(wanted * half / count)
        yield from _parts(places.take(order[:cut], 1), half, share)
        yield from _parts(places.take(order[cut:], 1), count - half, wanted - share)


@dataclass(frozen=True)
class Identity:
    """What `identify` found. The fields are those of `--json`."""

    method: str  # a diffusion kernel, "ordered", "none" or "unknown"
    confidence: float  # the chance that `method` is right; 0 for "unknown"
    period: tuple[int, int] | None = None  # an ordered matrix's width and height
    reason: str | None = None  # why the method is "unknown"
    warnings: list[str] = field(default_factory=list)


class Model(NamedTuple):
    spot: Network
    group: Network
    patch: Network
    verdict: Network

    def scores(self, features: Floats) -> Floats:
        """The logarithm of each class's probability, from the features of one patch."""
        spots = np.maximum(_through(self.spot, features), 0)
        means = spots.reshape(-1, GROUP, spots.shape[1]).mean(1)
        groups = np.maximum(_through(self.group, means), 0)
        return np.maximum(_normalized(_through(self.patch, groups.mean(0))), LEAST_SCORE)

    def chances(self, scores: Floats) -> Floats:
        """The probability of each of CLASSES, from the scores of a picture's patches."""
        outputs = _through(self.verdict, np.hstack([np.exp(scores), scores / LEAST_SCORE]))
        # Dither may fill only a corner, so each patch gets a weight, and its scores a correction.
        weights, corrected = np.logaddexp(0, outputs[:, 0]), scores + outputs[:, 1:]
        return np.exp(_normalized(weights @ corrected / (1 + weights.sum()) ** (1 - GROWTH)))


class LossModel(NamedTuple):
    """Tells whether lossy compression has changed a dither."""

    texture: Model  # scores a patch as untouched, as ours or as gifsicle's; it has no verdict
    patch: Network
    verdict: Network

    def chance(self, evidence: Floats) -> float:
        """From a row of evidence for each of a picture's patches."""
        pooled = np.maximum(_through(self.patch, evidence), 0).mean(0)
        return float(np.exp(-np.logaddexp(0, -_through(self.verdict, pooled)[0])))


def _through(network: Network, values: Floats) -> Floats:
    for depth, layer in enumerate(network):
        values = (np.maximum(values, 0) if depth else values) @ layer[:-1] + layer[-1]
    return values


def _normalized(scores: Floats) -> Floats:
    logarithms: Floats = scores - np.logaddexp.reduce(scores)
    return logarithms


@cache
def shipped_model() -> Model:
    return Model(*_networks(*Model._fields))


@cache
def shipped_loss_model() -> LossModel:
    texture = Model(*_networks(*(f"texture_{part}" for part in Model._fields)))
    return LossModel(texture, *_networks("loss_patch", "loss_verdict"))


def _networks(*parts: str) -> list[Network]:
    with np.load(MODEL_FILE, allow_pickle=False) as file:
        return [[file[name] for name in sorted(file) if name.startswith(part)] for part in parts]
