"""From HDR, linear light and wide gamuts to sRGB. The curves are those of BT.2100 and H.273."""

from functools import cache
from typing import NamedTuple

import av
import numpy as np
from numpy.typing import NDArray

from animdither.color.light import LINEAR, Doubles, to_levels
from animdither.color.portable import exp, interpolated, power, solve
from animdither.frames import Bytes, Colors, Floats
from animdither.read import tags
from animdither.read.tags import HLG, PQ
from animdither.runtime.jit import float32, inline, kernel, uint32

Plane = NDArray[np.uint16]

WHITE_NITS = 203  # of paper, and of a game's menus
PEAK = 1000 / WHITE_NITS  # What is brighter comes out at full level.
KNEE = 0.5  # Light up to this share of white stays as it is; the rest is squeezed above it.
_STEPS = 65536  # of every table
FULL_SCALE = 255 << 8  # of swscale's 16-bit RGB

_D65 = (0.3127, 0.3290)


class _Tables(NamedTuple):
    light: Floats  # for each stored value
    luminance: Floats  # the weights of red, green and blue
    gain: Floats  # by luminance from 0 to 1: how an HLG display shows a scene's light
    matrix: Floats  # to the primaries of sRGB
    squeeze: Floats  # a factor, by the largest channel from 0 to PEAK
    levels: Bytes  # by light from 0 to 1


def to_srgb(rgba: tuple[Plane, ...], width: int, source: av.VideoFrame) -> Colors:
    """The planes may have padding beyond `width`. `source` has their tags."""
    pixels = np.empty((len(rgba[0]), width), np.uint32)
    _map(rgba, _tables(tags.transfer_of(source), tags.primaries_of(source)), pixels)
    return pixels


@cache
def _tables(transfer: int, primaries: int) -> _Tables:
    ramp = np.linspace(0, 1, _STEPS)
    signal = np.minimum(np.arange(_STEPS) / FULL_SCALE, 1)
    gain = squeeze = np.ones(_STEPS)
    if transfer == PQ:
        root = power(signal, 32 / 2523)
        ratio = np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)
        light = power(ratio, 8192 / 1305) * 10_000 / WHITE_NITS
    elif transfer == HLG:
        bright = (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        light, gain = np.where(signal <= 0.5, signal**2 / 3, bright), PEAK * power(ramp, 0.2)
    else:
        light = _light_up_to_white(signal, transfer)
    if transfer in (PQ, HLG):
        # Reinhard's curve above the knee, with no kink there, reaching 1 at the peak.
        over, top = np.maximum(ramp * PEAK - KNEE, 0) / (1 - KNEE), (PEAK - KNEE) / (1 - KNEE)
        shown = KNEE + (1 - KNEE) * over * (1 + over / (top * top)) / (1 + over)
        squeeze = shown / np.maximum(ramp * PEAK, KNEE)
    to_xyz = _to_xyz(primaries)
    matrix = solve(_to_xyz(tags.BT709), to_xyz)
    floats = (np.array(t, np.float32, order="C") for t in (light, to_xyz[1], gain, matrix, squeeze))
    return _Tables._make((*floats, to_levels(ramp)))


def _light_up_to_white(signal: Doubles, transfer: int) -> Doubles:
    powers = {tags.LINEAR_LIGHT: 1.0, tags.GAMMA_28: 2.8, tags.CINEMA: 2.6}
    decades = {tags.LOG_100: 2.0, tags.LOG_316: 2.5}
    if transfer in powers:
        return power(signal, powers[transfer]) * (52.37 / 48 if transfer == tags.CINEMA else 1)
    if transfer in decades:
        return np.where(signal > 0, power(10, decades[transfer] * (signal - 1)), 0)
    return interpolated(LINEAR, signal * 255)


def _to_xyz(primaries: int) -> NDArray[np.float64]:
    x, y = np.array([*tags.CHROMATICITIES[primaries], _D65]).T
    columns = np.array([x / y, np.ones(4), (1 - x - y) / y])
    matrix: NDArray[np.float64] = columns[:, :3] * solve(columns[:, :3], columns[:, 3])
    return matrix


@inline
def _step(share: float) -> int:
    return uint32(min(max(share, float32(0)), float32(1)) * float32(_STEPS - 1) + float32(0.5))


@inline
def _weighed(weights: Floats, red: float, green: float, blue: float) -> float:
    return float32(weights[0] * red + weights[1] * green + weights[2] * blue)


@inline
def _mapped(stored_red: int, stored_green: int, stored_blue: int, tables: _Tables) -> int:
    light, matrix, levels = tables.light, tables.matrix, tables.levels
    r, g, b = light[stored_red], light[stored_green], light[stored_blue]
    gain = tables.gain[_step(_weighed(tables.luminance, r, g, b))]
    red, green = _weighed(matrix[0], r, g, b), _weighed(matrix[1], r, g, b)
    blue = _weighed(matrix[2], r, g, b)
    # One factor for all three channels keeps the hue.
    gain *= tables.squeeze[_step(gain * max(red, green, blue) * float32(1 / PEAK))]
    return (
        uint32(levels[_step(gain * red)])
        | uint32(levels[_step(gain * green)]) << 8
        | uint32(levels[_step(gain * blue)]) << 16
    )


@kernel
def _map(rgba: tuple[Plane, ...], tables: _Tables, pixels: Colors) -> None:
    red, green, blue, alpha = rgba
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            color = _mapped(red[y, x], green[y, x], blue[y, x], tables)
            pixels[y, x] = uint32(color) | uint32(alpha[y, x]) >> 8 << 24
