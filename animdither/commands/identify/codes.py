"""The marks of loss in a GIF's own codes, which need no model and show however slight it is.

An encoder that is told its pixels makes each string as long as its dictionary allows, and clears
that only when it is full. One that chooses them may end a string that could go on, for a color that
it likes better. Ours also cuts the picture into bands of rows, each with a new dictionary.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from animdither.commands.identify.loss import MOST_STRINGS
from animdither.options.quality import FULL_LOSS_COLORS
from animdither.read.headers import GIF_SIGNATURES

HEAD_BYTES = 4 << 20  # of a file, which are looked at
# With so few colors, loss is small beside the steps between them, and a dither outlasts it.
FEW_COLORS = FULL_LOSS_COLORS // 2
_MOST_BYTES = 80_000  # of codes: more than a band has
_SCREEN_BYTES, _DESCRIPTOR_BYTES, _WIDEST_CODE = 13, 10, 12


class _CodedImage(NamedTuple):
    width: int
    table: bytes  # empty if it uses the global one
    code_size: int
    codes: bytes


def was_redrawn(head: bytes) -> bool:
    """Whether a file is a GIF whose encoder chose its pixels, and among many colors."""
    with suppress(IndexError, struct.error):  # The head may end anywhere, or be damaged.
        if head.startswith(GIF_SIGNATURES):
            table = _table_at(head, _SCREEN_BYTES, head[10])
            colors = {table[at : at + 3] for at in range(0, len(table), 3)}
            images = _images(head, _SCREEN_BYTES + len(table))
            if first := next(images, None):
                # Palettes that follow the picture get all the loss, however small they are.
                is_rich = len(colors) > FEW_COLORS or first.table or any(i.table for i in images)
                return bool(is_rich) and _has_chosen_pixels(first)
    return False


def _table_at(data: bytes, at: int, flags: int) -> bytes:
    return data[at : at + (3 * (2 << (flags & 7)) if flags & 0x80 else 0)]


def _images(data: bytes, at: int) -> Iterator[_CodedImage]:
    while data[at] in b",!":
        if data[at] == ord("!"):
            _, at = _sub_blocks(data, at + 2)
            continue
        width, flags = struct.unpack_from("<5xH2xB", data, at)
        table = _table_at(data, at + _DESCRIPTOR_BYTES, flags)
        start = at + _DESCRIPTOR_BYTES + len(table)
        codes, at = _sub_blocks(data, start + 1)
        yield _CodedImage(width, table, data[start], codes[:_MOST_BYTES])


def _sub_blocks(data: bytes, at: int) -> tuple[bytes, int]:
    """Their contents, and where they end."""
    parts = []
    while at < len(data) and data[at]:
        parts.append(data[at + 1 : at + 1 + data[at]])
        at += 1 + data[at]
    return b"".join(parts), at + 1


def _has_chosen_pixels(image: _CodedImage) -> bool:
    """For a first image, where no pixel has the choice of staying as it was."""
    position, clear = 0, 1 << min(image.code_size, _WIDEST_CODE)
    for codes, is_cleared in _runs(image.codes, clear):
        firsts, lengths, learned = list(range(clear + 2)), [1] * (clear + 2), set()
        for before, code in pairwise(codes):
            firsts.append(firsts[before])
            lengths.append(lengths[before] + 1)
            if len(firsts) - clear <= MOST_STRINGS:
                # An encoder that does not compress at all ends every string early.
                if (before, firsts[code]) in learned and before > clear:
                    return True
                learned.add((before, firsts[code]))
        position += sum(lengths[code] for code in codes)
        if is_cleared and 0 < len(codes) < MOST_STRINGS:
            return position > image.width > 0 and position % image.width == 0
    return False


def _runs(data: bytes, clear: int) -> Iterator[tuple[list[int], bool]]:
    """The codes of each dictionary, and whether another follows."""
    bit, codes = 0, list[int]()
    while bit < 8 * len(data):
        width = min(_WIDEST_CODE, (clear + 1 + len(codes)).bit_length())
        code = int.from_bytes(data[bit // 8 : bit // 8 + 3], "little") >> bit % 8
        code, bit = code & (1 << width) - 1, bit + width
        if code == clear + 1 or bit > 8 * len(data):
            break
        if code == clear:
            yield codes, True
            codes = []
        else:
            codes.append(code)
    yield codes, False
