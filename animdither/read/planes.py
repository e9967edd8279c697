"""A decoded picture's planes as arrays, and RGB from the layouts that swscale gets wrong."""

from typing import Any, cast

import av
import numpy as np
from numpy.typing import NDArray

from animdither.frames import Bytes
from animdither.read.tone import FULL_SCALE, Plane


def plane_of(picture: av.VideoFrame, index: int) -> Bytes:
    plane = picture.planes[index]
    return np.frombuffer(cast(bytes, plane), np.uint8).reshape(plane.height, -1)


def rgba_of_floats(picture: av.VideoFrame) -> tuple[Plane, ...]:
    """As in OpenEXR, the colors come multiplied by alpha. What is brighter than white is white."""
    layout = picture.format
    kind = f"{'>' if layout.is_big_endian else '<'}f{layout.components[0].bits // 8}"
    planes = [plane_of(picture, index).view(kind) for index in range(len(picture.planes))]
    count = len(layout.components)
    if len(planes) < count:
        planes = [planes[0][:, channel::count] for channel in range(count)]
    elif count > 2:
        planes = [planes[component.plane] for component in layout.components]
    channels = [np.nan_to_num(plane[:, : picture.width].astype(np.float32)) for plane in planes]
    alpha = np.ones_like(channels[0]) if count % 2 else channels.pop().clip(0, 1)
    cover = np.where(alpha > 0, alpha, 1)
    colors = [channel.clip(0, cover) / cover for channel in channels]
    return _quantized(*colors * (3 // len(colors)), alpha)


def rgba_of_ycgco(picture: av.VideoFrame, is_full_range: bool) -> tuple[Plane, ...]:
    """From yuva444p16, in which each sample is the stored one shifted up."""
    y, green, orange, alpha = (
        plane_of(picture, index).view(np.uint16) / np.float32(256) for index in range(4)
    )
    black, span = (0, 255) if is_full_range else (16, 219)
    y, green, orange = (y - black) / span, (green - 128) / span, (orange - 128) / span
    return _quantized(y - green + orange, y + green, y - green - orange, alpha / 255)


def _quantized(*channels: NDArray[Any]) -> tuple[Plane, ...]:
    return tuple((channel.clip(0, 1) * FULL_SCALE + 0.5).astype(np.uint16) for channel in channels)
