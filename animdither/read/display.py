"""What a player does to a stored picture before it shows it."""

from fractions import Fraction
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.container import InputContainer
from av.sidedata.sidedata import Type

from animdither.frames import Rectangle
from animdither.read.aperture import stated_crop
from animdither.read.container import fraction
from animdither.read.pipe import Pipe

# Tools that round a side to an even number note the error as a pixel shape. No one can see it,
# and resizing for it would blur every pixel.
NEARLY_SQUARE = Fraction(1, 100)


class Display(NamedTuple):
    """In the order in which they apply."""

    crop: Rectangle | None = None
    pixel_shape: Fraction = Fraction(1)  # width over height
    is_transposed: bool = False
    x_step: int = 1  # -1 mirrors.
    y_step: int = 1


def stated_display(
    source: Path | Pipe, container: InputContainer, stream: av.VideoStream
) -> Display:
    """What the container tells. Only a decoded picture tells how it is turned."""
    track, codec = container.streams.video.index(stream), stream.codec_context
    with source.open("rb") if isinstance(source, Path) else BytesIO(source.beginning) as file:
        crop = stated_crop(file, container.format.name, track, codec.width, codec.height)
    shape = fraction(stream.sample_aspect_ratio)
    return Display(crop, shape if shape and abs(shape - 1) >= NEARLY_SQUARE else Fraction(1))


def turned_like(picture: av.VideoFrame, display: Display) -> Display:
    side_data = picture.side_data.get(Type.DISPLAYMATRIX)
    if side_data is None:
        return display
    a, b, _, c, d = np.frombuffer(side_data, np.int32)[:5].tolist()
    is_transposed = abs(b) > abs(a)
    x_step, y_step = (-1 if each < 0 else 1 for each in ((c, b) if is_transposed else (a, d)))
    return display._replace(is_transposed=is_transposed, x_step=x_step, y_step=y_step)
