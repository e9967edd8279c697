"""The records that the stages hand to each other."""

from collections.abc import Iterable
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

OPAQUE = 0xFF000000
SHORTEST_DELAY = 2  # hundredths of a second; browsers play a shorter GIF frame as 10
LIFETIME_UNIT = 0.04  # seconds
LONG_LIFE = 7  # units: what lasts so long is no noise, and gets looked at
FEW_CHANGES = 16  # pixels, which are drawn in their very colors, since any search would cost more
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


@dataclass(frozen=True, slots=True)
class Frame(Generic[Content]):
    """Something shown during [start, end), in seconds. A clip's frames leave no gaps."""

    content: Content
    start: Fraction
    end: Fraction
    number: int = 0  # at the output's rate, from the start of the untrimmed source
    clear: Mask | None = None  # (height, width): the transparent pixels, if there are any
    phases: Phases | None = None  # None leaves the pattern fixed to the screen.
    cells: Cells | None = None
    source: Colors | None = None  # the picture as it came to hold, to check the result against

    @property
    def is_recovered(self) -> bool:
        """Whether all of it is pixel art in the game's own colors, and so has no noise."""
        cells = self.cells
        return cells is not None and cells.palette is not None and cells.off_grid is None

    def showing(self, content: Other) -> "Frame[Other]":
        times = self.start, self.end, self.number
        return Frame(content, *times, self.clear, self.phases, self.cells, self.source)


class Returns(NamedTuple):
    """Those among a frame's changes whose source is again as it was in the first frame."""

    positions: NDArray[np.intp]  # in the arrays of the changes
    worth: float  # the squared error that others may bear, for each one that gets its old color


@dataclass(frozen=True, slots=True)
class Changes:
    """The pixels of one frame that are due to be redrawn; each array has a value for each."""

    size: tuple[int, int]  # of the whole picture: width, height
    places: Places
    colors: Colors  # what they should look like
    # What decides how much an error there would show:
    lifetimes: Bytes  # how long the pixel will stay, in LIFETIME_UNIT, at least 1
    roughness: Bytes  # its mean difference from its four neighbors, in levels
    contrast: Bytes  # the standard deviation of luma around it, in levels
    # Where a method needs whole pictures, the arrays list every pixel, and hold's choice is here.
    due: "Changes | None" = None
    returns: Returns | None = None

    @property
    def columns(self) -> tuple[NDArray[Any], ...]:
        return self.places, self.colors, self.lifetimes, self.roughness, self.contrast

    @property
    def offsets(self) -> NDArray[np.intp]:
        """Where the pixels are in the flattened picture."""
        return np.array((self.places >> 16) * self.size[0] + (self.places & 0xFFFF), np.intp)

    @classmethod
    def of(cls, size: tuple[int, int], columns: Iterable[Any]) -> "Changes":
        return cls(size, *columns)


class Paletted(NamedTuple):
    """Changes, with the palette to draw them from: the same array for as long as it serves."""

    changes: Changes
    palette: Colors


@dataclass(frozen=True, slots=True)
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


def unpack(colors: Colors) -> Bytes:
    """(...) packed colors as (..., 3) RGB values."""
    return np.ascontiguousarray(colors)[..., None].view(np.uint8)[..., :3]
