"""PNG and APNG. Pillow's APNG writer would hold every frame in memory."""

import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, count, islice

import numpy as np

from animdither.frames import OPAQUE, Bytes, Frame, Indexed, Picture, Truecolor, unpack
from animdither.runtime.threads import Workers
from animdither.write.indexed import Patch, merged, patches
from animdither.write.output import Output

_LARGEST_TERM = 0xFFFF  # of a delay's fraction
_ANIMATION_BITS = 8  # With fewer to a pixel, FFmpeg misplaces partial frames.
_RGB, _INDEXED, _RGBA = 2, 3, 6  # color types
_LEFT_FILTER = 1
_LEVELS = {"fast": 1, "normal": 6, "max": 9}  # zlib's, by effort
_TRIAL_STRIDE = 16  # Every so many rows tell whether a filter helps.
_END = b"\0\0\0\0IEND\xaeB`\x82"


def still_png(picture: Picture, effort: str) -> bytes:
    colors = len(picture.palette) if isinstance(picture, Indexed) else 256
    bits = next(bits for bits in (1, 2, 4, 8) if colors <= 1 << bits)
    return _header(picture, bits) + _chunk(b"IDAT", _compressed(picture, bits, effort)) + _END


def write_png(
    frames: Iterator[Frame[Picture]], file: Output, plays: int, effort: str, workers: Workers
) -> int:
    """A still, or an APNG if the picture moves. Returns the number of frames."""
    frames = merged(frames)
    opening = list(islice(frames, 2))
    if len(opening) > 1:
        return write_apng(chain(opening, frames), file, plays, effort, workers)
    file.write(still_png(opening[0].content, effort))
    return 1


def write_apng(
    frames: Iterator[Frame[Picture]], file: Output, plays: int, effort: str, workers: Workers
) -> int:
    """Returns the number of frames."""
    sequence = count()
    written, control_at, clock = 0, 0, Fraction(0)
    for frame, data in workers.map(
        lambda frame: (frame, _compressed(frame.content.picture, _ANIMATION_BITS, effort)),
        patches(merged(frames)),
    ):
        if not written:
            file.write(_header(frame.content.picture, _ANIMATION_BITS))
            control_at = file.size
            file.write(_animation_control(0, plays))
        delay = _nearest_delay(frame.end - clock)
        file.write(_frame_control(next(sequence), frame.content, delay))
        if written:
            file.write(_chunk(b"fdAT", next(sequence).to_bytes(4) + data))
        else:
            file.write(_chunk(b"IDAT", data))
        written, clock = written + 1, clock + delay
    file.write(_END)
    file.rewrite(control_at, _animation_control(written, plays))
    return written


def _nearest_delay(seconds: Fraction) -> Fraction:
    # Players take a delay of 0 for a long one.
    seconds = min(max(seconds, Fraction(1, _LARGEST_TERM)), Fraction(_LARGEST_TERM))
    return seconds.limit_denominator(int(_LARGEST_TERM / max(seconds, Fraction(1))))


def _animation_control(frames: int, plays: int) -> bytes:
    return _chunk(b"acTL", struct.pack(">II", frames, plays))


def _frame_control(sequence: int, patch: Patch, delay: Fraction) -> bytes:
    width, height = patch.picture.size
    place = struct.pack(">5I", sequence, width, height, patch.left, patch.top)
    return _chunk(b"fcTL", place + struct.pack(">HHBB", *delay.as_integer_ratio(), 0, patch.blends))


def _header(picture: Picture, bits: int) -> bytes:
    if isinstance(picture, Truecolor):
        color_type, chunks = _RGBA if picture.has_alpha else _RGB, b""
    else:
        color_type, chunks = _INDEXED, _chunk(b"PLTE", unpack(picture.palette).tobytes())
        if picture.palette.min() < OPAQUE:
            chunks += _chunk(b"tRNS", b"\xff" * int(picture.palette.argmin()) + b"\0")
    layout = struct.pack(">II5B", *picture.size, bits, color_type, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + _chunk(b"IHDR", layout) + chunks


def _compressed(picture: Picture, bits: int, effort: str) -> bytes:
    if isinstance(picture, Truecolor):
        return zlib.compress(_truecolor_rows(picture.samples).data, _LEVELS[effort])
    # Rows are not filtered: a difference of indices means nothing.
    height, width = picture.indices.shape
    rows = np.zeros((height, 1 + -(-width * bits // 8)), np.uint8)
    for place in range(8 // bits):
        column = picture.indices[:, place :: 8 // bits]
        rows[:, 1 : 1 + column.shape[1]] |= column << 8 - bits * (place + 1)
    return zlib.compress(rows.data, _LEVELS[effort])


def _truecolor_rows(samples: Bytes) -> Bytes:
    """Differences from the left pack a smooth picture better, and a dithered one worse."""
    differences = np.diff(samples, axis=1, prepend=np.uint8(0))
    plain, filtered = (
        np.insert(each.reshape(len(each), -1), 0, filter_, axis=1)
        for each, filter_ in ((samples, 0), (differences, _LEFT_FILTER))
    )
    return min(
        plain, filtered, key=lambda rows: len(zlib.compress(rows[::_TRIAL_STRIDE].tobytes()))
    )


def _chunk(kind: bytes, data: bytes) -> bytes:
    return len(data).to_bytes(4) + kind + data + zlib.crc32(data, zlib.crc32(kind)).to_bytes(4)
