"""Fitting the networks of `animdither.commands.identify.model`, with PyTorch."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import Any

import numpy as np
import torch  # type: ignore[import-not-found, unused-ignore]
from tqdm import trange

from animdither.commands.identify.features import COUNT
from animdither.commands.identify.model import CLASSES, GROUP, GROUPS, GROWTH, LEAST_SCORE, Network
from animdither.frames import Floats

Layers = list[Any]
Patches = Iterator[tuple[Floats, int]]
functional = torch.nn.functional

BATCH = 40  # patches
# Without the instructions for it, bfloat16 is far slower than float32.
PRECISION = torch.bfloat16 if torch.backends.cpu.get_cpu_capability() == "AVX512" else torch.float32
LOSS_BATCH = 64  # pictures
SPOT_WIDTHS, GROUP_WIDTHS, PATCH_WIDTHS = (COUNT, 128, 96, 64), (64, 128, 96), (96, 96)
LEAST_VARIANCE = 0.1  # Whitening lifts the small differences between kernels, but not all noise.


def seed_torch(seed: int) -> None:
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # Sums then keep their order.
    torch.set_flush_denormal(True)


def learn_patches(patches: Patches, classes: int, steps: int) -> tuple[Network, Network, Network]:
    """The networks for a spot, a group and a patch."""
    mean, whitening = _whitening(
        np.concatenate([each[::16].copy() for each, _ in islice(patches, 2000)])
    )
    spot, group, patch = map(_layers, (SPOT_WIDTHS, GROUP_WIDTHS, PATCH_WIDTHS))
    # Spots and groups guess the class too, which teaches the early layers much faster.
    heads = [torch.nn.Linear(each[-1].out_features, classes) for each in (spot, group, patch)]
    hidden = spot + group + patch
    others = [layer.bias for layer in hidden + heads] + [layer.weight for layer in heads]
    optimizers = [
        torch.optim.Muon([layer.weight for layer in hidden], lr=0.015, weight_decay=0.03),
        torch.optim.Adam(others, lr=0.003, fused=True),
    ]

    batch = torch.empty(BATCH, GROUPS * GROUP, COUNT, dtype=PRECISION)

    def first_layer() -> tuple[Any, Any]:
        weight = spot[0].weight @ whitening.T  # Folded in, so that the model takes plain features.
        return weight, spot[0].bias - weight @ mean

    def loss() -> Any:
        labels = []
        for slot, (features, label) in zip(batch, patches, strict=False):
            slot.copy_(torch.from_numpy(features))
            labels.append(label)
        values = batch.view(-1, COUNT)
        for weight, bias in (first_layer(), *((each.weight, each.bias) for each in spot[1:])):
            values = functional.linear(values, weight.to(PRECISION), bias.to(PRECISION)).relu_()
        spots = values.view(BATCH, GROUPS, GROUP, -1)
        groups = _through(group, spots.mean(2).float()).relu()
        levels = spots[:, :, ::8].float(), groups, _through(patch, groups.mean(1)).relu()
        total = 0
        for head, level, share in zip(heads, levels, (0.2, 1, 0.7), strict=True):
            scores = head(level).view(BATCH, -1, classes).transpose(1, 2)
            truth = torch.tensor(labels)[:, None].expand(-1, scores.shape[2])
            total += share * functional.cross_entropy(scores, truth)
        return total

    _descend(loss, optimizers, steps)
    spot[0].weight.data, spot[0].bias.data = first_layer()
    return _exported(spot), _exported(group), _exported([*patch, heads[-1]])


def learn_verdict(pictures: list[Floats], labels: list[int], steps: int) -> Network:
    """From the scores of each picture's patches. The sums are those of `Model.chances`."""
    scores = torch.from_numpy(np.concatenate(pictures))
    owners = torch.repeat_interleave(torch.tensor([len(each) for each in pictures]))
    inputs, truth = torch.hstack([scores.exp(), scores / LEAST_SCORE]), torch.tensor(labels)
    layers = _layers((2 * len(CLASSES), 24, 1 + len(CLASSES)))

    def summed(values: Any) -> Any:
        return torch.zeros(len(pictures), values.shape[1]).index_add(0, owners, values)

    def loss() -> Any:
        outputs = _through(layers, inputs)
        weights, corrected = functional.softplus(outputs[:, :1]), scores + outputs[:, 1:]
        pooled = summed(weights * corrected) / (1 + summed(weights)) ** (1 - GROWTH)
        return functional.cross_entropy(pooled, truth)

    parameters = [each for layer in layers for each in layer.parameters()]
    _descend(loss, [torch.optim.Adam(parameters, lr=0.02, weight_decay=3e-4)], steps)
    return _exported(layers)


