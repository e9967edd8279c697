"""What the network is told about each spot. Any change here needs a new model.

A spot's partner is the color that it is most likely mixed with. Its surroundings are described
by those two, so that a pattern looks the same in any colors.
"""

import numpy as np

from animdither.color.oklab import Triple
from animdither.color.packed import channels
from animdither.frames import Colors, Floats, Ints
from animdither.runtime.jit import float32, inline, int32, kernel, stack_array, uint32
from animdither.runtime.lanes import Lanes, larger, load, repeat, store, to_floats, where

SIGHT = 16  # pixels: the farthest that is looked
# How far each view reaches:
_PATTERN = 5  # which pixels have the spot's color, and which its partner's
_ALONG = 4  # where their colors lie on the line between those two
_ASIDE = 2  # and how far off that line
_RAYS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
_TONES = 5
COUNT = sum((2 * reach + 1) ** 2 for reach in (_PATTERN, _ALONG, _ASIDE)) + 3 * len(_RAYS) + _TONES


def with_margin(picture: Colors) -> Colors:
    return np.pad(picture, SIGHT, "edge")


def features_of(padded: Colors, spots: Ints) -> Floats:
    """(spot, COUNT), from a picture `with_margin` and the spots' rows and columns without it."""
    found = np.empty((spots.shape[1], COUNT), np.float32)
    width = padded.shape[1]
    places = (spots[0] + SIGHT) * width + spots[1] + SIGHT
    _describe(padded.view(np.int32).ravel(), width, places, found)
    return found


@kernel
def _describe(pixels: Ints, width: int, places: Ints, found: Floats) -> None:
    """A view is stored a row at a time. What follows overwrites the vector's spare lanes."""
    for spot in range(len(found)):
        place, told = places[spot], found[spot]
        own, partner = pixels[place], _partner(pixels, width, place)
        at = 0
        for down in range(-_PATTERN, _PATTERN + 1):
            row = load(pixels, place + down * width - _PATTERN)
            is_own = where(row == own, repeat(float32(1)), float32(0))
            store(told, at, where(row == partner, repeat(float32(-1)), is_own))
            at += 2 * _PATTERN + 1
        red, green, blue = _step(own, partner)
        squared = red * red + green * green + blue * blue
        unit = float32(1) / squared
        for down in range(-_ALONG, _ALONG + 1):
            r, g, b = _steps(own, load(pixels, place + down * width - _ALONG))
            store(told, at, _squeezed((r * red + g * green + b * blue) * unit - float32(0.5)))
            at += 2 * _ALONG + 1
        for down in range(-_ASIDE, _ASIDE + 1):
            r, g, b = _steps(own, load(pixels, place + down * width - _ASIDE))
            along = (r * red + g * green + b * blue) * unit
            store(told, at, _squeezed((r * r + g * g + b * b) * unit - along * along))
            at += 2 * _ASIDE + 1
        for down, right in _RAYS:
            stride, run = down * width + right, 2
            while run < SIGHT and pixels[uint32(place + run * stride)] == partner:
                run += 1
            told[at] = run / SIGHT
            for lag in (1, 2):  # where threshold matrices repeat
                told[at + lag] = pixels[uint32(place + 8 * lag * stride)] == own
            at += 3
        levels = channels(own)
        told[at] = np.log(squared) / 12
        told[at + 1] = (levels[0] + levels[1] + levels[2]) / 765
        told[at + 2] = (red + green + blue) / np.sqrt(3 * squared)
        # Most tools lose the error that would carry a level past 0 or 255.
        told[at + 3], told[at + 4] = min(levels) / 255, max(levels) / 255


@inline
def _partner(pixels: Ints, width: int, place: int) -> int:
    """The neighbors' color that is close and common."""
    around = stack_array(8, np.int32)
    for ray in range(8):
        around[ray] = pixels[uint32(place + _RAYS[ray][0] * width + _RAYS[ray][1])]
    own = pixels[place]
    best, partner = float32(0), own
    for color in around:
        count = 0
        for ray in range(8):
            count += around[ray] == color
        red, green, blue = _step(own, color)
        squared = red * red + green * green + blue * blue
        merit = float32(count * count * (color != own)) / max(squared, float32(1))
        partner, best = color if merit > best else partner, max(merit, best)
    return int32(partner)


@inline
def _step(start: int, end: int) -> Triple:
    (r1, g1, b1), (r2, g2, b2) = channels(start), channels(end)
    return float32(r2 - r1), float32(g2 - g1), float32(b2 - b1)


@inline
def _steps(start: int, ends: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    red, green, blue = channels(start)
    return (
        to_floats(ends & 255) - float32(red),
        to_floats(ends >> 8 & 255) - float32(green),
        to_floats(ends >> 16 & 255) - float32(blue),
    )


@inline
def _squeezed(values: Lanes) -> Lanes:
    return values / (larger(values, values * float32(-1)) + float32(1))
