"""A sprite sheet: every frame in one PNG, in rows, and the JSON file that tells of them."""

from collections.abc import Iterator

import numpy as np

from animdither.errors import AnimditherError
from animdither.frames import OPAQUE, Frame, Indexed, Picture, Rectangle
from animdither.limits import MOST_PIXELS, MOST_SIDE, PICTURE_LIMIT
from animdither.read.atlas import MOST_FRAMES, atlas_json
from animdither.write.indexed import with_clear_entry
from animdither.write.output import SheetOutput
from animdither.write.png import still_png


def write_sheet(
    frames: Iterator[Frame[Picture]], file: SheetOutput, effort: str
) -> tuple[tuple[int, int], int]:
    """Returns its size, and the number of frames. They wait in memory, which the limit bounds."""
    pictures: list[Indexed] = []
    ends, columns = [], file.columns
    for frame in frames:
        assert isinstance(frame.content, Indexed)
        pictures.append(picture := frame.content)
        ends.append(frame.end)
        size = _size(file, picture.size, len(pictures))
    width, height = picture.size
    palette = max((each.palette for each in pictures), key=lambda each: each.min() < OPAQUE)
    if len(pictures) % columns and len(pictures) > columns and palette.min() >= OPAQUE:
        palette, _ = with_clear_entry(palette) or (palette, None)  # for the last row's empty cells
    sheet, parts = np.full(size[::-1], palette.argmin(), np.uint8), []
    for number, picture in enumerate(pictures):
        left, top = number % columns * width, number // columns * height
        sheet[top : top + height, left : left + width] = picture.indices
        parts.append(Rectangle(left, top, width, height))
    file.write(still_png(Indexed(sheet, palette), effort))
    file.atlas.write(atlas_json(file.image_name, size, parts, ends))
    return size, len(parts)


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
