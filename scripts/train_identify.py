"""Train the model of `identify`. Run as `python scripts/train_identify.py PHOTOS [--loss-only]`.

PHOTOS is the data folder of scikit-image 0.26. It needs PyTorch (`pip install ".[train]"`; the CPU
build will do), and `ffmpeg`, `gifsicle` (1.96) and `gifski` on the PATH. Run it with
OPENBLAS_NUM_THREADS=1.

`--loss-only` keeps the networks that name the dither. Run that after a change to the GIF encoder's
loss, to improve the answers for bare pixels. The test of a file's codes needs no training.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from identifier.dithers import pick
from identifier.examples import dithers_of_a_picture, random_patches
from identifier.learning import learn_loss, learn_patches, learn_verdict, seed_torch
from identifier.loss_training import TEXTURES, judged, random_textures, stake_of
from identifier.lossy_examples import specimens_of_a_clip, specimens_of_a_glow
from identifier.pictures import load_photos
from PIL import Image
from tqdm import trange

from animdither.commands.identify.features import features_of, with_margin
from animdither.commands.identify.loss import evidence_of
from animdither.commands.identify.model import (
    CLASSES,
    MODEL_FILE,
    LossModel,
    Model,
    grouped,
    shipped_model,
    spots_of,
)

SEED = 1976
PATCH_PICTURES, PATCH_SIDE, PATCH_STEPS = 2000, 176, 5200
VERDICT_PICTURES, VERDICT_SIDES, VERDICT_STEPS = 260, (64, 128, 192, 256, 320), 400
LOSS_CLIPS, LOSS_GLOWS, TEXTURE_STEPS, LOSS_STEPS = 900, 211, 1400, 3000


def patch_model(photos: list[Image.Image]) -> Model:
    rng = np.random.default_rng(SEED)
    seed_torch(SEED)
    pictures = [
        dithers_of_a_picture(rng, photos, PATCH_SIDE)
        for _ in trange(PATCH_PICTURES, mininterval=10)
    ]
    print(f"{sum(map(len, pictures))} dithers for the patches")
    return Model(
        *learn_patches(random_patches(rng, pictures), len(CLASSES), PATCH_STEPS), verdict=[]
    )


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


def loss_model(model: Model, photos: list[Image.Image]) -> LossModel:
    seed, clips = SEED + 2, []
    for number in trange(LOSS_CLIPS + LOSS_GLOWS, mininterval=10):
        specimens_of = specimens_of_a_clip if number < LOSS_CLIPS else specimens_of_a_glow
        clips.append(judged(specimens_of(np.random.default_rng([seed, number]), photos), model))
    clips += clips[LOSS_CLIPS:]  # Glows are the hardest, so they count twice.
    seed_torch(seed)
    patches = random_textures(np.random.default_rng(seed), clips)
    texture = Model(*learn_patches(patches, len(set(TEXTURES.values())), TEXTURE_STEPS), verdict=[])
    examples = [each for clip in clips for each in clip]
    pictures = (each.picture() for each in examples)
    evidence = [evidence_of(with_margin(p), spots_of(p), (model, texture)) for p in pictures]
    are_lossy, stakes = [bool(each.encoder) for each in examples], list(map(stake_of, examples))
    seed_torch(seed)
    return LossModel(texture, *learn_loss(evidence, are_lossy, stakes, LOSS_STEPS))


def save(model: Model, loss: LossModel) -> None:
    networks = model._asdict() | {"loss_patch": loss.patch, "loss_verdict": loss.verdict}
    networks |= {f"texture_{name}": network for name, network in loss.texture._asdict().items()}
    layers: dict[str, Any] = {
        f"{name}{depth}": layer
        for name, network in networks.items()
        for depth, layer in enumerate(network)
    }
    np.savez(MODEL_FILE, **layers)


def main(folder: Path, is_loss_only: bool) -> None:
    photos = load_photos(folder)
    model = shipped_model() if is_loss_only else with_verdict(patch_model(photos), photos)
    save(model, loss_model(model, photos))


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[2:] not in ([], ["--loss-only"]):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), len(sys.argv) > 2)
