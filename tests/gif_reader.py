"""A plain reader of GIFs, which shows what two picky decoders would make of one."""

import struct
from typing import NamedTuple

import numpy as np


class Image(NamedTuple):
    area: tuple[slice, slice]
    table: np.ndarray
    transparent: int | None
    is_disposed: bool
    indices: np.ndarray
    most_entries: int  # that the dictionary would reach, if nothing stopped it at 4,096

    @property
    def colors(self):
        """Those that a resizer can draw with."""
        return {tuple(c) for n, c in enumerate(self.table.tolist()) if n != self.transparent}


def images_of(path):
    data = path.read_bytes()
    shared, at = _table(data, 13, data[10])
    while data[at] != ord(";"):
        if data[at] == ord("!"):
            label, (body, at) = data[at + 1], _joined(data, at + 2)
            control = body if label == 0xF9 else None
            continue
        left, top, width, height, flags = struct.unpack_from("<4HB", data, at + 1)
        own, at = _table(data, at + 10, flags)
        code_size, (body, at) = data[at], _joined(data, at + 1)
        indices, most = _expanded(body, code_size)
        yield Image(
            np.s_[top : top + height, left : left + width],
            own if len(own) else shared,
            control[3] if control[0] & 1 else None,
            control[0] >> 2 & 7 == 2,
            np.frombuffer(indices, np.uint8).reshape(height, width),
            most,
        )


def as_stb_image_shows(path):
    """It disposes of an image by restoring what was under it, where others clear the rectangle."""
    width, height = struct.unpack_from("<2H", path.read_bytes(), 6)
    under = np.zeros((height, width, 4), np.uint8)
    for image in images_of(path):
        canvas, is_drawn = under.copy(), image.indices != image.transparent
        canvas[image.area][is_drawn] = np.insert(image.table, 3, 255, 1)[image.indices[is_drawn]]
        yield canvas
        under = under if image.is_disposed else canvas


def _table(data, at, flags):
    size = 3 * (2 << (flags & 7)) if flags & 128 else 0
    return np.frombuffer(data[at : at + size], np.uint8).reshape(-1, 3), at + size


def _joined(data, at):
    body = bytearray()
    while data[at]:
        body += data[at + 1 : at + 1 + data[at]]
        at += 1 + data[at]
    return body, at + 1


def _expanded(body, code_size):
    clear, out, bit, most = 1 << code_size, bytearray(), 0, 0
    singles = [bytes([n]) for n in range(clear)] + [b"", b""]
    strings, before = list(singles), None
    while True:
        width = min(12, len(strings).bit_length())
        code = int.from_bytes(body[bit // 8 : bit // 8 + 3], "little") >> bit % 8 & (1 << width) - 1
        bit += width
        if code == clear + 1:
            return bytes(out), most
        if code == clear:
            strings, before = list(singles), None
            continue
        if before:
            strings.append(before + (strings[code] if code < len(strings) else before)[:1])
        before, most = strings[code], max(most, len(strings))
        out += before
