"""The records that the stages hand to each other."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]
Colors: TypeAlias = NDArray[np.uint32]
"""Packed colors, 0xFFBBGGRR. A picture is a C-ordered (height, width) array of them."""
Places: TypeAlias = NDArray[np.uint32]
"""Pixel positions, y << 16 | x, in reading order."""
Traits: TypeAlias = NDArray[np.uint32]
"""What hold knows of each changed pixel, packed: see LIFETIME and the names after it."""
Versions: TypeAlias = NDArray[np.int32]
"""A number for each block of a picture. Where two pictures have the same, they are identical."""

OPAQUE = 0xFF000000
BLOCK = 16  # pixels a side. The blocks along the right and the lower edge may be smaller.
SHORTEST_DELAY = 2  # hundredths of a second; browsers play a shorter GIF frame as 10
LIFETIME_UNIT = 0.04  # seconds
LONG_LIFE = 7  # units: what lasts so long is no noise, and gets looked at
LONGEST_LIFE = 30  # units
# Where a pixel's traits start. Each takes a byte, and tells how much an error there would show.
LIFETIME = 0  # how long the pixel will stay, in LIFETIME_UNIT, at least 1
ROUGHNESS = 8  # its mean difference from its four neighbors, in levels
CONTRAST = 16  # the standard deviation of luma around it, in levels
# And its flags.
EXACT = np.uint32(1 << 24)  # Draw it exactly as the dither chooses: loss must leave it alone.
REFINED = np.uint32(1 << 25)  # It is held, and may only take a step from the color that it shows.
RETURNS = np.uint32(1 << 26)  # Its source is again as in the first frame, and will stay so.
Content = TypeVar("Content", covariant=True)
Other = TypeVar("Other")


class Rectangle(NamedTuple):
    left: int
    top: int
    width: int
    height: int


class Phases(NamedTuple):
    """Where the dither's pattern lies, when it follows the camera."""

    layers: Bytes  # (height, width): each pixel's row in `offsets`
    offsets: NDArray[np.int64]  # how far a layer's pattern has moved: across, down


class Cells(NamedTuple):
    """Which of a game's own pixels each pixel shows, where enlarged pixel art was recovered."""

    columns: Ints  # the cell of each x
    rows: Ints  # and of each y
    off_grid: Mask | None  # (rows, columns): the cells that show the capture as it was, if any
    palette: Colors | None  # that the others keep to; the same array for as long as it serves


# No field is ever set again, but a frozen record would take four times as long to make.
@dataclass(slots=True)
class Frame(Generic[Content]):
    """Something shown during [start, end), in seconds. A clip's frames leave no gaps."""

    content: Content
    start: Fraction
    end: Fraction
    number: int = 0  # at the output's rate, from the start of the untrimmed source
    clear: Mask | None = None  # (height, width): the transparent pixels, if there are any
    phases: Phases | None = None  # None leaves the pattern fixed to the screen.
    cells: Cells | None = None
    versions: Versions | None = None  # of the content, once it has been analysed
    source: "Frame[Colors] | None" = None  # as it came to hold, to check the result against
    later: Colors | None = None  # the source as far ahead as hold looks, unless the clip ends first
    alpha: Bytes | None = None  # of each pixel, where more is kept than `clear`

    @property
    def is_recovered(self) -> bool:
        """Whether all of it is pixel art in the game's own colors, and so has no noise."""
        cells = self.cells
        return cells is not None and cells.palette is not None and cells.off_grid is None

    def showing(self, content: Other, versions: Versions | None = None) -> "Frame[Other]":
        times = self.start, self.end, self.number
        layout = self.clear, self.phases, self.cells
        return Frame(content, *times, *layout, versions, self.source, self.later, self.alpha)

    def during(self, start: Fraction, end: Fraction, number: int = 0) -> "Frame[Content]":
        others = self.clear, self.phases, self.cells, self.versions, self.source
        return Frame(self.content, start, end, number, *others, self.later, self.alpha)

    def with_source(
        self, source: "Frame[Colors] | None", later: Colors | None = None
    ) -> "Frame[Content]":
        own = self.content, self.start, self.end, self.number
        return Frame(
            *own, self.clear, self.phases, self.cells, self.versions, source, later, self.alpha
        )


