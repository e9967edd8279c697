"""What a file's own bytes state, and FFmpeg does not pass on: size, loops, tags and crop."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import floor
from pathlib import Path
from typing import BinaryIO, NamedTuple

from animdither.errors import reading
from animdither.frames import Rectangle

GIF_SIGNATURES = (b"GIF87a", b"GIF89a")
_PNG = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR"
ANIMATED_PNG = re.compile(rb"\x89PNG(?:(?!IDAT).)*?\0\0\0\x08acTL", re.DOTALL)
WEBP = re.compile(rb"RIFF....WEBP", re.DOTALL)
_ANIMATED = 0x02  # among the flags of a WebP
GIF_REPEATS = re.compile(rb"!\xff\x0b(?:NETSCAPE2\.0|ANIMEXTS1\.0)\x03\x01(..)", re.DOTALL)
_APNG_PLAYS = re.compile(rb"\0\0\0\x08acTL....(....)", re.DOTALL)
_COLOR_TAGS = re.compile(
    rb"\x89PNG(?:(?!IDAT).)*?\0\0\0\x04cICP(.)(.)|....ftypavif.*?colrnclx\0(.)\0(.)", re.DOTALL
)
_SIZES_IN_TEXT = [  # Y4M, PAM, and the other kinds of PNM
    re.compile(rb"YUV4MPEG2(?=.* W(\d{1,12}))(?=.* H(\d{1,12}))"),
    re.compile(rb"(?s)P7\s(?=.{,200}?WIDTH (\d{1,12}))(?=.{,200}?HEIGHT (\d{1,12}))"),
    re.compile(rb"P[1-6]\s++(?:#.*\s++)*+(\d{1,12})\s+(\d{1,12})"),
]

ELEMENT_HEAD = 18  # bytes that are enough for any

Extent = tuple[int, int]  # in the file: from, and up to

_WHOLE_FILE = (0, 2**62)
_BEFORE_ENTRIES, _BEFORE_BOXES = 8, 78  # bytes in `stsd`, and in a video's entry there
_SEGMENT, _TRACKS, _CLUSTER, _TRACK, _VIDEO = 0x18538067, 0x1654AE6B, 0x1F43B675, 0xAE, 0xE0
_MARGINS = (0x54CC, 0x54BB, 0x54DD, 0x54AA)  # left, top, right, bottom


def head_of(path: Path, count: int, name: str) -> bytes:
    with reading(name), path.open("rb") as file:
        return file.read(count)


def is_animated_webp(head: bytes) -> bool:
    return bool(
        WEBP.match(head) and head[12:16] == b"VP8X" and int.from_bytes(head[20:21]) & _ANIMATED
    )


def canvas_size(head: bytes) -> tuple[int, int] | None:
    if head.startswith(GIF_SIGNATURES) and len(head) >= 10:
        return struct.unpack_from("<HH", head, 6)
    if head.startswith(_PNG) and len(head) >= 24:
        return struct.unpack_from(">II", head, 16)
    if head.startswith(b"qoif") and len(head) >= 12:
        return struct.unpack_from(">II", head, 4)
    found = next(filter(None, (size.match(head) for size in _SIZES_IN_TEXT)), None)
    return (int(found[1]), int(found[2])) if found else None


def stated_plays(head: bytes) -> int | None:
    """0 is for ever, and None is for another format."""
    if head.startswith(GIF_SIGNATURES):
        if not (found := GIF_REPEATS.search(head)):
            return 1
        repeats = int.from_bytes(found[1], "little")  # after the first play
        return repeats and repeats + 1
    found = _APNG_PLAYS.search(head) if head.startswith(_PNG) else None
    return int.from_bytes(found[1]) if found else None


def stated_color_tags(head: bytes) -> tuple[int, int] | None:
    """The primaries and the transfer of H.273, as HDR screenshots have them."""
    if not (found := _COLOR_TAGS.match(head)):
        return None
    primaries, transfer = b"".join(filter(None, found.groups()))
    return primaries, transfer


class Element(NamedTuple):
    """The head of one in a Matroska or WebM file."""

    name: int
    head_bytes: int
    length: int | None  # of its content. A live recording leaves it open.


def element_at(head: bytes) -> Element | None:
    """None for padding or damage."""
    head = head.ljust(ELEMENT_HEAD, b"\xff")
    name_bytes = 9 - head[0].bit_length()
    length_bytes = 9 - head[name_bytes].bit_length()
    if name_bytes > 4 or length_bytes > 8:
        return None
    unknown, end = (1 << 7 * length_bytes) - 1, name_bytes + length_bytes
    length = int.from_bytes(head[name_bytes:end]) & unknown
    return Element(int.from_bytes(head[:name_bytes]), end, None if length == unknown else length)


def stated_crop(
    file: BinaryIO, format_name: str, track: int, width: int, height: int
) -> Rectangle | None:
    """`clap` in MP4, PixelCrop in Matroska. Like players, we pass over one that makes no sense.

    `track` counts the video tracks.
    """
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
