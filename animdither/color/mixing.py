"""The weighted mean of pictures, in linear light."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from animdither.color.light import LINEAR, to_levels
from animdither.color.packed import channels
from animdither.frames import Bytes, Colors, Floats
from animdither.runtime.jit import float32, kernel, uint32

_STEPS = 16384  # of light; enough to give every level back as it was
_PART = 16384  # pixels whose sums stay in the processor's cache


def mean_in_light(pictures: Sequence[Colors], weights: Sequence[float]) -> Colors:
    """A pixel's color counts as much as its alpha."""
    flat, mean = [picture.ravel() for picture in pictures], np.empty_like(pictures[0], order="C")
    shares = np.array(weights, np.float32) / np.float32(sum(weights))
    for start in range(0, mean.size, _PART):
        part = mean.ravel()[start : start + _PART]
        sums = np.zeros((len(part), 4), np.float32)
        for pixels, share in zip(flat, shares, strict=True):
            _add(pixels[start : start + _PART], share, LINEAR, sums)
        _divide(sums, _levels(), part)
    return mean


@cache
def _levels() -> Bytes:
    return to_levels(np.linspace(0, 1, _STEPS + 1))


@kernel
def _add(pixels: Colors, share: float, lights: Floats, sums: Floats) -> None:
    for i in range(len(pixels)):
        cover, levels = share * float32(pixels[i] >> 24), channels(pixels[i])
        for channel in range(3):
            sums[i, channel] += cover * lights[uint32(levels[channel])]
        sums[i, 3] += cover


@kernel
def _divide(sums: Floats, levels: Bytes, pixels: Colors) -> None:
    for i in range(len(pixels)):
        scale, color = (
            float32(_STEPS) / max(sums[i, 3], float32(1e-6)),
            uint32(sums[i, 3] + 0.5) << 24,
        )
        for channel in range(3):
            color |= uint32(levels[uint32(sums[i, channel] * scale + 0.5)]) << 8 * channel
        pixels[i] = color
