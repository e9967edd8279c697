"""Colors and pictures in CIELAB, quickly enough to look at every pixel of a dozen GIFs.

Results are (3, N + LANES): L, a and b of N pixels, then slack for the last vector to spill into.
"""

from functools import cache

import numpy as np

from animdither.color.cie import lab_of_lanes
from animdither.color.oklab import linear
from animdither.frames import Colors, Floats, Ints
from animdither.runtime.jit import float32, inline, kernel, stack_array
from animdither.runtime.lanes import LANES, Lanes, load, repeat, store

BLUR = 1.5  # pixels: the standard deviation at which a dither's dots melt into its color
_REACH = 6
_TAPS = 2 * _REACH + 1
_BELL = np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / BLUR) ** 2)
_WEIGHTS = (_BELL / _BELL.sum()).astype(np.float32)


def close_up(colors: Colors) -> Floats:
    """Each of N colors on its own."""
    lab = np.empty((3, len(colors) + LANES), np.float32)
    lab[:, len(colors) :] = 0
    _close_up(colors, lab)
    return lab


def from_afar(picture: Colors) -> Floats:
    """A picture blurred in linear light, as an eye too far away to tell pixels apart sees it."""
    height, width = picture.shape
    lab = np.empty((3, picture.size + LANES), np.float32)
    line = np.zeros((3, width + 2 * _REACH + LANES), np.float32)
    recent = np.zeros((_TAPS, 3, width + LANES), np.float32)
    _from_afar(picture, _mirrored(width), _mirrored(height), line, recent, lab)
    lab[:, picture.size :] = 0
    return lab


def differences(first: Floats, second: Floats) -> Floats:
    """(N,): CIE76."""
    found = np.empty(first.shape[1] - LANES, np.float32)
    _differences(first, second, found)
    return found


@cache
def _mirrored(length: int) -> Ints:
    return np.pad(np.arange(length, dtype=np.int32), _REACH, "symmetric")


@inline
def _store_lab(lab: Floats, at: int, red: Lanes, green: Lanes, blue: Lanes) -> None:
    lightness, a, b = lab_of_lanes(red, green, blue)
    store(lab, at, lightness)
    store(lab, at + lab.shape[1], a)
    store(lab, at + 2 * lab.shape[1], b)


@kernel
def _close_up(colors: Colors, lab: Floats) -> None:
    plane = lab.shape[1]
    for i in range(len(colors)):
        lab[0, i], lab[1, i], lab[2, i] = linear(colors[i])
    for at in range(0, len(colors), LANES):
        _store_lab(lab, at, load(lab, at), load(lab, at + plane), load(lab, at + 2 * plane))


@inline
def _blur_across(pixels: Colors, columns: Ints, line: Floats, out: Floats) -> None:
    width, plane = len(pixels), line.shape[1]
    reds, greens, blues = line[0, _REACH:], line[1, _REACH:], line[2, _REACH:]
    for x in range(width):
        reds[x], greens[x], blues[x] = linear(pixels[x])
    for margin in range(_REACH):
        for x in (margin, width + _REACH + margin):
            line[0, x], line[1, x], line[2, x] = linear(pixels[columns[x]])
    for x in range(0, width, LANES):
        red = green = blue = repeat(float32(0))
        for tap in range(_TAPS):
            red = red + load(line, x + tap) * _WEIGHTS[tap]
            green = green + load(line, plane + x + tap) * _WEIGHTS[tap]
            blue = blue + load(line, 2 * plane + x + tap) * _WEIGHTS[tap]
        store(out, x, red)
        store(out, out.shape[1] + x, green)
        store(out, 2 * out.shape[1] + x, blue)


@kernel
def _from_afar(
    picture: Colors, columns: Ints, rows: Ints, line: Floats, recent: Floats, lab: Floats
) -> None:
    """`recent` is a ring of the last rows, blurred across: small enough to stay in the cache."""
    height, width = picture.shape
    plane, starts = recent.shape[2], stack_array(_TAPS, np.int64)
    for newest in range(height + _REACH):
        if newest < height:
            _blur_across(picture[newest], columns, line, recent[newest % _TAPS])
        y = newest - _REACH
        if y < 0:
            continue
        for tap in range(_TAPS):
            starts[tap] = rows[y + tap] % _TAPS * 3 * plane
        for x in range(0, width, LANES):
            red = green = blue = repeat(float32(0))
            for tap in range(_TAPS):
                at = starts[tap] + x
                red = red + load(recent, at) * _WEIGHTS[tap]
                green = green + load(recent, at + plane) * _WEIGHTS[tap]
                blue = blue + load(recent, at + 2 * plane) * _WEIGHTS[tap]
            _store_lab(lab, y * width + x, red, green, blue)


@kernel
def _differences(first: Floats, second: Floats, found: Floats) -> None:
    for i in range(len(found)):
        light = first[0, i] - second[0, i]
        a, b = first[1, i] - second[1, i], first[2, i] - second[2, i]
        found[i] = np.sqrt(light * light + a * a + b * b)
