"""What is laid over the picture: a stamp of any kind, a logo, and the progress bar."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import ceil
from typing import NamedTuple

import numpy as np

from animdither.edit.alpha import resized_with_alpha
from animdither.edit.retime import cut_at
from animdither.edit.sides import scaled_size
from animdither.frames import OPAQUE, Cells, Colors, Frame
from animdither.runtime.spool import FrameFile

Frames = Iterator[Frame[Colors]]

MARGIN = 0.03  # of the picture's shorter side
BAR_HEIGHT, LEAST_BAR = 1 / 90, 2  # of its height; and pixels


class Stamp:
    """A picture with alpha, at its place. Where it is opaque, hold never has to redraw it."""

    def __init__(self, pixels: Colors, left: int = 0, top: int = 0) -> None:
        rows, columns = (pixels >> 24).nonzero()
        self._places, self._colors = (rows + top, columns + left), pixels[rows, columns]
        self._soft = np.flatnonzero(self._colors < OPAQUE)

    def on(self, frame: Frame[Colors]) -> Frame[Colors]:
        picture, colors, (rows, columns) = frame.content.copy(), self._colors, self._places
        if len(soft := self._soft):
            colors = colors.copy()
            colors[soft] = _over(colors[soft], picture[rows[soft], columns[soft]])
        picture[rows, columns] = colors
        return replace(frame.showing(picture), cells=frame.cells and self._without(frame.cells))

    def _without(self, cells: Cells) -> Cells:
        """The cells that it touches no longer keep to the game's grid or colors."""
        off_grid = np.zeros((cells.rows[-1] + 1, cells.columns[-1] + 1), np.bool_)
        off_grid[cells.rows[self._places[0]], cells.columns[self._places[1]]] = True
        return cells._replace(
            off_grid=off_grid if cells.off_grid is None else off_grid | cells.off_grid
        )


def _over(front: Colors, back: Colors) -> Colors:
    """As a browser lays one picture on another. The front has some alpha."""
    above, below = (each[:, None].view(np.uint8).astype(np.int32) for each in (front, back))
    own, through = above[:, 3:] * 255, below[:, 3:] * (255 - above[:, 3:])
    mixed = (above * own + below * through + (own + through) // 2) // (own + through)
    mixed[:, 3:] = (own + through + 127) // 255
    colors: Colors = mixed.astype(np.uint8).view(np.uint32)[:, 0]
    return colors


class CaptionStyle(NamedTuple):
    is_at_top: bool
    font: bytes | None  # the file's contents; None is our default
    shades: Colors  # from the outline's color to the letters', with any between for their edges


class OverlaySettings(NamedTuple):
    name: str
    pixels: Colors
    place: str  # such as top-left


def overlay(frames: Frames, settings: OverlaySettings, warn: Callable[[str], object]) -> Frames:
    stamp = None
    for frame in frames:
        stamp = stamp or _placed(settings, frame.content.shape[::-1], warn)
        yield stamp.on(frame)


def _placed(logo: OverlaySettings, size: tuple[int, ...], warn: Callable[[str], object]) -> Stamp:
    pixels, (height, width) = logo.pixels, logo.pixels.shape
    if width > size[0] or height > size[1]:
        from PIL import Image

        warn(f"{logo.name}: its {width}x{height} pixels were shrunk to fit {size[0]}x{size[1]}")
        width, height = scaled_size((width, height), *size)
        pixels = resized_with_alpha(pixels, (width, height), Image.Resampling.LANCZOS)

    def offset(room: int, near: str, far: str) -> int:
        margin = min(round(min(size) * MARGIN), room // 2)
        return margin if near in logo.place else room - margin if far in logo.place else room // 2

    left, top = offset(size[0] - width, "left", "right"), offset(size[1] - height, "top", "bottom")
    return Stamp(pixels, left, top)


def progress_bar(frames: Frames, color: int, step: Fraction) -> Frames:
    """It is full in the last frame. Only that tells the length, so all wait on disk until then."""
    with FrameFile() as kept:
        for frame in frames:
            kept.append(frame)
        length, (height, width) = frame.end, frame.content.shape
        thickness = min(max(LEAST_BAR, round(height * BAR_HEIGHT)), -(-height // 8))
        step *= ceil(length / width / step)  # A frame that lingers is cut where the bar grows.
        for frame in kept:
            times = (frame.start + n * step for n in range(ceil((frame.end - frame.start) / step)))
            for piece in cut_at(frame, times, step):
                bar = np.full((thickness, round(width * piece.end / length)), color, np.uint32)
                yield Stamp(bar, 0, height - thickness).on(piece)
