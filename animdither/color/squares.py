"""How far a picture is from its source, square by square.

A square of 4x4 pixels is judged by its mean levels, so that the dots of a dither do not count and
a ghost, a lost detail or a wrong hue does. Its error is the CIE94 difference from the source's.
"""

from typing import NamedTuple

import numpy as np

from animdither.color.cie import lab_of_lanes
from animdither.color.light import SRGB
from animdither.frames import Colors, Floats, Ints, Mask
from animdither.runtime.jit import inline, int64, kernel, stack_array
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    gaps,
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

    def note_changes(self, before: Colors, now: Colors) -> None:
        _mark_changed(before, now, self.is_due)

    def errors(self, source: Colors, shown: Colors) -> Floats:
        """(rows, columns). The next call overwrites them."""
        _measure(source, shown, self.is_due, self._errors)
        self.is_due[:] = False
        return self._errors[:, : self._columns]


def square_errors(source: Colors, shown: Colors) -> Floats:
    """(rows, columns), for two pictures of one size. Alpha is ignored."""
    return Gauge(source.shape).errors(source, shown)


def worst_spot(source: Colors, shown: Colors) -> Spot:
    errors = square_errors(source, shown)
    if len(errors) > 1:
        errors = (errors[1:] + errors[:-1]) / 2
    if errors.shape[1] > 1:
        errors = (errors[:, 1:] + errors[:, :-1]) / 2
    row, column = divmod(int(errors.argmax()), errors.shape[1])
    return Spot(float(errors[row, column]), SIDE * column, SIDE * row)


@kernel
def _mark_changed(before: Colors, now: Colors, is_due: Mask) -> None:
    """A run that the picture's edge cuts is always due."""
    height, width = now.shape
    for y in range(height):
        for run in range(width // RUN):
            differences = repeat(0)
            for at in range(y * width + run * RUN, y * width + (run + 1) * RUN, LANES):
                differences = differences | gaps(load(before, at), load(now, at))
            is_due[y // SIDE, run] |= lane_bits(differences > 0) != 0
        is_due[y // SIDE, -1] |= width % RUN != 0


@kernel
def _measure(source: Colors, shown: Colors, is_due: Mask, errors: Floats) -> None:
    (height, width), room = source.shape, stack_array(ROOM, np.int32)
    for row in range(errors.shape[0]):
        for column in range(0, errors.shape[1], LANES):
            if not is_due[row, column // LANES]:
                continue
            left, top = SIDE * column, SIDE * row
            if left + RUN <= width and top + SIDE <= height:
                true = _sums(source, top * width + left, LANES, room)
                ours = _sums(shown, top * width + left, LANES, room)
            else:
                true = _sums_at_edge(source, left, top, room)
                ours = _sums_at_edge(shown, left, top, room)
            store(errors, row * errors.shape[1] + column, _cie94(_lab(true), _lab(ours)))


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
                color, count = int64(picture[y, x]), count + 1
                red, green = red + (color & 255), green + (color >> 8 & 255)
                blue += color >> 16 & 255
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
