"""The parts of the picture that the page shows. Scaling would blur the patterns compared."""

import io
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from animdither.color.squares import SIDE, Spot
from animdither.commands.compare.levels import within
from animdither.commands.compare.score import STILL
from animdither.frames import Bytes, Colors, Rectangle, unpack

SIZES = ((384, 240), (256, 160), (192, 120), (128, 80), (96, 60))
SURROUNDINGS = 44  # pixels across and down, in the picture of a worst spot
_PLACES = (0, 0.25, 0.5, 0.75, 1)
_FAVOR = 2  # The player is usually in the middle, so another part must show this much more.


def choose_window(source: Colors, shown: Sequence[Colors], room: float) -> Rectangle:
    """The largest in which these pictures take at most `room` bytes, or else the smallest."""
    dithered = np.zeros(source.shape, np.uint8)
    for picture in shown:
        dithered += 1 - within(STILL, source, picture).reshape(source.shape)
    for size in SIZES:
        window = _busiest(dithered, size)
        if sum(len(preview(window, picture)) for picture in (source, *shown)) <= room:
            break
    return window


def around(spot: Spot, picture: Colors) -> Rectangle:
    """With the spot in its middle, as far as the picture's edges allow."""
    height, width = (min(side, SURROUNDINGS) for side in picture.shape)
    margin = SURROUNDINGS // 2 - SIDE
    left = min(max(0, spot.left - margin), picture.shape[1] - width)
    return Rectangle(left, min(max(0, spot.top - margin), len(picture) - height), width, height)


def preview(window: Rectangle, picture: Colors) -> bytes:
    file = io.BytesIO()
    part = Image.fromarray(np.ascontiguousarray(unpack(_part(picture, window))))
    part.save(file, "WEBP", lossless=True, method=0, quality=0)  # quality is effort here
    return file.getvalue()


def _busiest(dithered: Bytes, size: tuple[int, int]) -> Rectangle:
    """A plain sky in the middle would show nothing of any method."""
    all_height, all_width = dithered.shape
    width, height = min(all_width, size[0]), min(all_height, size[1])

    def at(across: float, down: float) -> Rectangle:
        left, top = int(across * (all_width - width)), int(down * (all_height - height))
        return Rectangle(left, top, width, height)

    def busyness(window: Rectangle) -> int:
        return int(_part(dithered, window).sum())

    middle, best = at(0.5, 0.5), max((at(*p) for p in product(_PLACES, _PLACES)), key=busyness)
    return best if busyness(best) > _FAVOR * busyness(middle) else middle


def _part(picture: NDArray[Any], window: Rectangle) -> NDArray[Any]:
    left, top, width, height = window
    return picture[top : top + height, left : left + width]