@dataclass(slots=True)
class Changes:
    """The pixels of one frame that are due to be redrawn; each array has a value for each."""

    size: tuple[int, int]  # of the whole picture: width, height
    places: Places
    colors: Colors  # what they should look like
    traits: Traits
    # The squared error that other pixels may bear, for each that RETURNS and gets its old color.
    return_worth: float = 0
    # Where a method needs whole pictures, the arrays list every pixel, and hold's choice is here.
    due: "Changes | None" = None

    @property
    def columns(self) -> tuple[NDArray[np.uint32], ...]:
        return self.places, self.colors, self.traits

    @property
    def is_exact(self) -> bool:
        """Whether there are some, and all are EXACT."""
        traits, flag = self.traits, int(EXACT)
        may_be = len(traits) and traits.item(0) & flag
        return bool(may_be and np.count_nonzero(traits & EXACT) == len(traits))

    @property
    def offsets(self) -> NDArray[np.intp]:
        """Where the pixels are in the flattened picture."""
        return np.array((self.places >> 16) * self.size[0] + (self.places & 0xFFFF), np.intp)

    def taken(self, positions: NDArray[Any]) -> "Changes":
        """Some of them, by a mask or by their positions in the arrays."""
        places, colors, traits = (column[positions] for column in self.columns)
        return Changes(self.size, places, colors, traits, self.return_worth)

    def copy(self) -> "Changes":
        return Changes(self.size, self.places, self.colors.copy(), self.traits.copy())

    def update(self, changes: "Changes") -> None:
        """In these, which list every pixel. None of them RETURNS but with the new changes."""
        offsets = changes.offsets
        self.colors[offsets], self.traits[offsets] = changes.colors, changes.traits & ~RETURNS


class Paletted(NamedTuple):
    """Changes, with the palette to draw them from: the same array for as long as it serves."""

    changes: Changes
    palette: Colors


@dataclass(slots=True)
class Drawing:
    """Changes, dithered."""

    changes: Changes
    palette: Colors
    indices: Bytes  # into the palette, one for each changed pixel


@dataclass(frozen=True, slots=True)
class Indexed:
    """A whole dithered picture."""

    indices: Bytes  # (height, width)
    palette: Colors  # An entry with no alpha is the transparent one.

    @property
    def size(self) -> tuple[int, int]:
        return self.indices.shape[1], self.indices.shape[0]

    @property
    def pixels(self) -> Colors:
        return self.palette[self.indices]


@dataclass(frozen=True, slots=True)
class Truecolor:
    """A whole picture with no palette."""

    pixels: Colors  # with alpha in the top byte
    has_alpha: bool  # somewhere in the clip

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]

    @property
    def samples(self) -> Bytes:
        """Shape (height, width, 3), or 4 with alpha."""
        rgba = np.ascontiguousarray(self.pixels)[..., None].view(np.uint8)
        return rgba[..., : 3 + self.has_alpha]


Picture: TypeAlias = Indexed | Truecolor


def hundredths(time: Fraction) -> int:
    """Round a point in time, never a delay, so that errors do not add up."""
    return (200 * time.numerator + time.denominator) // (2 * time.denominator)


def all_places(width: int, height: int) -> Places:
    rows = np.arange(0, height << 16, 1 << 16, dtype=np.uint32)
    places: Places = np.add.outer(rows, np.arange(width, dtype=np.uint32)).ravel()
    return places


def pack(rgb: Bytes) -> Colors:
    """(..., 3) RGB values as (...) packed colors."""
    rgba = np.full((*rgb.shape[:-1], 4), 255, np.uint8)
    rgba[..., :3] = rgb
    return rgba.view(np.uint32)[..., 0]


def pack_with_alpha(pixels: Bytes) -> Colors:
    """RGB, or RGBA that lies in one piece. The result of that is a view."""
    return pixels.view(np.uint32)[..., 0] if pixels.shape[-1] == 4 else pack(pixels)


def unpack(colors: Colors) -> Bytes:
    """(...) packed colors as (..., 3) RGB values."""
    return np.ascontiguousarray(colors)[..., None].view(np.uint8)[..., :3]
