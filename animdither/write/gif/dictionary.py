"""LZW's dictionary of strings, as a tree whose branches can be compared all at once.

A node is a string. Nodes 0 to 255 are the palette's indices and KEEP is transparency; their real
codes are given out later, when it is known which of them the frame uses.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Colors, Ints
from animdither.runtime.jit import inline, int64, routine, uint32
from animdither.runtime.lanes import LANES, bit_count, lane_bits, load, repeat, store

Nodes = NDArray[np.uint16]

KEEP = 256
CLEAR = 257
FIRST_STRING = 258
MOST_CODES = 4096
NODES = FIRST_STRING + MOST_CODES
NODE_MASK = 0x1FFF
NONE = 0  # No string's child is a single index, and row 0 stays vacant.

# A row holds up to LANES strings: their last pixels' colors, then their nodes. A vacant lane is
# 0, which has no alpha and so is near to no color. Lane 0 is for a string that ends in KEEP.
COLOR, NODE = 0, LANES
ROW = 2 * LANES
ANY_COLOR = 0xFFFFFFFF  # of KEEP: a mask for the color on the canvas

# A node's links, each the start of a stretch of one table.
SYMBOL = 0  # the string's last
CHILDREN = NODES  # a row of the strings that add a symbol to it
KEEP_CHILD = 2 * NODES  # the string that adds KEEP
KEEPS = 3 * NODES  # its length if it is all KEEP, else 0
_LINKS = 4
# A row's links.
NEXT_ROW, FILLED = 0, 1
_ROW_LINKS = 2
_NO_ROOM = LANES + 1  # how full row 0 counts as: it does not even take KEEP
# The counters.
STRINGS, ROWS, LONGEST_RUN, WRITTEN = range(4)


class Dictionary(NamedTuple):
    links: Nodes  # The tables are flat, so that their strides are constants.
    rows: Colors
    row_links: Nodes
    keep_runs: Nodes  # by length: the string of so many KEEPs
    counters: Ints
    room: int  # for strings
    written: Nodes  # the strings chosen so far


def new_dictionary(index_bits: int, pixels: int) -> Dictionary:
    return Dictionary(
        links=np.empty(NODES * _LINKS, np.uint16),
        rows=new_rows(MOST_CODES),
        row_links=np.empty(MOST_CODES * _ROW_LINKS, np.uint16),
        keep_runs=np.empty(NODES, np.uint16),
        counters=np.zeros(4, np.int32),
        room=MOST_CODES - 2 - max(4, 1 << index_bits),
        written=np.empty(pixels + pixels // 1000 + 2, np.uint16),
    )


def new_rows(count: int) -> Colors:
    """Aligned, so that no field straddles two cache lines."""
    spare = np.empty(count * ROW + LANES, np.uint32)
    skipped = -spare.__array_interface__["data"][0] // 4 % LANES
    return spare[skipped : skipped + count * ROW]


@inline
def link(node: int, which: int) -> int:
    return uint32(node) + which


@inline
def row_link(row: int, which: int) -> int:
    return uint32(row * _ROW_LINKS + which)


@inline
def vacate(rows: Colors, row: int) -> None:
    store(rows, row * ROW + COLOR, repeat(0))
    store(rows, row * ROW + NODE, repeat(NONE))


@inline
def fill_lane(rows: Colors, row: int, lane: int, color: int, node: int) -> None:
    at = uint32(row * ROW + lane)
    rows[at + COLOR], rows[at + NODE] = color, node


@inline
def write(strings: Dictionary, node: int) -> None:
    strings.written[uint32(strings.counters[WRITTEN])] = node
    strings.counters[WRITTEN] += 1


@routine
def begin(strings: Dictionary) -> None:
    for node in range(KEEP + 1):
        _start_node(strings, node, node)
    strings.links[link(KEEP, KEEPS)], strings.keep_runs[1] = 1, KEEP
    strings.row_links[row_link(NONE, FILLED)] = _NO_ROOM
    clear(strings)


@inline
def clear(strings: Dictionary) -> None:
    write(strings, CLEAR)
    for node in range(KEEP + 1):
        strings.links[link(node, CHILDREN)] = strings.links[link(node, KEEP_CHILD)] = NONE
    strings.counters[STRINGS], strings.counters[ROWS], strings.counters[LONGEST_RUN] = 0, 1, 1


@inline
def end_string(strings: Dictionary, node: int, next_symbol: int, color: int) -> None:
    """Write a string, and learn it with the next symbol added, as the decoder will."""
    write(strings, node)
    if strings.counters[STRINGS] == strings.room:
        clear(strings)
        return
    child = uint32(FIRST_STRING + strings.counters[STRINGS])
    strings.counters[STRINGS] += 1
    _start_node(strings, child, next_symbol)
    if next_symbol == KEEP:
        _add_keep(strings, uint32(node), child)
    else:
        row = _row_with_room(strings, uint32(node), LANES)
        fill_lane(strings.rows, row, strings.row_links[row_link(row, FILLED)], color, child)
        strings.row_links[row_link(row, FILLED)] += 1


@inline
def _start_node(strings: Dictionary, node: int, symbol: int) -> None:
    links = strings.links
    links[link(node, SYMBOL)], links[link(node, KEEPS)] = symbol, 0
    links[link(node, CHILDREN)] = links[link(node, KEEP_CHILD)] = NONE


@inline
def _row_with_room(strings: Dictionary, parent: int, too_full: int) -> int:
    row = uint32(strings.links[link(parent, CHILDREN)])
    if strings.row_links[row_link(row, FILLED)] >= too_full:
        full, row = row, uint32(strings.counters[ROWS])
        strings.counters[ROWS] += 1
        vacate(strings.rows, row)
        strings.row_links[row_link(row, NEXT_ROW)], strings.row_links[row_link(row, FILLED)] = (
            full,
            1,
        )
        strings.links[link(parent, CHILDREN)] = row
    return row


@inline
def _add_keep(strings: Dictionary, parent: int, child: int) -> None:
    if strings.links[link(parent, KEEP_CHILD)] != NONE:
        return  # The decoder learns it twice; we use the first.
    strings.links[link(parent, KEEP_CHILD)] = child
    fill_lane(strings.rows, _row_with_room(strings, parent, _NO_ROOM), 0, ANY_COLOR, child)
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
    row = uint32(strings.links[link(node, CHILDREN)])
    while row != NONE:
        matches = lane_bits(load(strings.rows, row * ROW + COLOR) == color) & ~1
        if matches:
            lane = bit_count((matches & -matches) - 1)
            return int64(strings.rows[uint32(row * ROW + NODE + lane)])
        row = uint32(strings.row_links[row_link(row, NEXT_ROW)])
    return NONE
