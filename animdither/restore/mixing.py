"""From levels to light and back, for the kernels that average colors."""

import numpy as np

from animdither.color.light import Curve, Doubles
from animdither.frames import OPAQUE
from animdither.runtime.jit import inline, uint32

ALPHA = OPAQUE  # as a mask of the top byte


def light_tables(curve: Curve) -> tuple[Doubles, Doubles]:
    """The light of each level, and the least light that rounds to it."""
    levels = np.arange(256.0)
    # A hair under the half, so that equal mixes round alike in whatever order they were summed.
    return curve.to_light(levels / 255), curve.to_light(np.maximum(levels - 0.501, 0) / 255)


@inline
def _level(light: float, floors: Doubles) -> int:
    level = 0
    for bit in (128, 64, 32, 16, 8, 4, 2, 1):
        level += bit * int(floors[uint32(level + bit)] <= light)
    return level


@inline
def recolored(pixel: int, red: float, green: float, blue: float, floors: Doubles) -> int:
    """The pixel in the color of this light, with the alpha that it had."""
    color = _level(red, floors) | _level(green, floors) << 8 | _level(blue, floors) << 16
    return uint32(pixel & ALPHA | color)
