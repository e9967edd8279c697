"""A sprite sheet: every frame in one PNG, in rows, and the JSON file that tells of them."""

from collections.abc import Iterator
from math import prod

import numpy as np

from animdither.errors import AnimditherError
from animdither.frames import OPAQUE, Frame, Indexed, Picture, Rectangle, Truecolor
from animdither.limits import MOST_PIXELS, MOST_SIDE, PICTURE_LIMIT
from animdither.read.atlas import MOST_FRAMES, atlas_json
from animdither.write.indexed import values_of, with_clear_entry
from animdither.write.output import SheetOutput
from animdither.write.png import still_png


def write_sheet(
    frames: Iterator[Frame[Picture]], file: SheetOutput, effort: str
) -> tuple[tuple[int, int], int]:
    """Returns its size, and the number of frames. They wait in memory, which the limit bounds."""
    pictures, ends = [], []
    for frame in frames:
        pictures.append(frame.content)
        ends.append(frame.end)
        size = _size(file, frame.content.size, len(pictures))
    (width, height), columns = frame.content.size, file.columns
    parts = [
        Rectangle(number % columns * width, number // columns * height, width, height)
        for number in range(len(pictures))
    ]
    sheet = _blank(pictures, size, has_spare_cells=len(parts) * width * height < prod(size))
    for picture, (left, top, _, _) in zip(pictures, parts, strict=True):
        values_of(sheet)[top : top + height, left : left + width] = values_of(picture)
    file.write(still_png(sheet, effort))
    file.atlas.write(atlas_json(file.image_name, size, parts, ends))
    return size, len(parts)


def _blank(pictures: list[Picture], size: tuple[int, int], *, has_spare_cells: bool) -> Picture:
    palettes = [each.palette for each in pictures if isinstance(each, Indexed)]
    if not palettes:
        return Truecolor(np.zeros(size[::-1], np.uint32), has_alpha=True)
    palette = min(palettes, key=np.min)  # Only a frame that needs it has the transparent entry.
    if has_spare_cells and palette.min() >= OPAQUE:
        palette, _ = with_clear_entry(palette) or (palette, None)
    return Indexed(np.full(size[::-1], palette.argmin(), np.uint8), palette)


def _size(file: SheetOutput, cell: tuple[int, int], count: int) -> tuple[int, int]:
    width, height = min(count, file.columns) * cell[0], -(-count // file.columns) * cell[1]
    fewer = "a shorter part, or a lower --fps"
    if count > MOST_FRAMES:
        raise AnimditherError(f"{file.name}: a sheet has at most {MOST_FRAMES} frames; try {fewer}")
    if max(width, height) > MOST_SIDE or width * height > MOST_PIXELS:
        raise AnimditherError(
            f"{file.name}: {count} frames of {cell[0]}x{cell[1]} in rows of {file.columns} are "
            f"past {PICTURE_LIMIT}; try another --as-sheet, a smaller --width, {fewer}"
        )
    return width, height
