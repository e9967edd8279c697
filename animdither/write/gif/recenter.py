"""Moving each color of an image's own table to the middle of the pixels that it was used for.

The palette was fitted to a sample, before the search chose. Moving its colors costs no byte.
"""

import numpy as np
from numpy.typing import NDArray

from animdither.color.light import Doubles
from animdither.color.packed import channels
from animdither.frames import CONTRAST, Colors, Drawing, Rectangle, pack, unpack
from animdither.runtime.jit import kernel, stack_array, uint32
from animdither.runtime.lanes import lane_bits, repeat
from animdither.write.gif.bands import Pixels, pixels_of
from animdither.write.gif.dictionary import CLEAR, FIRST_STRING, KEEP, NODES, Nodes
from animdither.write.gif.loss import HALF_HIDING_CONTRAST, is_spared

_WEIGHT, _COUNT = 3, 4  # columns of an entry's sums, after its weighted misses in each channel


def recentered(
    strings: Nodes, drawing: Drawing, rectangle: Rectangle, canvas: Colors, most_shift: int
) -> Colors:
    """The palette to write with these strings. Draws with it on the canvas."""
    left, top, width, height = rectangle
    symbols, palette = np.empty((height, width), np.uint16), drawing.palette
    _expand(strings, symbols.ravel())
    sums, uses = np.zeros((KEEP + 1, 5), np.float64), np.zeros(KEEP + 1, np.int64)
    _add_misses(pixels_of(drawing), len(drawing.indices), palette, symbols, (left, top), sums, uses)
    # An entry stays if it drew a held pixel again, or one that must be exact.
    sums, uses = sums[: len(palette)], uses[: len(palette)]
    shifts = sums[:, :_WEIGHT] / (sums[:, _WEIGHT, None] + 1) * (sums[:, _COUNT] == uses)[:, None]
    levels = unpack(palette) + shifts.round().clip(-most_shift, most_shift)
    moved = pack(levels.clip(0, 255).astype(np.uint8))
    _repaint(symbols, (left, top), moved, canvas)
    return moved


@kernel
def _expand(strings: Nodes, symbols: Nodes) -> None:
    """As a decoder does. Each string is learned with the symbol after it."""
    starts, lengths = stack_array(NODES, np.int64), stack_array(NODES, np.int64)
    position, learned = 0, FIRST_STRING
    for node in strings:
        if node == CLEAR:
            learned = FIRST_STRING
            continue
        length = 1 if node <= KEEP else lengths[node]
        for step in range(length):
            symbol = node if node <= KEEP else symbols[uint32(starts[node] + step)]
            symbols[uint32(position + step)] = symbol
        starts[learned], lengths[learned] = position, length + 1
        position, learned = position + length, learned + 1


@kernel
def _add_misses(
    pixels: Pixels,
    count: int,
    palette: Colors,
    symbols: Nodes,
    corner: tuple[int, int],
    sums: Doubles,
    uses: NDArray[np.int64],
) -> None:
    for symbol in symbols.flat:
        uses[symbol] += 1
    for i in range(count):
        x = uint32((pixels.places[i] & 0xFFFF) - corner[0])
        y = uint32((pixels.places[i] >> 16) - corner[1])
        if x >= symbols.shape[1] or y >= symbols.shape[0] or symbols[y, x] == KEEP:
            continue
        entry, target, traits = symbols[y, x], pixels.colors[i], pixels.traits[i]
        if lane_bits(is_spared(repeat(target), repeat(palette[entry]), repeat(traits))):
            continue
        weight = np.sqrt(traits & 255) / (1 + (traits >> CONTRAST & 255) / HALF_HIDING_CONTRAST)
        wanted, drawn = channels(target), channels(palette[entry])
        for channel in range(3):
            sums[entry, channel] += weight * (wanted[channel] - drawn[channel])
        sums[entry, _WEIGHT] += weight
        sums[entry, _COUNT] += 1


@kernel
def _repaint(symbols: Nodes, corner: tuple[int, int], palette: Colors, canvas: Colors) -> None:
    for y in range(symbols.shape[0]):
        row = canvas[corner[1] + y, corner[0] :]
        for x in range(symbols.shape[1]):
            if symbols[y, x] != KEEP:
                row[x] = palette[symbols[y, x]]
