"""From chosen strings to a GIF image, with the color table that makes it shortest."""

from typing import NamedTuple

import numpy as np

from animdither.frames import Bytes, Colors, Ints, Rectangle
from animdither.runtime.jit import inline, kernel, stack_array, uint32
from animdither.write.gif.blocks import Image
from animdither.write.gif.dictionary import CLEAR, KEEP, MOST_CODES, NODES, Nodes

_BLOCK = 255  # bytes in a sub-block
_UNUSED = -1


class Setting(NamedTuple):
    """All of an image but its strings."""

    rectangle: Rectangle
    palette: Colors
    is_global: bool  # The file's own table holds the palette.
    spare: int | None  # the index that may stand for transparency
    clears: bool  # The clip has transparent pixels.
    is_disposed: bool


def image_of(strings: Nodes, setting: Setting) -> Image | None:
    """None if it would change nothing."""
    palette, is_global, room = setting.palette, setting.is_global, len(strings) * 3 // 2 + 16
    table, data = np.empty(KEEP + 1, np.uint32), np.empty(2 * room + room // _BLOCK, np.uint8)
    spare = _UNUSED if setting.spare is None else setting.spare
    length, entries, spare = _encode(
        strings, palette, is_global, spare, setting.clears, table, data, room
    )
    if not length:
        return None
    own_table, transparent = None if is_global else table[:entries], None if spare < 0 else spare
    return Image(
        setting.rectangle, own_table, transparent, data[:length].tobytes(), setting.is_disposed
    )


@kernel
def _encode(
    strings: Nodes,
    palette: Colors,
    is_global: bool,
    spare: int,
    clears: bool,
    table: Colors,
    data: Bytes,
    room: int,
) -> tuple[int, int, int]:
    """Returns the data's length, the table's, and the transparent index if it has one.

    The last `room` bytes of `data` take the codes, before they are cut into sub-blocks.
    """
    codes, packed = stack_array(NODES, np.int32), data[len(data) - room :]
    for symbol in range(KEEP + 1):
        codes[symbol] = _UNUSED
    for string in strings:  # Each symbol of a longer string has been a string of its own before.
        codes[string] = 0
    if clears:  # Without a transparent index, decoders clear to a background color.
        codes[KEEP] = 0
    elif not _draws_a_color(codes):
        return 0, 0, 0
    entries = _number_globally(codes, spare) if is_global else _number_anew(codes, palette, table)
    code_size = 2
    while 1 << code_size < entries:
        code_size += 1
    for string in range(CLEAR, NODES):  # The code after CLEAR's ends the data.
        codes[string] = (1 << code_size) + string - CLEAR + (string > CLEAR)
    length = _pack(strings, codes, code_size, packed)
    data[0], count = code_size, 1
    for start in range(0, length, _BLOCK):
        block = packed[start : min(start + _BLOCK, length)]
        data[count], body = len(block), data[count + 1 :]
        for i in range(len(block)):
            body[i] = block[i]
        count += 1 + len(block)
    data[count] = 0
    return count + 1, entries, codes[KEEP] + 0


@inline
def _draws_a_color(codes: Ints) -> bool:
    count = 0
    for symbol in range(KEEP):
        count += codes[symbol] != _UNUSED
    return count > 0


@inline
def _number_globally(codes: Ints, spare: int) -> int:
    entries = 0 if codes[KEEP] == _UNUSED else spare + 1
    for symbol in range(KEEP):
        if codes[symbol] != _UNUSED:
            codes[symbol], entries = symbol, max(entries, symbol + 1)
    codes[KEEP] = spare  # Even unused, it lets a resizer leave pixels as they are.
    return entries


@inline
def _number_anew(codes: Ints, palette: Colors, table: Colors) -> int:
    """Only the colors in use: a small change gets a small table and short codes."""
    entries = 0
    for symbol in range(KEEP + 1):
        if codes[symbol] != _UNUSED:
            codes[symbol], table[entries] = entries, palette[min(symbol, len(palette) - 1)]
            entries += 1
    return entries


@inline
def _pack(strings: Nodes, codes: Ints, code_size: int, out: Bytes) -> int:
    clear_code = 1 << code_size
    width, next_code = code_size + 1, clear_code + 2
    bits = pending = count = 0
    for i in range(len(strings) + 1):
        code = codes[strings[i]] if i < len(strings) else clear_code + 1  # the end of the data
        bits |= code << pending
        pending += width
        out[uint32(count)], out[uint32(count + 1)] = bits & 255, bits >> 8 & 255
        bits, count, pending = bits >> (pending & ~7), count + (pending >> 3), pending & 7
        # The decoder adds a string for every code, whether or not we will use it.
        if code == clear_code:
            width, next_code = code_size + 1, clear_code + 2
        elif next_code < MOST_CODES:
            width += next_code == 1 << width
            next_code += 1
    out[count] = bits
    return count + (pending > 0)
