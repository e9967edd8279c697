"""Error diffusion: the baseline that positional dithering is measured against."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from animdither.color.metrics import (
    LIGHT,
    Triples,
    column,
    columns,
    light_of,
    lights_of,
    nearest_point,
    nearest_points,
    place,
    places,
    plus_each,
)
from animdither.color.nearest import nearest_by_terms
from animdither.color.oklab import Triple, plus
from animdither.color.portable import power
from animdither.dither.entries import Entries, entries_of
from animdither.dither.kernels import MOST_SIDE, published_kernel
from animdither.dither.planning import drawn_to_ends, missed_ends
from animdither.dither.recipe import Recipe
from animdither.frames import Bytes, Colors, Floats, Ints
from animdither.runtime.jit import float32, inline, kernel, stack_array, uint32
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    bits,
    gather,
    larger,
    load,
    repeat,
    smaller,
    store,
    where,
)

# A color that the palette cannot mix would pile up error without end, and smear it far.
MOST_ERROR = float32(1)
HISTORY = 16  # Riemersma's queue; its newest error weighs this many times its oldest
_FADING = power(HISTORY, np.linspace(-1, 0, HISTORY)).astype(np.float32)
_AREA = (32, 32)  # pixels, over which a small error piles up to a dot
_MOST_TAPS = MOST_SIDE * MOST_SIDE
_HISTORY_CELLS = 3 * HISTORY


class _Taps(NamedTuple):
    rights: Ints
    downs: Ints
    shares: Floats


def diffuse(picture: Colors, palette: Colors, recipe: Recipe) -> Bytes:
    """The palette index of each pixel."""
    entries = entries_of(palette, recipe)

    def area_of(color: int) -> Bytes:
        return _diffuse(np.full(_AREA, color, np.uint32), entries, recipe)

    return _diffuse(drawn_to_ends(picture, missed_ends(palette, recipe, area_of)), entries, recipe)


def _diffuse(picture: Colors, entries: Entries, recipe: Recipe) -> Bytes:
    settings = recipe.settings
    indices = np.empty(picture.shape, np.uint8)
    height, width = picture.shape
    if settings.method == "riemersma":
        path = _hilbert_path(width, height)
        _along_path(picture.ravel(), path, entries, float32(recipe.strength), indices.ravel())
        return indices
    kernel_ = settings.kernel or published_kernel(settings.method)
    # Backwards, which is the order in which a pixel receives its errors.
    rights, downs, shares = map(np.array, zip(*reversed(kernel_), strict=True))
    taps = _Taps(
        rights.astype(np.int64),
        downs.astype(np.int64),
        (shares * recipe.strength).astype(np.float32),
    )
    if settings.serpentine:
        errors = np.zeros((downs.max() + 1, width + 2 * MOST_SIDE, 4), np.float32)
        _back_and_forth(picture, entries, taps, errors, indices)
        return indices
    lag = max(1, 1 - int(rights.min()))
    errors = np.zeros(((rights + lag * downs).max() + 1, 3, MOST_SIDE + height + LANES), np.float32)
    _as_a_wave(picture, entries, taps, lag, errors, indices)
    return indices


@inline
def _nearest(entries: Entries, light: Triple) -> int:
    if entries.space.metric == LIGHT and entries.size > 2 * LANES:
        return nearest_by_terms(entries.terms, light)
    return nearest_point(entries.space, entries.points, place(entries.space, light))


@inline
def _bounded(error: float) -> float:
    return min(max(error, -MOST_ERROR), MOST_ERROR)


@inline
def _nearest_each(entries: Entries, lights: Triples) -> Lanes:
    """`_nearest`, in each lane, rounded alike."""
    space, terms = entries.space, entries.terms
    if space.metric != LIGHT or entries.size <= 2 * LANES:
        return nearest_points(space, entries.points, entries.size, places(space, lights))
    x, y, z = lights
    own, best = x * x + y * y + z * z, repeat(2**31 - 1)
    for i in range(entries.size):
        distance = own + terms[3, i] + x * terms[0, i] + y * terms[1, i] + z * terms[2, i]
        best = smaller(best, bits(distance) & ~255 | i)
    return best & 255


@inline
def _carried(errors: Floats, sources: Ints, shares: Floats, at: int) -> Lanes:
    total = repeat(0.0)
    for tap in range(len(shares)):
        total = total + load(errors, sources[tap] + at) * shares[tap]
    return smaller(larger(total, -MOST_ERROR), MOST_ERROR)


@kernel
def _as_a_wave(
    picture: Colors, entries: Entries, taps: _Taps, lag: int, errors: Floats, indices: Bytes
) -> None:
    """All rows advance together, one to a lane, each `lag` pixels behind the one above.

    So a pixel never waits for the one before it. `errors` is a ring of the last few steps, each
    with the error that every row made then, below a margin.
    """
    height, width = picture.shape
    ring, _, plane = errors.shape
    sources, chosen = stack_array(_MOST_TAPS, np.int64), stack_array(LANES, np.int32)
    for step in range(width + lag * (height - 1)):
        for tap in range(len(taps.shares)):
            then = (step - taps.rights[tap] - lag * taps.downs[tap]) % ring
            sources[tap] = 3 * plane * then + MOST_SIDE - taps.downs[tap]
        # A finished row goes on for a while, to leave no error beyond its end.
        highest = max(0, (step - width - MOST_SIDE) // lag)
        for top in range(highest, min(height, step // lag + 1), LANES):
            y = load(LANE_NUMBERS, 0) + top
            x = repeat(step) - y * lag
            is_inside = (x > -1) & (x <= width - 1) & (y <= height - 1)
            carried = (
                _carried(errors, sources, taps.shares, top),
                _carried(errors, sources, taps.shares, top + plane),
                _carried(errors, sources, taps.shares, top + 2 * plane),
            )
            colors = gather(picture, (y * width + x) & is_inside)
            wanted = plus_each(lights_of(entries.space, colors), 1, carried)
            nearest = _nearest_each(entries, wanted)
            error = plus_each(wanted, -1, columns(entries.lights, nearest))
            for axis in range(3):
                at = (3 * (step % ring) + axis) * plane + MOST_SIDE + top
                store(errors, at, where(is_inside, error[axis], 0))
            store(chosen, 0, nearest)
            for row in range(top, min(top + LANES, height)):
                if 0 <= step - lag * row < width:
                    indices[uint32(row), uint32(step - lag * row)] = chosen[uint32(row - top)]


@kernel
def _back_and_forth(
    picture: Colors, entries: Entries, taps: _Taps, errors: Floats, indices: Bytes
) -> None:
    """`errors` holds the next few rows, in a ring, with a margin on both sides."""
    rights, downs, shares = taps
    height, width = picture.shape
    targets = stack_array(_MOST_TAPS, np.int64)
    for y in range(height):
        step = -1 if y % 2 else 1
        row = errors[y % len(errors), MOST_SIDE:]
        for tap in range(len(shares)):
            ring = (y + downs[tap]) % len(errors)
            targets[tap] = 4 * (ring * errors.shape[1] + MOST_SIDE + step * rights[tap])
        for turn in range(width):
            x = uint32(turn if step > 0 else width - 1 - turn)
            carried = _bounded(row[x, 0]), _bounded(row[x, 1]), _bounded(row[x, 2])
            wanted = plus(light_of(entries.space, picture[y, x]), 1, carried)
            indices[y, x] = index = _nearest(entries, wanted)
            error = plus(wanted, -1, column(entries.lights, index))
            for tap in range(len(shares)):
                at = uint32(targets[tap] + 4 * x)
                for axis in range(3):
                    errors.flat[at + axis] += shares[tap] * error[axis]
        errors[y % len(errors)] = 0


@kernel
def _along_path(
    pixels: Colors, path: Ints, entries: Entries, strength: float, indices: Bytes
) -> None:
    """Riemersma's: a pixel is nudged by the fading errors of the last few on the path."""
    past = stack_array(_HISTORY_CELLS, np.float32)
    past[:] = 0
    nudge, ratio = (float32(0), float32(0), float32(0)), _FADING[-2]
    for turn in range(len(path)):
        light = light_of(entries.space, pixels[path[turn]])
        indices[path[turn]] = index = _nearest(entries, plus(light, strength, nudge))
        error = plus(light, -1, column(entries.lights, index))
        at = 3 * (turn % HISTORY)
        kept = plus(nudge, -_FADING[0], (past[at], past[at + 1], past[at + 2]))
        nudge = plus(error, ratio, kept)
        past[at], past[at + 1], past[at + 2] = error


@lru_cache(maxsize=2)
def _hilbert_path(width: int, height: int) -> Ints:
    """The flat positions of a picture's pixels, in the order of a Hilbert curve that covers it."""
    y, x = np.indices((height, width)).reshape(2, -1)
    distance = np.zeros(width * height, np.int64)
    for level in reversed(range((max(width, height) - 1).bit_length())):
        right, lower = x >> level & 1, y >> level & 1
        distance = distance << 2 | 3 * right ^ lower
        x, y = np.where(lower, (x, y), np.where(right, (~y, ~x), (y, x)))
    return distance.argsort().astype(np.int32)
