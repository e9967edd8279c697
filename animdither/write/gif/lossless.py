"""Choosing the LZW strings of an image that must show exactly the colors it is given.

The only freedom is that a held pixel may be KEEP or its own color, and when to clear the
dictionary. No one habit suits every picture, so several are tried and the shortest result stays.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Bytes, Colors, Drawing, Ints, Places, Rectangle
from animdither.runtime.jit import inline, int64, kernel, stack_array, uint32
from animdither.write.gif.blocks import Image, most_index_bits
from animdither.write.gif.dictionary import (
    CLEAR,
    FIRST_STRING,
    KEEP,
    MOST_CODES,
    NODES,
    Nodes,
    room_for_strings,
    room_in,
)
from animdither.write.gif.image import Setting, image_of

# A choice is the pixel's own index, or KEEP if the palette lacks its color. HELD is added where
# KEEP would serve as well.
HELD = 0x200
OWN = HELD - 1
_COLOR_SLOTS = 2048

# How a string starts at a held pixel.
LONGER_RUN = 0  # with whichever symbol can go on for longer: for sprites on a still scene
AS_BEFORE = 1  # with the symbol before it, if it can: for text and flat windows
OWN_COLOR = 2  # never with KEEP: for scenery that scrolls
LONGEST_LOOK = 256  # pixels, for the longer run

_HABITS = (LONGER_RUN, AS_BEFORE, OWN_COLOR)
_SHORT_CODES = 250  # The first codes after a clear are shorter, by about so many whole ones.
# stb_image goes on counting entries in a full dictionary, and gives up past 8,192.
_MOST_WHEN_FULL = 8192 - MOST_CODES  # codes
_FEW = 64  # pixels
_SLOTS = 1 << 14
_FORKS = 16  # kept, in a ring
_ABSENT = 0


def draw_choices(
    drawing: Drawing, rectangle: Rectangle, canvas: Colors, spare: int | None
) -> Nodes:
    """Draws on the canvas too. The index `spare` stands for KEEP; with None there is no KEEP."""
    choices = np.empty((rectangle.height, rectangle.width), np.uint16)
    drawn = drawing.changes.places, drawing.indices, drawing.palette
    _fill(*drawn, canvas, rectangle[:2], KEEP if spare is None else spare, choices)
    return choices.ravel()


@inline
def _color_slot(color: int, palette: Colors, slots: Nodes) -> int:
    slot = uint32(color * 0x9E3779B1 >> 21 & _COLOR_SLOTS - 1)
    while slots[slot] != KEEP and palette[slots[slot]] != color:
        slot = uint32(slot + 1 & _COLOR_SLOTS - 1)
    return slot


@inline
def _fill_held(
    canvas: Colors, corner: tuple[int, int], palette: Colors, spare: int, choices: Nodes
) -> None:
    slots = stack_array(_COLOR_SLOTS, np.uint16)
    for slot in range(_COLOR_SLOTS):
        slots[slot] = KEEP
    for index in range(len(palette) - 1, -1, -1):  # Of equal entries the first wins.
        if index != spare:
            slots[_color_slot(int64(palette[index]), palette, slots)] = index
    for y in range(choices.shape[0]):
        row = canvas[corner[1] + y, corner[0] :]
        for x in range(choices.shape[1]):
            choices[y, x] = slots[_color_slot(int64(row[x]), palette, slots)] | HELD


@kernel
def _fill(
    places: Places,
    indices: Bytes,
    palette: Colors,
    canvas: Colors,
    corner: tuple[int, int],
    spare: int,
    choices: Nodes,
) -> None:
    if len(places) < canvas.size:
        _fill_held(canvas, corner, palette, spare, choices)
    held = 0 if spare == KEEP else HELD
    for i in range(len(places)):
        x, y, color = uint32(places[i] & 0xFFFF), uint32(places[i] >> 16), palette[indices[i]]
        column, row = uint32(x - corner[0]), uint32(y - corner[1])
        if column < choices.shape[1] and row < choices.shape[0]:
            choices[row, column] = indices[i] | held * (canvas[y, x] == color)
            canvas[y, x] = color


class _Trial(NamedTuple):
    habit: int
    retries: int  # how often the search for one string may go back to a held pixel
    patience: int  # codes; a full dictionary is kept until it has not paid for so long


_TRIALS = {
    "fast": [_Trial(LONGER_RUN, 0, 100)],
    "normal": [_Trial(habit, 8, 400) for habit in _HABITS],
    "max": [
        _Trial(habit, *others) for habit in _HABITS for others in ((8, 400), (64, 100), (64, 1500))
    ],
}


class _Table(NamedTuple):
    """The dictionary, hashed."""

    slots: Nodes
    keys: Ints  # for each string: the one that it extends, and its last symbol


def shortest_image(choices: Nodes, setting: Setting, effort: str) -> Image | None:
    room, strings = room_in(most_index_bits(setting.palette)), room_for_strings(len(choices))
    trials = _TRIALS[effort]
    if len(choices) <= _FEW or choices.max() < HELD:  # The habits make no difference.
        trials = [trial for trial in trials if trial.habit == LONGER_RUN]
    images = (
        image_of(strings[: _search(choices, each, room, strings)], setting) for each in trials
    )
    return min(images, key=lambda image: image.size if image else 0)


@kernel
def _search(choices: Nodes, trial: _Trial, room: int, strings: Nodes) -> int:
    """Returns the number of strings."""
    habit, retries, patience = trial
    table = _Table(stack_array(_SLOTS, np.uint16), stack_array(NODES, np.int32))
    forks = stack_array(_FORKS, np.int64)
    for symbol in range(KEEP + 1):
        table.keys[symbol] = symbol
    position = count = 0
    while position < len(choices):
        for slot in range(_SLOTS):
            table.slots[slot] = _ABSENT
        strings[count], count = CLEAR, count + 1
        start, began = position, count
        symbol = _first_symbol(choices, position, habit, KEEP)
        best_rate, best_end, best_count = 0.0, 0, 0
        while True:
            node, position = _longest(choices, position, symbol, habit, retries, table, forks)
            strings[count], count = node, count + 1
            if position == len(choices):
                break
            symbol = _first_symbol(choices, position, habit, table.keys[uint32(node)] & OWN)
            learned = count - began - 1
            if learned < room:
                _learn(table, node, symbol, FIRST_STRING + learned)
                continue
            rate = (position - start) / (learned - _SHORT_CODES)
            if rate > best_rate:
                best_rate, best_end, best_count = rate, position, count
            if count - best_count > patience or count - began == room + _MOST_WHEN_FULL:
                position, count = best_end, best_count
                break
    return count


@inline
def _slot_of(table: _Table, key: int) -> int:
    slot = uint32(key * 0x9E3779B1 >> 18 & _SLOTS - 1)
    while table.slots[slot] != _ABSENT and table.keys[table.slots[slot]] != key:
        slot = uint32(slot + 1 & _SLOTS - 1)
    return slot


@inline
def _child(table: _Table, node: int, symbol: int) -> int:
    return int64(table.slots[_slot_of(table, node * HELD + symbol)])


@inline
def _learn(table: _Table, node: int, symbol: int, child: int) -> None:
    table.keys[uint32(child)] = key = node * HELD + symbol
    slot = _slot_of(table, key)
    if table.slots[slot] == _ABSENT:
        table.slots[slot] = child


@inline
def _first_symbol(choices: Nodes, position: int, habit: int, before: int) -> int:
    choice = int64(choices[uint32(position)])
    own = choice & OWN
    if choice < HELD or habit == OWN_COLOR:
        return own
    if habit == AS_BEFORE or before == KEEP:
        return own if before == own else KEEP
    for later in choices[position + 1 : position + LONGEST_LOOK]:
        if later != choice:
            return own if later == own else KEEP
    return KEEP


@inline
def _longest(
    choices: Nodes,
    position: int,
    first: int,
    habit: int,
    retries: int,
    table: _Table,
    forks: NDArray[np.int64],
) -> tuple[int, int]:
    """The longest string that is found from its first symbol on, and where it ends.

    A fork is a held pixel whose other symbol is untried: its position, above the key to look up.
    """
    node = symbol = first
    best, best_end, depth, bottom = node, position + 1, 0, 0
    position += 1
    while True:
        while position < len(choices):
            choice = int64(choices[uint32(position)])
            own, is_open = choice & OWN, choice >= HELD and habit != OWN_COLOR
            symbol = KEEP if is_open and symbol != own else own
            child = _child(table, node, symbol)
            if is_open and own != KEEP:
                other = own + KEEP - symbol
                if child == _ABSENT:
                    symbol, child = other, _child(table, node, other)
                else:
                    forks[uint32(depth % _FORKS)] = position << 32 | node * HELD + other
                    depth += 1
            if child == _ABSENT:
                break
            node, position = child, position + 1
        if position > best_end:
            best, best_end = node, position
        bottom, node = max(bottom, depth - _FORKS), _ABSENT
        while node == _ABSENT:
            if depth == bottom or retries == 0:
                return best, best_end
            depth, retries = depth - 1, retries - 1
            fork = forks[uint32(depth % _FORKS)]
            position, symbol = (fork >> 32) + 1, fork & OWN
            node = int64(table.slots[_slot_of(table, fork & 0xFFFFFFFF)])
