"""A crop that the container states: `clap` in MP4, PixelCrop in Matroska. PyAV shows neither."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import floor
from typing import BinaryIO

from animdither.frames import Rectangle
from animdither.read.matroska import ELEMENT_HEAD, element_at

Extent = tuple[int, int]  # in the file: from, and up to

_WHOLE_FILE = (0, 2**62)
_BEFORE_ENTRIES, _BEFORE_BOXES = 8, 78  # bytes in `stsd`, and in a video's entry there
_SEGMENT, _TRACKS, _CLUSTER, _TRACK, _VIDEO = 0x18538067, 0x1654AE6B, 0x1F43B675, 0xAE, 0xE0
_MARGINS = (0x54CC, 0x54BB, 0x54DD, 0x54AA)  # left, top, right, bottom


def stated_crop(
    file: BinaryIO, format_name: str, track: int, width: int, height: int
) -> Rectangle | None:
    """`track` counts the video tracks. Like players, we pass over a crop that makes no sense."""
    crop = None
    with suppress(struct.error, IndexError, ArithmeticError, OSError, ValueError):
        if format_name.startswith("mov"):
            crop = _clean_aperture(file, track, width, height)
        elif format_name.startswith("matroska"):
            crop = _pixel_crop(file, track, width, height)
    if not crop or crop == (0, 0, width, height):
        return None
    fits_across = 0 <= crop.left < crop.left + crop.width <= width
    return crop if fits_across and 0 <= crop.top < crop.top + crop.height <= height else None


def _clean_aperture(file: BinaryIO, track: int, width: int, height: int) -> Rectangle | None:
    videos = [
        media
        for media in _boxes(file, _WHOLE_FILE, b"moov", b"trak", b"mdia")
        if any(_content(file, box, 12).endswith(b"vide") for box in _boxes(file, media, b"hdlr"))
    ]
    for start, stop in _boxes(file, videos[track], b"minf", b"stbl", b"stsd"):
        start, stop = _boxes(file, (start + _BEFORE_ENTRIES, stop), b"")[0]
        for box in _boxes(file, (start + _BEFORE_BOXES, stop), b"clap"):
            terms = struct.unpack(">8i", _content(file, box, 32))
            across, down, right, lower = map(Fraction, terms[::2], terms[1::2])
            # The offsets are those of its center from the picture's.
            left, top = right + (width - across) / 2, lower + (height - down) / 2
            return Rectangle(floor(left), floor(top), round(across), round(down))
    return None


def _boxes(file: BinaryIO, within: Extent, name: bytes, *deeper: bytes) -> list[Extent]:
    """The contents of the boxes at a path of names. An empty name stands for any."""
    found, (position, stop) = [], within
    while position < stop and len(head := _content(file, (position, stop), 16)) >= 8:
        size, start = int.from_bytes(head[:4]), position + 8
        if size == 1:
            size, start = int.from_bytes(head[8:]), position + 16
        if size < 8:
            break
        position += size
        if head[4:8].startswith(name):
            found += _boxes(file, (start, position), *deeper) if deeper else [(start, position)]
            if name == b"moov":  # Thousands of fragments may follow.
                break
    return found


def _pixel_crop(file: BinaryIO, track: int, width: int, height: int) -> Rectangle:
    extents = [_WHOLE_FILE]
    for wanted in (_SEGMENT, _TRACKS, _TRACK, _VIDEO):
        extents = [at for each in extents for name, at in _elements(file, each) if name == wanted]
    fields = dict(_elements(file, extents[track]))
    left, top, right, bottom = (
        int.from_bytes(_content(file, fields.get(name, (0, 0)), 8)) for name in _MARGINS
    )
    return Rectangle(left, top, width - left - right, height - top - bottom)


def _elements(file: BinaryIO, within: Extent) -> Iterator[tuple[int, Extent]]:
    """Matroska's, up to the first that holds frames."""
    position, stop = within
    while position < stop and (head := _content(file, (position, stop), ELEMENT_HEAD)):
        element = element_at(head)
        if not element or element.name == _CLUSTER:
            return
        start = position + element.head_bytes
        position = stop if element.length is None else start + element.length
        yield element.name, (start, position)


def _content(file: BinaryIO, extent: Extent, most: int) -> bytes:
    file.seek(extent[0])
    return file.read(max(0, min(most, extent[1] - extent[0])))
