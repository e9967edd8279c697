"""Train the model of `identify`. Run as `python scripts/train_identify.py PHOTOS`.

PHOTOS is scikit-image's data folder. It needs PyTorch. With OPENBLAS_NUM_THREADS=1, a machine
repeats its result.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from identifier.dithers import pick
from identifier.examples import dithers_of_a_picture, random_patches
from identifier.learning import learn_patches, learn_verdict, seed_torch
from identifier.pictures import load_photos
from PIL import Image
from tqdm import trange

from animdither.commands.identify.features import features_of
from animdither.commands.identify.model import MODEL_FILE, Model
from animdither.commands.identify.spots import grouped

SEED = 1976
PATCH_PICTURES, PATCH_SIDE, PATCH_STEPS = 2000, 176, 5200
VERDICT_PICTURES, VERDICT_SIDES, VERDICT_STEPS = 260, (64, 128, 192, 256, 320), 400


def patch_model(photos: list[Image.Image]) -> Model:
    rng = np.random.default_rng(SEED)
    seed_torch(SEED)
    pictures = [
        dithers_of_a_picture(rng, photos, PATCH_SIDE)
        for _ in trange(PATCH_PICTURES, mininterval=10)
    ]
    print(f"{sum(map(len, pictures))} dithers for the patches")
    return Model(*learn_patches(random_patches(rng, pictures), PATCH_STEPS), verdict=[])


def with_verdict(model: Model, photos: list[Image.Image]) -> Model:
    """From pictures that the model never saw, or its mistakes would not show."""
    rng = np.random.default_rng(SEED + 1)
    seed_torch(SEED + 1)
    scores, labels = [], []
    for _ in trange(VERDICT_PICTURES, mininterval=10):
        for example in dithers_of_a_picture(rng, photos, pick(rng, VERDICT_SIDES)):
            padded = example.padded()
            features = (features_of(padded, grouped(patch)) for patch in example.patches)
            scores.append(np.array([model.scores(each) for each in features]))
            labels.append(example.label)
    print(f"{len(labels)} dithers for the verdict")
    return model._replace(verdict=learn_verdict(scores, labels, VERDICT_STEPS))


def save(model: Model) -> None:
    layers: dict[str, Any] = {
        f"{name}{depth}": layer
        for name, network in model._asdict().items()
        for depth, layer in enumerate(network)
    }
    np.savez(MODEL_FILE, **layers)


def main(folder: Path) -> None:
    photos = load_photos(folder)
    save(with_verdict(patch_model(photos), photos))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
