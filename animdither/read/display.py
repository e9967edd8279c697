"""What a player does to a stored picture before it shows it."""

from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np
from av.sidedata.sidedata import Type


class Display(NamedTuple):
    """In the order in which they apply."""

    pixel_shape: Fraction = Fraction(1)  # width over height
    is_transposed: bool = False
    x_step: int = 1  # -1 mirrors.
    y_step: int = 1


def display_of(picture: av.VideoFrame, pixel_shape: Fraction) -> Display:
    side_data = picture.side_data.get(Type.DISPLAYMATRIX)
    if side_data is None:
        return Display(pixel_shape)
    a, b, _, c, d = np.frombuffer(side_data, np.int32)[:5].tolist()
    is_transposed = abs(b) > abs(a)
    across, down = (c, b) if is_transposed else (a, d)
    return Display(pixel_shape, is_transposed, -1 if across < 0 else 1, -1 if down < 0 else 1)
