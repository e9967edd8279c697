"""A frame in linear light, as renderers save it: OpenEXR, Radiance or PFM. Pillow reads none."""

import re
from pathlib import Path

import av

from animdither.errors import AnimditherError
from animdither.read.container import open_container, video_stream

FLOAT_STILL = re.compile(rb"v/1\x01|#\?(RADIANCE|RGBE)\n|P[Ff]\s")  # how such a file begins


def read_float_still(path: Path, name: str) -> av.VideoFrame:
    with open_container(path, name) as container:
        try:
            return next(container.decode(video_stream(container, name)))
        except (av.FFmpegError, StopIteration):
            raise AnimditherError(
                f"{name}: cannot be decoded: it is damaged, or compressed in an unusual way"
            ) from None
