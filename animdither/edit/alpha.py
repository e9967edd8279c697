"""Transparency: flattened onto a background, or carried beside opaque pictures as a mask."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from animdither.frames import OPAQUE, Colors, Frame, pack, unpack

HALF_OPAQUE = 0x80000000  # A palette has one transparent entry, so a pixel shows or does not.


def flattened(pixels: Colors, background: int) -> Colors:
    if pixels.min() >= OPAQUE:
        return pixels
    alpha = (pixels >> 24).astype(np.uint16)[..., None]
    behind = unpack(np.array([background], np.uint32)) * (255 - alpha)
    return pack(((unpack(pixels) * alpha + behind + 127) // 255).astype(np.uint8))


def mask_alpha(frames: Iterable[Frame[Colors]]) -> Iterator[Frame[Colors]]:
    """Clear pixels get a color that the clip has, and keep it: it costs no entry and no redraw."""
    filler = None
    for frame in frames:
        pixels = frame.content
        if pixels.min() >= OPAQUE:
            yield frame
            continue
        clear, opaque = pixels < HALF_OPAQUE, pixels | np.uint32(OPAQUE)
        if filler is None and not clear.all():
            filler = opaque.flat[pixels.argmax()]
        opaque[clear] = filler or OPAQUE
        yield replace(frame, content=opaque, clear=clear if clear.any() else None)
