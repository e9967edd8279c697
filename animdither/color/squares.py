"""How far a picture is from its source, square by square.

A square of 4x4 pixels is judged by its mean levels, so that the dots of a dither do not count and
a ghost, a lost detail or a wrong hue does. Its error is the CIE94 difference from the source's.
"""

from typing import NamedTuple

import numpy as np

from animdither.color.cie import lab_of_lanes
from animdither.color.light import SRGB
from animdither.color.packed import channels
from animdither.frames import Colors, Floats, Ints, Mask
from animdither.runtime.jit import inline, int64, kernel, stack_array
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    gather,
    lane_bits,
    larger,
    load,
    repeat,
    root,
    store,
)

SIDE = 4  # pixels. The squares along the right and the lower edge may be smaller.
AREA = SIDE * SIDE

RUN = SIDE * LANES  # pixels across, whose squares fill a vector
ROOM = 2 * RUN + 2 * LANES
_Sums = tuple[Lanes, Lanes]  # of the levels: red and blue in one number, and green
_LIGHT_OF_SUM = SRGB.to_light(np.linspace(0, 1, 255 * AREA + 1)).astype(np.float32)


class Spot(NamedTuple):
    """Two squares by two, with their mean error."""

    error: float
    left: int  # in pixels
    top: int


class Gauge:
    """Keeps the errors of pictures that change little, by measuring only the runs that are due."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        rows, self._columns = (-(-side // SIDE) for side in shape)
        self.is_due = np.ones((rows, -(-self._columns // LANES)), np.bool_)
        self._errors = np.empty((rows, LANES * self.is_due.shape[1]), np.float32)
        self._true_sums = np.zeros(2 * self._errors.size, np.int32)

    def set_source(self, source: Colors) -> None:
        _note_sums(source, self._true_sums, self.is_due)

    def errors(self, shown: Colors) -> Floats:
        """(rows, columns). The next call overwrites them."""
        _measure(self._true_sums, shown, self.is_due, self._errors)
        self.is_due[:] = False
        return self._errors[:, : self._columns]


def square_errors(source: Colors, shown: Colors) -> Floats:
    """(rows, columns), for two pictures of one size. Alpha is ignored."""
    gauge = Gauge(source.shape)
    gauge.set_source(source)
    return gauge.errors(shown)


def worst_spot(source: Colors, shown: Colors) -> Spot:
    errors = square_errors(source, shown)
    if len(errors) > 1:
        errors = (errors[1:] + errors[:-1]) / 2
    if errors.shape[1] > 1:
        errors = (errors[:, 1:] + errors[:, :-1]) / 2
    row, column = divmod(int(errors.argmax()), errors.shape[1])
    return Spot(float(errors[row, column]), SIDE * column, SIDE * row)


@kernel
def _note_sums(source: Colors, sums: Ints, is_due: Mask) -> None:
    room = stack_array(ROOM, np.int32)
    for row, run in np.ndindex(is_due.shape):
        at = 2 * LANES * (row * is_due.shape[1] + run)
        red_blue, green = _sums_of_run(source, row, run, room)
        is_same = (red_blue == load(sums, at)) & (green == load(sums, at + LANES))
        if lane_bits(~is_same):
            is_due[row, run] = True
            store(sums, at, red_blue)
            store(sums, at + LANES, green)


@kernel
def _measure(true_sums: Ints, shown: Colors, is_due: Mask, errors: Floats) -> None:
    room = stack_array(ROOM, np.int32)
    for row, run in np.ndindex(is_due.shape):
        if is_due[row, run]:
            at = LANES * (row * is_due.shape[1] + run)
            true = load(true_sums, 2 * at), load(true_sums, 2 * at + LANES)
            store(errors, at, _cie94(_lab(true), _lab(_sums_of_run(shown, row, run, room))))


@inline
def _sums_of_run(picture: Colors, row: int, run: int, room: Ints) -> _Sums:
    (height, width), left, top = picture.shape, RUN * run, SIDE * row
    if left + RUN <= width and top + SIDE <= height:
        return _sums(picture, top * width + left, LANES, room)
    return _sums_at_edge(picture, left, top, room)


@inline
def errors_in_block(source: Colors, shown: Colors, corner: int, room: Ints) -> Lanes:
    """Of the squares in 16x16 pixels, from a flat offset. `room` has ROOM items to work in."""
    down = SIDE * source.shape[1]
    true, ours = _sums(source, corner, down, room), _sums(shown, corner, down, room)
    return _cie94(_lab(true), _lab(ours))


@inline
def _sums(picture: Colors, corner: int, step: int, room: Ints) -> _Sums:
    """Of four strips of four squares, which begin `step` pixels apart."""
    for strip in range(SIDE):
        red_blue = green = repeat(0)
        for line in range(SIDE):
            colors = load(picture, corner + strip * step + line * picture.shape[1])
            red_blue, green = red_blue + (colors & 0xFF00FF), green + (colors >> 8 & 255)
        store(room, strip * LANES, red_blue)
        store(room, RUN + strip * LANES, green)
    for square in range(2 * LANES):
        at = SIDE * square
        room[2 * RUN + square] = room[at] + room[at + 1] + room[at + 2] + room[at + 3]
    return load(room, 2 * RUN), load(room, 2 * RUN + LANES)


@inline
def _sums_at_edge(picture: Colors, left: int, top: int, room: Ints) -> _Sums:
    """A smaller square counts as a whole one of its mean color."""
    for lane in range(LANES):
        red = green = blue = count = 0
        for y in range(top, min(top + SIDE, picture.shape[0])):
            for x in range(left + SIDE * lane, min(left + SIDE * lane + SIDE, picture.shape[1])):
                own = channels(picture[y, x])
                red, green, blue, count = red + own[0], green + own[1], blue + own[2], count + 1
        scale = AREA / max(count, 1)
        room[lane] = int64(blue * scale + 0.5) << 16 | int64(red * scale + 0.5)
        room[LANES + lane] = int64(green * scale + 0.5)
    return load(room, 0), load(room, LANES)


@inline
def _lab(sums: _Sums) -> tuple[Lanes, Lanes, Lanes]:
    red, blue = gather(_LIGHT_OF_SUM, sums[0] & 0xFFFF), gather(_LIGHT_OF_SUM, sums[0] >> 16)
    return lab_of_lanes(red, gather(_LIGHT_OF_SUM, sums[1]), blue)


@inline
def _cie94(true: tuple[Lanes, Lanes, Lanes], ours: tuple[Lanes, Lanes, Lanes]) -> Lanes:
    light, a, b = true[0] - ours[0], true[1] - ours[1], true[2] - ours[2]
    true_chroma = root(true[1] * true[1] + true[2] * true[2])
    chroma = true_chroma - root(ours[1] * ours[1] + ours[2] * ours[2])
    squared_hue = larger(a * a + b * b - chroma * chroma, 0)
    chroma, hue_scale = chroma / (true_chroma * 0.045 + 1), true_chroma * 0.015 + 1
    return root(light * light + chroma * chroma + squared_hue / (hue_scale * hue_scale))
