"""Bringing scaled pictures to an exact size, about their middle: by cutting, or between bars."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, groupby
from math import ceil, prod

import av
import numpy as np

from animdither.analysis import Size
from animdither.edit.scale import AS_IT_IS, Geometry, Scaler
from animdither.edit.sides import exact_size, scaled_size
from animdither.frames import OPAQUE, Cells, Colors, Frame, Ints, Rectangle
from animdither.limits import MOST_SIDE
from animdither.read.source import ClipSource

_MOST_OWN_COLORS = 255  # A GIF needs one more entry, for pixels that stay as they are.
_MOST_WASTED = 4_000_000  # pixels that are made only to be cut off
_FILTER_REACH = 3  # pixels beside a crop that bear on its edge


def scale_and_fit(
    frames: Iterator[Frame[av.VideoFrame]],
    scale: Callable[[Iterator[Frame[av.VideoFrame]], Geometry], Iterator[Frame[Colors]]],
    geometry: Geometry,
    source: ClipSource,
) -> Iterator[Frame[Colors]]:
    """For an exact size, pictures of each size are scaled by themselves."""
    width, height = geometry.width, geometry.height
    if geometry.fit == "inside" or not (width and height):
        return scale(frames, geometry)

    def own_size(frame: Frame[av.VideoFrame]) -> Size:
        return Scaler(frame.content, AS_IT_IS._replace(crop=geometry.crop), source).size

    def scaled(frames: Iterator[Frame[av.VideoFrame]], size: Size) -> Iterator[Frame[Colors]]:
        for _, run in groupby(frames, lambda frame: (frame.content.width, frame.content.height)):
            first = next(run)
            yield from scale(chain([first], run), _towards(size, own_size(first), geometry))  # noqa: B031

    def fitted() -> Iterator[Frame[Colors]]:
        first = next(frames)
        size = exact_size(own_size(first), width, height)  # A share is of the first picture.
        yield from fit_exactly(scaled(chain([first], frames), size), size, geometry.background)

    return fitted()


def _towards(size: Size, own: Size, geometry: Geometry) -> Geometry:
    """If much would stick out of a filled size, that is cropped before it is enlarged."""
    geometry = geometry._replace(width=size[0], height=size[1])
    cover = scaled_size(own, *size, covers=True)
    is_modest = max(cover) <= MOST_SIDE and prod(cover) <= max(prod(own), prod(size) + _MOST_WASTED)
    if geometry.fit != "fill" or is_modest:
        return geometry
    left, top, *_ = geometry.crop or (0, 0)
    for spare in (_FILTER_REACH, 0):
        across, down = (
            max(0, (side - ceil(side * wanted / whole)) // 2 - spare)
            for side, wanted, whole in zip(own, size, cover, strict=True)
        )
        kept = own[0] - 2 * across, own[1] - 2 * down
        geometry = geometry._replace(crop=Rectangle(left + across, top + down, *kept))
        if prod(scaled_size(kept, *size, covers=True)) <= 2 * prod(size) + _MOST_WASTED:
            return geometry
    return geometry._replace(fit="stretch")  # It is a pixel or two, which have no shape to lose.


def fit_exactly(
    frames: Iterator[Frame[Colors]], size: tuple[int, int], background: int | None
) -> Iterator[Frame[Colors]]:
    """With no background, bars are transparent if the first picture has transparency."""
    bars = None
    for frame in frames:
        bars = bars or _Bars(background or (OPAQUE if frame.content.min() >= OPAQUE else 0))
        yield frame if frame.content.shape[::-1] == size else bars.around(frame, size)


class _Bars:
    def __init__(self, color: int) -> None:
        self._color = np.uint32(color)
        self._palettes: tuple[Colors | None, Colors | None] = None, None  # the game's, and ours

    def around(self, frame: Frame[Colors], size: tuple[int, int]) -> Frame[Colors]:
        (rows, down), (columns, across) = map(_overlap, frame.content.shape, size[::-1])
        picture, kept = np.full(size[::-1], self._color), frame.content[rows, columns]
        picture[down, across] = kept
        if not (cells := frame.cells):
            return frame.showing(picture)
        new_rows, old_rows = _moved_cells(cells.rows, rows, down, size[1])
        new_columns, old_columns = _moved_cells(cells.columns, columns, across, size[0])
        off_grid = cells.off_grid
        if off_grid is not None:
            off_grid = np.pad(off_grid, (0, 1))[np.ix_(old_rows, old_columns)]
        palette = cells.palette if kept.size == picture.size else self._with_color(cells.palette)
        moved = Cells(new_columns, new_rows, off_grid, palette)
        return replace(frame.showing(picture), cells=moved)

    def _with_color(self, palette: Colors | None) -> Colors | None:
        if palette is None or self._color in palette:
            return palette
        if palette is not self._palettes[0]:
            has_room = len(palette) < _MOST_OWN_COLORS and self._color >= OPAQUE
            self._palettes = palette, np.append(palette, self._color) if has_room else None
        return self._palettes[1]


def _overlap(length: int, wanted: int) -> tuple[slice, slice]:
    """Along one side: the part that is kept, and where it goes."""
    kept = min(length, wanted)
    source, target = (length - kept) // 2, (wanted - kept) // 2
    return slice(source, source + kept), slice(target, target + kept)


def _moved_cells(cell_of_each: Ints, kept: slice, target: slice, length: int) -> tuple[Ints, Ints]:
    """Each pixel's new cell, and each new cell's old one, or -1. The grid goes on in the bars."""
    pitch, cells = len(cell_of_each) / (cell_of_each[-1] + 1), cell_of_each[kept]
    before, after = (1 + np.arange(bar) // pitch for bar in (target.start, length - target.stop))
    numbers = np.concatenate([cells[0] - before[::-1], cells, cells[-1] + after]).astype(np.int32)
    old = np.arange(numbers[0], numbers[-1] + 1, dtype=np.int32)
    return numbers - numbers[0], np.where((old < cells[0]) | (old > cells[-1]), np.int32(-1), old)
