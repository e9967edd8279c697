"""Bringing scaled pictures to an exact size, about their middle: by cutting, or between bars."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from animdither.frames import OPAQUE, Cells, Colors, Frame, Ints

_MOST_OWN_COLORS = 255  # A GIF needs one more entry, for pixels that stay as they are.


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