def learn_loss(
    pictures: list[Floats], are_lossy: list[bool], weights: list[float], steps: int
) -> tuple[Network, Network]:
    """From each picture's evidence. The sums are those of `LossModel.chance`."""
    everything = torch.from_numpy(np.concatenate(pictures))
    mean, spread = everything.mean(0), everything.std(0) + 0.02
    inputs = ((everything - mean) / spread).split([len(each) for each in pictures])
    truth, stakes = torch.tensor(are_lossy).float(), torch.tensor(weights)
    patch, verdict = _layers((len(mean), 64, 32)), _layers((32, 32, 1))

    def loss() -> Any:
        chosen = torch.randint(len(inputs), (LOSS_BATCH,))
        batch = [inputs[at] for at in chosen.tolist()]
        counts = torch.tensor([len(each) for each in batch])
        hidden = functional.dropout(patch[0](torch.vstack(batch)).relu(), 0.1)
        outputs = patch[1](hidden).relu()
        sums = torch.zeros(LOSS_BATCH, outputs.shape[1])
        pooled = sums.index_add(0, torch.repeat_interleave(counts), outputs) / counts[:, None]
        odds = _through(verdict, pooled)[:, 0]
        return functional.binary_cross_entropy_with_logits(odds, truth[chosen], stakes[chosen])

    parameters = [each for layer in patch + verdict for each in layer.parameters()]
    _descend(loss, [torch.optim.AdamW(parameters, lr=0.003, weight_decay=0.1, fused=True)], steps)
    patch[0].weight.data /= spread  # Folded in, so that the model takes plain evidence.
    patch[0].bias.data -= patch[0].weight.data @ mean
    return _exported(patch), _exported(verdict)


def _descend(loss: Any, optimizers: list[Any], steps: int) -> None:
    def rate(step: int) -> float:
        return min((step + 1) / 50, 1 - step / steps)

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, rate) for each in optimizers]
    for _ in trange(steps, mininterval=10):
        loss().backward()
        for optimizer, schedule in zip(optimizers, schedules, strict=True):
            optimizer.step()
            optimizer.zero_grad()
            schedule.step()


def _whitening(features: Floats) -> tuple[Any, Any]:
    spread = features.std(0)
    # A feature that never changes would be magnified without end.
    scales = (spread > 0.004) / (spread + 0.03)
    variances, axes = np.linalg.eigh(np.cov(features * scales, rowvar=False))
    whitening = axes / np.sqrt(variances + LEAST_VARIANCE) @ axes.T * scales[:, None]
    return torch.tensor(features.mean(0)).float(), torch.tensor(whitening).float()


def _layers(widths: Sequence[int]) -> Layers:
    return [torch.nn.Linear(before, after) for before, after in pairwise(widths)]


def _through(layers: Layers, values: Any) -> Any:
    for depth, layer in enumerate(layers):
        values = layer(values.relu() if depth else values)
    return values


def _exported(layers: Layers) -> Network:
    return [torch.vstack([layer.weight.T, layer.bias]).detach().numpy() for layer in layers]
