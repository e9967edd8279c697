"""How far a picture is from its source, square by square.

A square of 4x4 pixels is judged by its mean levels, so that the dots of a dither do not count and
a ghost, a lost detail or a wrong hue does. Its error is the CIE94 difference from the source's.
"""

from typing import NamedTuple

import numpy as np

from animdither.color.cie import lab_of_lanes
from animdither.color.light import SRGB
from animdither.color.packed import channels
from animdither.frames import Colors, Floats
from animdither.runtime.jit import inline, int64, kernel, routine
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    gather,
    lane_bits,
    larger,
    load,
    pair_sums,
    prefetch,
    repeat,
    root,
    store,
    to_floats,
)

SIDE = 4  # pixels. The squares along the right and the lower edge may be smaller.
AREA = SIDE * SIDE

RUN = SIDE * LANES  # pixels across, whose squares fill a vector
_Sums = tuple[Lanes, Lanes]  # of the levels: red and blue in one number, and green
_LIGHT_OF_SUM = SRGB.to_light(np.linspace(0, 1, 255 * AREA + 1)).astype(np.float32)


class Spot(NamedTuple):
    """Two squares by two, with their mean error."""

    error: float
    left: int  # in pixels
    top: int


def square_errors(source: Colors, shown: Colors) -> Floats:
    """(rows, columns), for two pictures of one size. Alpha is ignored."""
    errors = room_for_errors(source)
    _measure(source, shown, errors)
    return errors[:, : -(-source.shape[1] // SIDE)]


def room_for_errors(picture: Colors) -> Floats:
    """A row for each strip of squares, in whole runs."""
    return np.zeros((-(-len(picture) // SIDE), -(-picture.shape[1] // RUN) * LANES), np.float32)


def worst_spot(source: Colors, shown: Colors) -> Spot:
    errors = square_errors(source, shown)
    if len(errors) > 1:
        errors = (errors[1:] + errors[:-1]) / 2
    if errors.shape[1] > 1:
        errors = (errors[:, 1:] + errors[:, :-1]) / 2
    row, column = divmod(int(errors.argmax()), errors.shape[1])
    return Spot(float(errors[row, column]), SIDE * column, SIDE * row)


@kernel
def _measure(source: Colors, shown: Colors, errors: Floats) -> None:
    for row, run in np.ndindex(len(errors), errors.shape[1] // LANES):
        store(errors[row], run * LANES, errors_in_run(source, shown, row, run, 0.0))


@inline
def errors_in_run(source: Colors, shown: Colors, row: int, run: int, floor: float) -> Lanes:
    return _errors(_sums_of_run(source, row, run), _sums_of_run(shown, row, run), floor)


@inline
def errors_in_block(source: Colors, shown: Colors, corner: int, width: int, floor: float) -> Lanes:
    """Of the squares in 16x16 pixels, from a flat offset."""
    down = SIDE * width
    return _errors(_sums(source, corner, down, width), _sums(shown, corner, down, width), floor)


@inline
def _errors(true: _Sums, ours: _Sums, floor: float) -> Lanes:
    """If a quick upper bound keeps them all within `floor`, that stands for them."""
    bounds = _upper_bounds(true, ours)
    return _cie94(_lab(true), _lab(ours)) if lane_bits(bounds > floor) else bounds


@inline
def _sums_of_run(picture: Colors, row: int, run: int) -> _Sums:
    (height, width), left, top = picture.shape, RUN * run, SIDE * row
    whole, sums = 0, (repeat(0), repeat(0))
    if top + SIDE <= height and (top + SIDE - 1) * width + left + RUN <= picture.size:
        whole, sums = (width - left) // SIDE, _sums(picture, top * width + left, LANES, width)
    return sums if whole >= LANES else _sums_at_edge(picture, left, top, whole, sums)


@inline
def _sums(picture: Colors, corner: int, step: int, width: int) -> _Sums:
    """Of four strips of four squares, which begin `step` pixels apart."""
    a, b = _sums_down(picture, corner, width), _sums_down(picture, corner + step, width)
    c, d = (
        _sums_down(picture, corner + 2 * step, width),
        _sums_down(picture, corner + 3 * step, width),
    )
    red_blue = pair_sums(pair_sums(a[0], b[0]), pair_sums(c[0], d[0]))
    return red_blue, pair_sums(pair_sums(a[1], b[1]), pair_sums(c[1], d[1])) >> 8


@inline
def _sums_down(picture: Colors, at: int, width: int) -> _Sums:
    red_blue = green = repeat(0)
    for line in range(SIDE):
        colors = load(picture, at + line * width)
        prefetch(picture, at + (line + SIDE) * width)
        red_blue, green = red_blue + (colors & 0xFF00FF), green + (colors & 0xFF00)
    return red_blue, green


@routine
def _sums_at_edge(picture: Colors, left: int, top: int, whole: int, sums: _Sums) -> _Sums:
    """`sums` has the first so many. A smaller square counts as a whole one of its mean color."""
    lanes = load(LANE_NUMBERS, 0)
    red_blues, greens = sums[0] & (lanes <= whole - 1), sums[1] & (lanes <= whole - 1)
    for lane in range(whole, min(LANES, -(-(picture.shape[1] - left) // SIDE))):
        red = green = blue = count = 0
        for y in range(top, min(top + SIDE, picture.shape[0])):
            for x in range(left + SIDE * lane, min(left + SIDE * lane + SIDE, picture.shape[1])):
                own = channels(picture[y, x])
                red, green, blue, count = red + own[0], green + own[1], blue + own[2], count + 1
        scale, is_own = AREA / count, lanes == lane
        red_blues = red_blues | is_own & (
            int64(blue * scale + 0.5) << 16 | int64(red * scale + 0.5)
        )
        greens = greens | is_own & int64(green * scale + 0.5)
    return red_blues, greens


@inline
def _upper_bounds(true: _Sums, ours: _Sums) -> Lanes:
    """Nowhere in the color cube does CIELAB change faster than this measure of levels."""
    red, green = to_floats((true[0] & 0xFFFF) - (ours[0] & 0xFFFF)), to_floats(true[1] - ours[1])
    blue = to_floats((true[0] >> 16) - (ours[0] >> 16))
    light, red_green = red * 0.25 + green * 0.65 + blue * 0.1, red - green
    blue_yellow = blue * 1.3 - (red + green) * 0.65
    return root(light * light + red_green * red_green + blue_yellow * blue_yellow) * (1 / AREA)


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
