"""What the loss model is told about a picture. Any change here needs a new loss model."""

from collections.abc import Sequence

import numpy as np

from animdither.commands.identify.features import SIGHT, features_of
from animdither.commands.identify.model import Model
from animdither.commands.identify.repeats import repeats_of
from animdither.commands.identify.spots import grouped, patches_of
from animdither.frames import Colors, Floats, Mask

STRIP_PIXELS = 24_000  # about as many as share one LZW dictionary, where a picture is dithered
LEAST_ROWS = 16
MOST_STRIPS, STRIP_PATCHES = 8, 3  # More would take longer and say the same.


def evidence_of(padded: Colors, spots: Mask, scorers: Sequence[Model]) -> Floats:
    """(patch, feature), from a picture `with_margin` and its spots."""
    found = []
    for top, bottom in _strips(spots):
        strip, own = padded[top : bottom + 2 * SIGHT], spots[top:bottom]
        patches = np.array([grouped(patch) for patch in patches_of(own, STRIP_PATCHES)])
        features = [features_of(strip, patch) for patch in patches]
        scores = [np.array([model.scores(each) for each in features]) for model in scorers]
        offsets = np.flatnonzero(np.pad(own, SIGHT)).astype(np.int32)
        asked = (patches[:, 0] + SIGHT) * strip.shape[1] + patches[:, 1] + SIGHT
        # What chance alone repeats depends on these. The divisors bring them near 1.
        amounts = np.log([len(offsets) / 1000, 10 * own.mean(), own.shape[1] / 500])
        repeats = repeats_of(strip, offsets, asked[:, ::2])  # Neighbors say much the same.
        found.append(np.hstack([*scores, repeats, np.tile(amounts, (len(patches), 1))]))
    return np.vstack(found, dtype=np.float32)


def _strips(spots: Mask) -> list[tuple[int, int]]:
    """The tops and bottoms of a few strips of whole rows, spread as the spots are."""
    height, width = spots.shape
    count = max(1, round(height / max(LEAST_ROWS, STRIP_PIXELS / width)))
    edges = np.arange(count + 1) * height // count
    reached = np.add.reduceat(spots.sum(1), edges[:-1]).cumsum()
    chosen = reached.searchsorted((np.arange(MOST_STRIPS) + 0.5) / MOST_STRIPS * reached[-1])
    return [(int(edges[each]), int(edges[each + 1])) for each in np.unique(chosen)]
