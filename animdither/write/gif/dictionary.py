"""LZW's dictionary of strings, as a tree whose branches can be compared all at once.

A node is a string. Nodes 0 to 255 are the palette's indices and KEEP is transparency; their real
codes are given out later, when it is known which of them the frame uses.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Colors, Ints
from animdither.runtime.jit import inline, int64, routine, uint32
from animdither.runtime.lanes import HALF, bit_count, lane_bits, load_half, repeat, store

Nodes = NDArray[np.uint16]

KEEP = 256
CLEAR = 257
FIRST_STRING = 258
MOST_CODES = 4096
NODES = FIRST_STRING + MOST_CODES
NODE_MASK = 0x1FFF
NONE = 0  # No string's child is a single index, and no row follows another with this number.
NO_STRING = CLEAR  # It never has a child.

# Each node has a row for its children: their last pixels' colors, then their nodes. A vacant lane
# is 0, which has no alpha and so is near to no color. Lane 0 is for a string that ends in KEEP.
# A large family goes on in further rows.
COLOR, NODE = 0, HALF
ROW = 2 * HALF
ANY_COLOR = 0xFFFFFFFF  # in KEEP's lane: a mask for the color on the canvas
KEPT = 0  # KEEP's color anywhere else
_ROWS = NODES + MOST_CODES // (HALF - 1)
SINGLES = _ROWS * ROW  # After the rows come the nodes of one symbol.

# Above a node's bits stands its risk. The fewer children a string has, the sooner it will end, so
# the risk falls by RISK_UNIT each time that they double.
RISK_UNIT, _MANY = 1 << 22, 63
_RISKS = (np.log2((1 + _MANY) / np.arange(1, 2 + _MANY)) * RISK_UNIT).astype(np.uint32)
_RISKS &= ~np.uint32(NODE_MASK)

# A node's links, each the start of a stretch of one table.
KEEP_CHILD = 0  # the string that adds KEEP
KEEPS = NODES  # its length if it is all KEEP, else 0
_FAMILY = 2 * NODES  # how many children it has, up to _MANY
NEXT_ROW = 3 * NODES  # of a row
# The counters.
STRINGS, ROWS, LONGEST_RUN, WRITTEN = range(4)


class Dictionary(NamedTuple):
    links: Nodes  # The tables are flat, so that their strides are constants.
    rows: Colors
    colors: Colors  # of each string's last pixel
    homes: Ints  # where in `rows` each node stands
    vacancies: Ints  # where the color of its next child will
    keep_runs: Nodes  # by length: the string of so many KEEPs
    counters: Ints
    room: int  # for strings
    written: Nodes  # the strings chosen so far


def new_dictionary(palette: Colors, index_bits: int, pixels: int) -> Dictionary:
    colors = np.empty(NODES, np.uint32)
    colors[: len(palette)] = palette
    return Dictionary(
        links=np.empty(NEXT_ROW + _ROWS, np.uint16),
        rows=new_rows(_ROWS + FIRST_STRING // ROW + 1),
        colors=colors,
        homes=np.empty(NODES, np.int32),
        vacancies=np.empty(NODES, np.int32),
        keep_runs=np.empty(NODES, np.uint16),
        counters=np.zeros(4, np.int32),
        room=room_in(index_bits),
        written=room_for_strings(pixels),
    )


def room_in(index_bits: int) -> int:
    """How many strings a dictionary can learn."""
    return MOST_CODES - 2 - max(4, 1 << index_bits)


def room_for_strings(pixels: int) -> Nodes:
    return np.empty(pixels + pixels // 1000 + 2, np.uint16)


def new_rows(count: int) -> Colors:
    """Aligned, so that each is one cache line."""
    spare = np.empty((count + 1) * ROW, np.uint32)
    skipped = -spare.ctypes.data // 4 % ROW
    return spare[skipped : skipped + count * ROW]


@inline
def link(node: int, which: int) -> int:
    return uint32(node) + which


@inline
def write(strings: Dictionary, node: int) -> None:
    strings.written[uint32(strings.counters[WRITTEN])] = node
    strings.counters[WRITTEN] += 1


@routine
def begin(strings: Dictionary) -> None:
    strings.colors[KEEP], strings.keep_runs[1] = KEPT, KEEP
    for node in range(FIRST_STRING):
        strings.homes[node] = SINGLES + node
    clear(strings)


@inline
def clear(strings: Dictionary) -> None:
    write(strings, CLEAR)
    for node in range(FIRST_STRING):
        _start_node(strings, node)
        strings.rows[SINGLES + node] = _RISKS[0] | node
    strings.links[link(KEEP, KEEPS)] = strings.counters[LONGEST_RUN] = 1
    strings.counters[STRINGS], strings.counters[ROWS] = 0, NODES


@inline
def end_string(strings: Dictionary, node: int, next_color: int) -> None:
    """Write a string, and learn it with the next pixel added, as the decoder will."""
    write(strings, node)
    if strings.counters[STRINGS] == strings.room:
        clear(strings)
        return
    parent, child = uint32(node), uint32(FIRST_STRING + strings.counters[STRINGS])
    strings.counters[STRINGS] += 1
    _start_node(strings, child)
    strings.colors[child] = next_color
    if next_color == KEPT:
        _add_keep(strings, parent, child)
        return
    at = uint32(strings.vacancies[parent])
    if at % ROW == NODE:
        strings.links[link(at // ROW, NEXT_ROW)] = row = strings.counters[ROWS]
        strings.counters[ROWS] += 1
        at = uint32(_start_row(strings, row))
    strings.vacancies[parent] = at + 1
    _adopt(strings, parent, at, next_color, child)


@inline
def _start_row(strings: Dictionary, row: int) -> int:
    """Returns its first lane for a color."""
    store(strings.rows, row * ROW, repeat(0))
    strings.links[link(row, NEXT_ROW)] = NONE
    return row * ROW + 1


@inline
def _start_node(strings: Dictionary, node: int) -> None:
    links = strings.links
    links[link(node, KEEP_CHILD)] = links[link(node, KEEPS)] = links[link(node, _FAMILY)] = 0
    strings.vacancies[node] = _start_row(strings, node)


@inline
def _adopt(strings: Dictionary, parent: int, at: int, color: int, child: int) -> None:
    strings.rows[uint32(at + COLOR)], strings.rows[uint32(at + NODE)] = color, _RISKS[0] | child
    strings.homes[child] = at + NODE
    family = min(strings.links[link(parent, _FAMILY)] + 1, _MANY)
    strings.links[link(parent, _FAMILY)] = family
    strings.rows[uint32(strings.homes[parent])] = _RISKS[uint32(family)] | parent


@inline
def _add_keep(strings: Dictionary, parent: int, child: int) -> None:
    if strings.links[link(parent, KEEP_CHILD)] != NONE:
        return  # The decoder learns it twice; we use the first.
    strings.links[link(parent, KEEP_CHILD)] = child
    _adopt(strings, parent, uint32(parent * ROW), ANY_COLOR, child)
    if strings.links[link(parent, KEEPS)]:
        length = strings.links[link(parent, KEEPS)] + 1
        strings.links[link(child, KEEPS)] = strings.counters[LONGEST_RUN] = length
        strings.keep_runs[length] = child


@inline
def follow_keeps(strings: Dictionary, node: int, most: int) -> tuple[int, int]:
    """Extend a string by up to `most` KEEPs. Returns the new string and how many it took."""
    links, taken = strings.links, 0
    if links[link(node, KEEPS)]:
        length = int64(links[link(node, KEEPS)])
        taken = min(most, strings.counters[LONGEST_RUN] - length)
        return int64(strings.keep_runs[uint32(length + taken)]), taken
    while taken < most:
        child = int64(links[link(node, KEEP_CHILD)])
        if child == NONE:
            break
        node, taken = child, taken + 1
    return int64(node), taken


@inline
def child_in_color(strings: Dictionary, node: int, color: int) -> int:
    """The string that adds this very color, or NONE."""
    row = uint32(node)
    while True:
        matches = lane_bits(load_half(strings.rows, row * ROW + COLOR) == color) & ~1
        if matches:
            lane = bit_count((matches & -matches) - 1)
            return int64(strings.rows[uint32(row * ROW + NODE + lane)] & NODE_MASK)
        row = uint32(strings.links[link(row, NEXT_ROW)])
        if row == NONE:
            return NONE
