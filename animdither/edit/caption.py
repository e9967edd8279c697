"""A caption: white letters in a black outline.

The outline's outer edge is hard, so no pixel of the caption depends on the scene behind it. It is
drawn once, and hold never has to redraw it.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from animdither.edit import fonts
from animdither.edit.stamps import MARGIN, CaptionStyle, Stamp
from animdither.edit.typeface import Lettering, Typeface, typeface_for
from animdither.errors import failing_as
from animdither.frames import Colors, Frame

# Shares of the picture.
LETTER_OF_HEIGHT, LETTER_OF_WIDTH, MOST_HEIGHT = 1 / 10, 1 / 7, 0.4
LEAST_LETTER, SMALL_LETTER = 8, 14  # pixels: the least of all, and the least to begin at
# Shares of the letters' size.
OUTLINE, LINE_HEIGHT = 1 / 12, 1.2
SHAPED_LINE_HEIGHT = 1.4  # Such scripts stack marks above and below their letters.
_MOST_NAMED = 8  # missing letters, in the warning


class _TextLine(NamedTuple):
    text: str
    # Its paragraph's, since a wrapped line may begin with a word that runs the other way.
    direction: Literal["ltr", "rtl"] | None


def caption(
    frames: Iterator[Frame[Colors]], text: str, style: CaptionStyle, warn: Callable[[str], object]
) -> Iterator[Frame[Colors]]:
    captioner = Captioner(text, style, warn)
    return (captioner.on(frame, text) for frame in frames)


class Captioner:
    """Draws texts of the letters that it was made for. It keeps the latest."""

    def __init__(self, letters: str, style: CaptionStyle, warn: Callable[[str], object]) -> None:
        self._style, self._warn = style, warn
        self._latest: tuple[str, Stamp] | None = None
        with _drawing():
            self._face = typeface_for(letters, style.font)
        if missing := self._face.missing:
            warn(
                f"the font lacks {' '.join(map(repr, missing[:_MOST_NAMED]))}"
                f"{' and more' * (len(missing) > _MOST_NAMED)} of the caption; "
                "give --font a file that has every letter"
            )

    def on(self, frame: Frame[Colors], text: str) -> Frame[Colors]:
        if not self._latest or self._latest[0] != text:
            height, width = frame.content.shape
            with _drawing():
                self._latest = text, Stamp(self._drawn(self._face.spelled(text), width, height))
        return self._latest[1].on(frame)

    def _drawn(self, text: str, width: int, height: int) -> Colors:
        """A picture that is 0 outside the caption."""
        is_at_top, _, shades = self._style
        font, lines = _laid_out(text, self._face, width, height)
        if font.size == LEAST_LETTER or width < 2 * LEAST_LETTER:
            self._warn(
                f"{width}x{height} pixels are too few for this caption to be easy to read; shorten "
                "it, or enlarge the picture with --width (and --scaler nearest), not with --upscale"
            )
        letters, outline = (
            _coverage(lines, font, (width, height), stroke, is_at_top)
            for stroke in (0, max(1, font.size * OUTLINE))
        )
        colors = shades[(letters * (len(shades) - 1) + 127) // 255]
        return np.where(outline >= 64, colors, np.uint32(0))


def _drawing() -> AbstractContextManager[None]:
    return failing_as("--font: cannot draw the caption", (OSError,))


def _laid_out(
    text: str, face: Typeface, width: int, height: int
) -> tuple[Lettering, list[_TextLine]]:
    """The largest letters, up to the usual, that leave most of the picture free and words whole."""
    size = max(SMALL_LETTER, round(min(height * LETTER_OF_HEIGHT, width * LETTER_OF_WIDTH)))
    least_for_words = max(size / 2, SMALL_LETTER - 2)
    while True:
        font = Lettering(face, size)
        room = width * (1 - 2 * MARGIN) - 2 * size * OUTLINE
        lines = [
            _TextLine(line, fonts.direction_of(paragraph) if face.is_shaped else None)
            for paragraph in text.split("\n")
            for line in _wrapped(paragraph, font, room)
        ]
        breaks_words = any(font.getlength(word) > room for word in text.split())
        is_low = len(lines) * _line_height(lines) * size <= height * MOST_HEIGHT
        if size <= LEAST_LETTER or (is_low and not (breaks_words and size > least_for_words)):
            return font, lines
        size = max(LEAST_LETTER, int(size * 0.92))


def _line_height(lines: list[_TextLine]) -> float:
    return SHAPED_LINE_HEIGHT if lines[0].direction else LINE_HEIGHT


def _wrapped(paragraph: str, font: Lettering, room: float) -> list[str]:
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
    lines: list[_TextLine], font: Lettering, size: tuple[int, int], stroke: float, is_at_top: bool
) -> Colors:
    image, pitch = Image.new("L", size), round(_line_height(lines) * font.size)
    margin = round(min(size) * MARGIN)
    top = margin if is_at_top else max(0, size[1] - margin - pitch * len(lines))
    pen, (ascent, descent) = ImageDraw.Draw(image), font.main.getmetrics()
    for number, (line, direction) in enumerate(lines):
        x = (size[0] - font.getlength(line)) // 2
        baseline = top + number * pitch + (pitch + ascent - descent) // 2
        for run, own in font.runs(line):
            pen.text((x, baseline), run, 255, own, "ls", direction=direction, stroke_width=stroke)
            x += own.getlength(run)
    return np.asarray(image, np.uint32)
