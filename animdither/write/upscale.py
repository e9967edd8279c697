"""Repeating pixels, after the dither."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Changes, Drawing, Frame


def upscaled(frames: Iterable[Frame[Drawing]], factor: int) -> Iterable[Frame[Drawing]]:
    return (_upscaled(frame, factor) for frame in frames) if factor > 1 else frames


def upscaled_pixels(pixels: NDArray[Any], factor: int) -> NDArray[Any]:
    return pixels.repeat(factor, 0).repeat(factor, 1) if factor > 1 else pixels


def _upscaled(frame: Frame[Drawing], factor: int) -> Frame[Drawing]:
    changes = frame.content.changes
    y, x = np.divmod(changes.places, 1 << 16)
    steps = np.arange(factor, dtype=np.uint32)
    squares = ((y * factor << 16) + x * factor)[:, None] + (steps[:, None, None] << 16) + steps
    # Shape (row of the square, pixel, column): a few sorted runs, which a stable sort merges.
    order = np.argsort(squares, axis=None, kind="stable")
    picks: NDArray[np.intp] = order // factor % max(len(x), 1)
    size = changes.size[0] * factor, changes.size[1] * factor
    larger = Changes(size, squares.ravel()[order], changes.colors[picks], changes.traits[picks])
    drawing = replace(frame.content, changes=larger, indices=frame.content.indices[picks])
    clear = None if frame.clear is None else upscaled_pixels(frame.clear, factor)
    return replace(frame, content=drawing, clear=clear)
