"""The changes in a picture that has no noise, and so needs no tolerance and no look ahead."""

import numpy as np

from animdither.frames import Changes, Colors, Places
from animdither.hold.window import LONGEST_LIFE
from animdither.runtime.jit import kernel, uint32
from animdither.runtime.lanes import LANES, lane_bits, load


def exact_changes(picture: Colors, anchors: Colors, places: Places, colors: Colors) -> Changes:
    """Brings the anchors up to date. The last two arrays are room to work in."""
    count = _find(picture, anchors, places, colors)
    lifetimes, flat = np.full(count, LONGEST_LIFE, np.uint8), np.zeros(count, np.uint8)
    size = picture.shape[1], picture.shape[0]
    return Changes(size, places[:count].copy(), colors[:count].copy(), lifetimes, flat, flat)


@kernel
def _find(picture: Colors, anchors: Colors, places: Places, colors: Colors) -> int:
    (height, width), count = picture.shape, 0
    for y in range(height):
        for left in range(0, width, LANES):
            at = y * width + left
            if left + LANES <= width and not lane_bits(~(load(picture, at) == load(anchors, at))):
                continue
            for x in range(left, min(left + LANES, width)):
                color, spot = picture[y, uint32(x)], uint32(y * width + x)
                places[uint32(count)], colors[uint32(count)] = y << 16 | x, color
                count += color != anchors[spot]
                anchors[spot] = color
    return count
