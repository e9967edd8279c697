"""Transparency: flattened onto a background, or carried beside opaque pictures as a mask."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from animdither.frames import OPAQUE, Colors, Frame, pack, unpack

HALF_OPAQUE = 0x80000000  # A palette has one transparent entry, so a pixel shows or does not.
SOFT = (16, 239)  # the alphas that are far enough from both ends to show it
MUCH_SOFT = 0.03  # of a frame's visible pixels, in areas at least three pixels wide


class SoftAlphaWatch:
    """Notes whether a mask loses much: a shadow, smoke or a fade, rather than a smooth edge."""

    def __init__(self) -> None:
        self.has_found = False

    def __call__(self, pixels: Colors) -> None:
        if self.has_found:
            return
        alpha = pixels[::2, ::2] >> 24
        is_soft = (alpha >= SOFT[0]) & (alpha <= SOFT[1])
        areas = is_soft[1:, 1:] & is_soft[1:, :-1] & is_soft[:-1, 1:] & is_soft[:-1, :-1]
        self.has_found = bool(areas.sum() > MUCH_SOFT * (alpha >= SOFT[0]).sum())


def flattened(pixels: Colors, background: int) -> Colors:
    if pixels.min() >= OPAQUE:
        return pixels
    alpha = (pixels >> 24).astype(np.uint16)[..., None]
    behind = unpack(np.array([background], np.uint32)) * (255 - alpha)
    return pack(((unpack(pixels) * alpha + behind + 127) // 255).astype(np.uint8))


def mask_alpha(frames: Iterable[Frame[Colors]], watch: SoftAlphaWatch) -> Iterator[Frame[Colors]]:
    """Clear pixels get a color that the clip has, and keep it: it costs no entry and no redraw."""
    filler = None
    for frame in frames:
        pixels = frame.content
        if pixels.min() >= OPAQUE:
            yield frame
            continue
        watch(pixels)
        clear, opaque = pixels < HALF_OPAQUE, pixels | np.uint32(OPAQUE)
        if filler is None and not clear.all():
            filler = opaque.flat[pixels.argmax()]
        opaque[clear] = filler or OPAQUE
        yield replace(frame, content=opaque, clear=clear if clear.any() else None)
