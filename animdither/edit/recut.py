"""Sources that give another one's pictures new frames or times: sprite sheets and --delays."""

import logging
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import accumulate, chain, islice, repeat
from math import floor, prod

import av
import numpy as np

from animdither.edit.gaps import SheetLayout, likely_layout
from animdither.errors import AnimditherError
from animdither.frames import OPAQUE, Colors, Frame
from animdither.read.atlas import Atlas, AtlasFrame
from animdither.read.container import Display
from animdither.read.pictures import Named, OfOneSize, SteadyPictures
from animdither.read.rgb import from_rgb, to_rgb
from animdither.read.source import ClipSource, ReadSettings
from animdither.read.timing import is_steady

_TINY_CELL = (
    16  # pixels. With smaller cells, and more of them a side, the two were likely mixed up.
)


class Sheet(SteadyPictures):
    rereadable = True

    def __init__(
        self,
        source: ClipSource,
        columns: int,
        rows: int,
        gap: int | None,
        margin: int | None,
        rate: Fraction,
        warn: Callable[[str], object],
    ) -> None:
        pixels, layout = _only_picture(source), SheetLayout(columns, rows, gap, margin)
        across, down = layout.lines(_cell_size(pixels, layout, source.name, warn))
        cells = pixels[down[:, None, :, None], across[None, :, None, :]]
        self._cells = _without_empty_end(cells.reshape(-1, *cells.shape[2:]))
        self.name, self.rate, self.length = source.name, rate, len(self._cells) / rate
        if empty := columns * rows - len(self._cells):
            notice = "%s: left out %d of its cells, which are empty and at its end"
            logging.getLogger("animdither").info(notice, self.name, empty)

    def may_have_alpha(self) -> bool:
        return bool(self._cells.min() < OPAQUE)

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        for number in range(floor(start * self.rate), len(self._cells)):
            picture = from_rgb(np.ascontiguousarray(self._cells[number]))
            yield Frame(picture, number / self.rate, (number + 1) / self.rate)


class PackedSheet(OfOneSize):
    """One whose frames lie where its JSON file says."""

    rereadable = True

    def __init__(self, source: ClipSource, atlas: Atlas, settings: ReadSettings) -> None:
        self._pixels, self._atlas = _only_picture(source), atlas
        self.name, self.rate = source.name, settings.picture_rate
        self.length = len(atlas.frames) / self.rate
        self.sizes_may_differ = settings.sizes_may_differ
        height, width = self._pixels.shape
        parts = (frame.part for frame in atlas.frames)
        are_inside = all(x + across <= width and y + down <= height for x, y, across, down in parts)
        if not (are_inside and atlas.size in (None, (width, height))):
            stated = "{}x{} pixels".format(*atlas.size) if are_inside and atlas.size else "more"
            raise AnimditherError(
                f"{atlas.name}: is for a sheet of {stated}, but {self.name} has {width}x{height}"
            )

    def may_have_alpha(self) -> bool:
        is_trimmed = any(prod(each.part[2:]) < prod(each.size) for each in self._atlas.frames)
        return is_trimmed or bool(self._pixels.min() < OPAQUE)

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        first = floor(start * self.rate)
        named = (
            Named(f"{self._atlas.name}: frame {number}", from_rgb(self._unpacked(frame)))
            for number, frame in enumerate(self._atlas.frames[first:], first)
        )
        return self._timed(named, first)

    def _unpacked(self, frame: AtlasFrame) -> Colors:
        (left, top, width, height), (x, y) = frame.part, frame.place
        part = np.rot90(self._pixels[top : top + height, left : left + width], frame.is_rotated)
        picture = np.zeros(frame.size[::-1], np.uint32)
        part, room = part[max(-y, 0) :, max(-x, 0) :], picture[max(y, 0) :, max(x, 0) :]
        room[: len(part), : part.shape[1]] = part[: len(room), : room.shape[1]]
        return picture


def _only_picture(source: ClipSource) -> Colors:
    picture, *others = islice(source.frames(Fraction(0)), 2)
    if others:
        raise AnimditherError(f"{source.name}: has several frames, and --sheet needs one picture")
    return to_rgb(picture.content)


def _cell_size(
    pixels: Colors, layout: SheetLayout, name: str, warn: Callable[[str], object]
) -> tuple[int, int]:
    (height, width), (columns, rows, gap, margin) = pixels.shape, layout
    if not (cell := layout.cell((width, height))):
        likely = likely_layout(pixels, layout)
        raise AnimditherError(
            f"{name}: its {width}x{height} pixels do not divide into {columns} columns and {rows} "
            f"rows{layout.spacing and f' with {layout.spacing}'}; "
            "--sheet takes the numbers of cells, across and then down"
            + (f"; if those are right, try {likely.spacing}" if likely else "")
        )
    if gap is None and (likely := likely_layout(pixels, layout)):
        warn(
            f"{name}: seems to have space between or around its cells, so the frames will drift; "
            f"try {likely.spacing}, or pass --sheet-gap 0 if the sprite is meant to move"
        )
    if max(cell) < _TINY_CELL <= min(columns, rows) and not (gap or margin):
        warn(
            f"{name}: has cells of only {cell[0]}x{cell[1]} pixels; if "
            f"you meant a cell's size, pass --sheet {cell[0]}x{cell[1]}"
        )
    return cell


def _without_empty_end(cells: Colors) -> Colors:
    """An empty cell is transparent, or all of the color that every cell has in some corner."""
    is_used = cells.max(axis=(1, 2)) >> 24 > 0
    corners, key = cells[:, [0, 0, -1, -1], [0, -1, 0, -1]], cells[-1, 0, 0]
    if (corners == key).any(axis=1).all():
        is_used &= (cells != key).any(axis=(1, 2))
    return cells[: np.flatnonzero(is_used)[-1] + 1] if is_used.any() else cells


class Delayed:
    has_own_timing = True

    def __init__(self, source: ClipSource, delays: tuple[Fraction, ...]) -> None:
        """In seconds. The last delay serves the rest."""
        self._source, self._delays = source, delays
        self.name, self.plays = source.name, source.plays
        self.rereadable, self.is_yuv = source.rereadable, source.is_yuv
        self.rate = 1 / min(delays)
        self.is_irregular = not is_steady(accumulate(delays), self.rate)
        count = 0 if source.has_own_timing else round(source.length * source.rate)
        self.length = self.time_of_frame(count)

    @property
    def display(self) -> Display:
        return self._source.display

    def may_have_alpha(self) -> bool:
        return self._source.may_have_alpha()

    def is_steady(self) -> bool:
        return not self.is_irregular and self._delays[-1] * self.rate % 1 == 0

    def time_of_frame(self, number: int) -> Fraction:
        listed = self._delays[:number]
        return sum(listed, (number - len(listed)) * self._delays[-1])

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        now, count = Fraction(0), 0
        delays = chain(self._delays, repeat(self._delays[-1]))
        for frame, delay in zip(self._source.frames(now), delays, strict=False):
            yield Frame(frame.content, now, now := now + delay)
            count += 1
        if count < len(self._delays):
            raise AnimditherError(
                f"{self.name}: --delays has {len(self._delays)} values, "
                f"but the frames number only {count}"
            )
