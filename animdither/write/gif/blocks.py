"""The blocks of a GIF89a file."""

import struct
from typing import NamedTuple

from animdither.frames import Colors, Rectangle, unpack

TRAILER = b";"
LONGEST_DELAY = 0xFFFF
_HAS_TABLE = 0x80
_EIGHT_BIT_COLOR = 0x70
_LEAVE_IN_PLACE, _CLEAR_AFTERWARDS = 1 << 2, 2 << 2


class Image(NamedTuple):
    rectangle: Rectangle
    table: Colors | None  # None uses the global one.
    transparent: int | None
    data: bytes
    is_disposed: bool = False  # Its rectangle turns transparent when its time is up.

    @property
    def size(self) -> int:
        """In bytes, without the headers that every image has."""
        return len(self.data) + (0 if self.table is None else 3 << index_bits(len(self.table)))


def index_bits(entries: int) -> int:
    return max(1, (entries - 1).bit_length())


def most_index_bits(palette: Colors) -> int:
    """With an index for transparency, if there is room."""
    return index_bits(min(256, len(palette) + 1))


def header(size: tuple[int, int], table: Colors, plays: int) -> bytes:
    flags = _HAS_TABLE | _EIGHT_BIT_COLOR | index_bits(len(table)) - 1
    screen = b"GIF89a" + struct.pack("<HHBBB", *size, flags, 0, 0) + _table_bytes(table)
    return screen if plays == 1 else screen + loop_block(plays)


def loop_block(plays: int) -> bytes:
    # The count is of repeats after the first play, and 0 means for ever.
    return b"!\xff\x0bNETSCAPE2.0" + struct.pack("<BBHB", 3, 1, max(plays - 1, 0), 0)


def timed_image(image: Image, delay: int) -> bytes:
    """`delay` is in hundredths of a second."""
    disposal = _CLEAR_AFTERWARDS if image.is_disposed else _LEAVE_IN_PLACE
    flags = disposal | (image.transparent is not None)
    control = b"!\xf9" + struct.pack("<BBHBB", 4, flags, delay, image.transparent or 0, 0)
    descriptor = b"," + struct.pack("<4H", *image.rectangle)
    if image.table is None:
        return control + descriptor + b"\0" + image.data
    table_flags = bytes([_HAS_TABLE | index_bits(len(image.table)) - 1])
    return control + descriptor + table_flags + _table_bytes(image.table) + image.data


def _table_bytes(table: Colors) -> bytes:
    """Padded with its last color, so that the file gains no color."""
    levels = unpack(table).tobytes()
    return levels + levels[-3:] * ((1 << index_bits(len(table))) - len(table))
