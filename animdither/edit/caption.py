"""A caption: white letters in a black outline.

The outline's outer edge is hard, so no pixel of the caption depends on the scene behind it. It is
drawn once, and hold never has to redraw it.
"""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from animdither.edit import fonts
from animdither.edit.fonts import Font
from animdither.errors import AnimditherError
from animdither.frames import Cells, Colors, Frame, Mask

# Shares of the picture.
LETTER_OF_HEIGHT, LETTER_OF_WIDTH, MOST_HEIGHT, MARGIN = 1 / 10, 1 / 7, 0.4, 0.03
LEAST_LETTER, SMALL_LETTER = 8, 14  # pixels: the least of all, and the least to begin at
# Shares of the letters' size.
OUTLINE, LINE_HEIGHT, EMBOLDENING = 1 / 12, 1.2, 1 / 48
SHAPED_LINE_HEIGHT = 1.4  # Such scripts stack marks above and below their letters.
_MOST_NAMED = 8  # missing letters, in the warning


class CaptionSettings(NamedTuple):
    text: str
    is_at_top: bool
    font: bytes | None  # the file's contents; None is Pillow's own
    shades: Colors  # from the outline's color to the letters', with any between for their edges


class _TextLine(NamedTuple):
    text: str
    # Its paragraph's, since a wrapped line may begin with a word that runs the other way.
    direction: Literal["ltr", "rtl"] | None


def caption(
    frames: Iterator[Frame[Colors]], settings: CaptionSettings, warn: Callable[[str], object]
) -> Iterator[Frame[Colors]]:
    offsets = None
    for frame in frames:
        if offsets is None:
            drawn = _drawn(settings, frame.content.shape[::-1], warn)
            offsets = np.flatnonzero(drawn)
            colors, covered = drawn.take(offsets), drawn > 0
        picture = frame.content.copy()
        picture.put(offsets, colors)
        yield replace(frame.showing(picture), cells=frame.cells and _under(frame.cells, covered))


def _under(cells: Cells, covered: Mask) -> Cells:
    """The cells that the caption touches no longer keep to the game's grid or colors."""
    off_grid = np.zeros((cells.rows[-1] + 1, cells.columns[-1] + 1), np.bool_)
    y, x = covered.nonzero()
    off_grid[cells.rows[y], cells.columns[x]] = True
    return cells._replace(
        off_grid=off_grid if cells.off_grid is None else off_grid | cells.off_grid
    )


def _drawn(
    settings: CaptionSettings, size: tuple[int, ...], warn: Callable[[str], object]
) -> Colors:
    """A picture that is 0 outside the caption."""
    width, height = size
    try:
        if missing := fonts.missing_letters(settings.text, settings.font):
            warn(
                f"the font lacks {' '.join(map(repr, missing[:_MOST_NAMED]))}"
                f"{' and more' * (len(missing) > _MOST_NAMED)} of the caption; "
                "give --font a file that has every letter"
            )
            bare = {ord(letter): unicodedata.normalize("NFD", letter)[0] for letter in missing}
            settings = settings._replace(text=settings.text.translate(bare))  # Better e than a box.
        is_shaped = bool(settings.font) and any(
            map(fonts.needs_shaping, set(settings.text) - set(missing))
        )
        if not is_shaped:
            settings = settings._replace(text=fonts.visible(settings.text))
        font, lines = _laid_out(settings, is_shaped, width, height)
        if font.size == LEAST_LETTER or width < 2 * LEAST_LETTER:
            warn(
                f"{width}x{height} pixels are too few for this caption to be easy to read; shorten "
                "it, or enlarge the picture with --width (and --scaler nearest), not with --upscale"
            )
        weight = 0 if settings.font else font.size * EMBOLDENING  # Pillow's own is thin.
        letters, outline = (
            _coverage(lines, font, (width, height), stroke, settings.is_at_top)
            for stroke in (weight, weight + max(1, font.size * OUTLINE))
        )
    except OSError as error:
        raise AnimditherError(f"--font: cannot draw the caption: {error}") from None
    colors = settings.shades[(letters * (len(settings.shades) - 1) + 127) // 255]
    return np.where(outline >= 64, colors, np.uint32(0))


def _laid_out(
    settings: CaptionSettings, is_shaped: bool, width: int, height: int
) -> tuple[Font, list[_TextLine]]:
    """The largest letters, up to the usual, that leave most of the picture free and words whole."""
    size = max(SMALL_LETTER, round(min(height * LETTER_OF_HEIGHT, width * LETTER_OF_WIDTH)))
    least_for_words = max(size / 2, SMALL_LETTER - 2)
    while True:
        font = fonts.load_font(settings.font, size, is_shaped=is_shaped)
        room = width * (1 - 2 * MARGIN) - 2 * size * OUTLINE
        lines = [
            _TextLine(line, fonts.direction_of(paragraph) if is_shaped else None)
            for paragraph in settings.text.split("\n")
            for line in _wrapped(paragraph, font, room)
        ]
        breaks_words = any(font.getlength(word) > room for word in settings.text.split())
        is_low = len(lines) * _line_height(lines) * size <= height * MOST_HEIGHT
        if size <= LEAST_LETTER or (is_low and not (breaks_words and size > least_for_words)):
            return font, lines
        size = max(LEAST_LETTER, int(size * 0.92))


def _line_height(lines: list[_TextLine]) -> float:
    return SHAPED_LINE_HEIGHT if lines[0].direction else LINE_HEIGHT


def _wrapped(paragraph: str, font: Font, room: float) -> list[str]:
    """At spaces, or inside a word that is longer than a line."""
    lines = [""]
    for word in filter(None, paragraph.split(" ")):
        if font.getlength(longer := f"{lines[-1]} {word}".lstrip(" ")) <= room:
            lines[-1] = longer
            continue
        lines += [""] * bool(lines[-1])
        for letter in fonts.clusters(word):
            lines += [""] * bool(lines[-1] and font.getlength(lines[-1] + letter) > room)
            lines[-1] += letter
    return lines


def _coverage(
    lines: list[_TextLine], font: Font, size: tuple[int, int], stroke: float, is_at_top: bool
) -> Colors:
    image, pitch = Image.new("L", size), round(_line_height(lines) * font.size)
    margin = round(min(size) * MARGIN)
    top = margin if is_at_top else max(0, size[1] - margin - pitch * len(lines))
    for number, (line, direction) in enumerate(lines):
        middle = size[0] // 2, top + number * pitch + pitch // 2
        ImageDraw.Draw(image).text(
            middle, line, 255, font, "mm", direction=direction, stroke_width=stroke
        )
    return np.asarray(image, np.uint32)
