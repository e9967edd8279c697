"""Small networks that score each patch, and smaller ones that weigh the patches."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from animdither.commands.identify.spots import GROUP
from animdither.frames import Floats

MODEL_FILE = Path(__file__).with_name("model.npz")  # made by scripts/train_identify.py
DIFFUSIONS = ("floyd-steinberg", "atkinson", "jarvis", "sierra", "sierra-lite")
ORDERED, NONE, UNKNOWN = "ordered", "none", "unknown"
CLASSES = (*DIFFUSIONS, ORDERED, NONE, UNKNOWN)  # The last is any other diffusion.
LEAST_SCORE = -8  # No one patch can rule a class out.
# A picture's patches tend to err together, so certainty grows only with this power of their number.
GROWTH = 0.4

Network = list[Floats]
"""A matrix for each layer, whose last row is the bias."""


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
