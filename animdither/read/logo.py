"""The picture that --overlay lays on every frame."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from animdither.errors import AnimditherError, reading
from animdither.frames import Colors, pack_with_alpha
from animdither.read.still import is_animated, opened, pixels_of

MOST_SIDE = 4096


class Logo(NamedTuple):
    name: str
    pixels: Colors  # with alpha in the top byte
    warnings: list[str]


def read_logo(path: Path) -> Logo:
    name, warnings = str(path), list[str]()
    with reading(name):
        path.stat()
    if not path.is_file():
        raise AnimditherError(f"{name}: is not a regular file; give --overlay a picture")
    with opened(path, name) as image:
        if max(image.size) > MOST_SIDE:
            raise AnimditherError(
                f"{name}: is past the limit of {MOST_SIDE} pixels a side for a logo"
            )
        if is_animated(image):
            warnings.append(f"{name}: is an animation, and only its first frame was laid on")
        levels = np.array(pixels_of(image, name, warnings.append))
    return Logo(name, pack_with_alpha(levels), warnings)
