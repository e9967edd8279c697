"""The mark of lossy LZW on a whole first frame: it compresses best from its own corner.

A lossy encoder bends pixels to fit its dictionary. Plain LZW, run over the result from the same
corner, builds that dictionary again and finds long strings. From any other corner it builds
another. To a picture that was not bent, all four corners are about the same.
"""

import numpy as np

from animdither.frames import Colors, Ints
from animdither.runtime.jit import inline, kernel

MOST_STRINGS = 3700  # Soon after, an encoder may have begun a new dictionary.
# The corner's lead, in square roots of its count. Chance gave 7,414 lossless dithers at most 1.14.
CONVINCING = 1.3
_ROOM = 1 << 15  # nodes: a string adds one, and so does a new color


def fits_its_dictionary(picture: Colors) -> bool:
    covered, _ = _strings(picture, MOST_STRINGS)
    rows = picture[: max(1, covered // picture.shape[1])]
    flips = rows, rows[:, ::-1], rows[::-1], rows[::-1, ::-1]
    own, *others = (_strings(flip, 2 * MOST_STRINGS)[1] for flip in flips)
    return bool(min(others) - own > CONVINCING * np.sqrt(own + 1))


def _strings(picture: Colors, most: int) -> tuple[int, int]:
    """How many pixels greedy LZW covers with at most so many strings, and with how many."""
    tree = np.zeros(_ROOM, np.uint32), np.zeros(_ROOM, np.int32), np.zeros(_ROOM, np.int32)
    return _parse(picture.ravel(), most, *tree)


@kernel
def _parse(
    pixels: Colors, most: int, colors: Colors, eldest: Ints, siblings: Ints
) -> tuple[int, int]:
    """Each node is a string, with its last color and a list of children. Node 0 is empty."""
    node, nodes, strings = 0, 1, 0
    for at in range(len(pixels)):
        color = pixels[at]
        child = _child(colors, eldest[node], siblings, color)
        if not child and node:
            colors[nodes], siblings[nodes], eldest[node] = color, eldest[node], nodes
            nodes, strings = nodes + 1, strings + 1
            if strings == most:
                return at, strings
            child = _child(colors, eldest[0], siblings, color)
        if not child:
            colors[nodes], siblings[nodes], eldest[0] = color, eldest[0], nodes
            child, nodes = nodes, nodes + 1
        node = child
    return len(pixels), strings


@inline
def _child(colors: Colors, child: int, siblings: Ints, color: int) -> int:
    while child and colors[child] != color:
        child = siblings[child]
    return child
