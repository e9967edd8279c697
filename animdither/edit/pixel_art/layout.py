"""What an axis means for each pixel along it, and how well that explains some lines."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from animdither.edit.pixel_art.grid import SMALL_CELL, Axis, Layout
from animdither.frames import Floats
from animdither.runtime.jit import inline, int64, kernel
from animdither.runtime.lanes import LANES, Lanes, load, repeat, store

TIE = 0.15  # A pixel whose middle is this near an edge may have been given to either cell.
NEAR_TIE, CLEAR_STEP = 0.45, 100  # Within so much, a sum of steps this clear decides.
PURE = 0.06  # the most that a neighbor may add to a pixel that is read
CHROMA_BLEED = 1  # pixels from an edge
STRETCH = 64  # pixels
_NO_STEPS = np.zeros(0, np.float32)
_Reals = NDArray[np.float64]


def layout(axis: Axis, length: int, steps: Floats = _NO_STEPS) -> Layout:
    """`steps` is how much the pictures differ between each pixel and the next. It settles ties."""
    edges, sharpening = np.empty(length + 1, np.int32), np.zeros((length, 2), np.float32)
    luma, chroma, flat, shares, trust = np.empty((5, length), np.float32)
    tables = Layout(edges, luma, chroma, flat, shares, trust, sharpening)
    numbers = float(axis.cell), float(axis.offset), float(axis.softness)
    count = _lay_out(numbers, axis.is_eased, steps, np.empty((2, length)), tables)
    return Layout(edges[: count + 1], luma, chroma, flat, shares, trust, sharpening[:count])


_cached_layout = lru_cache(maxsize=16)(layout)


def errors_along(lines: Floats, axis: Axis, *, skips_ramps: bool = False) -> Floats:
    """(lines, stretches): the squared error of the lines as this axis would draw them.

    There must be LANES lines or more. They are copied unless they are in Fortran's order.
    """
    count, length = lines.shape
    errors = np.zeros((length // STRETCH + 1, count), np.float32)
    tables = _cached_layout(axis, length)
    if skips_ramps:  # After two resizings they are up to half a pixel off.
        tables = tables._replace(trust=tables.trust * (tables.shares == 0))
    scratch = np.empty((2, len(tables.sharpening) * LANES), np.float32)
    _add_errors(np.ascontiguousarray(lines.T), tables, scratch, errors)
    return errors.T.copy()


@kernel
def _lay_out(
    axis: tuple[float, float, float], is_eased: bool, steps: Floats, scratch: _Reals, tables: Layout
) -> int:
    """Returns the number of cells."""
    (cell, offset, softness), depths, shares = axis, scratch[0], scratch[1]
    length, count, latest = len(depths), 0, np.inf
    for x in range(length):
        place = (x + 0.5 - offset) / cell
        own = np.floor(place)
        within = place - own
        depths[x] = depth = min(within, 1 - within) * cell
        share = max(0.5 - depth / softness, 0.0) if softness else 0.0
        share = share * share * (3 - 2 * share) if is_eased else share
        tables.shares[x] = shares[x] = -share if within < 0.5 else share
        tables.trust[x] = depth >= TIE or softness > 0
        if len(steps) and not softness and 0 < x < length - 1 and depth < NEAR_TIE:
            before, after = steps[x - 1], steps[x]
            side = int64(before > 2 * after + CLEAR_STEP) - int64(after > 2 * before + CLEAR_STEP)
            own = np.floor((x + side + 0.5 - offset) / cell)
            tables.trust[x] *= side != 0
        if own != latest:
            tables.edges[count], count, latest = x, count + 1, own
    tables.edges[count] = length
    for number in range(count):
        _weigh(number, cell, softness, scratch, tables)
    return count


@inline
def _weigh(number: int, cell: float, softness: float, scratch: _Reals, tables: Layout) -> None:
    """The pixels of one cell."""
    pixels = range(tables.edges[number], tables.edges[number + 1])
    depths, shares, deepest = scratch[0], scratch[1], 0.0
    for x in pixels:
        deepest = max(deepest, depths[x])
    inside, insides, flats = min(deepest - 0.3, CHROMA_BLEED + softness / 2), 0.0, 0.0
    for x in pixels:
        is_pure = softness <= 1 and tables.trust[x] > 0 and abs(shares[x]) <= PURE
        tables.chroma[x], tables.flat[x] = depths[x] >= inside, depths[x] >= inside or is_pure
        # A cut cell may have no good pixel.
        insides, flats = insides + (tables.chroma[x] + 1e-6), flats + (tables.flat[x] + 1e-6)
    before = after = 0.0  # what the neighbors add to its luma
    for x in pixels:
        tables.chroma[x] = (tables.chroma[x] + 1e-6) / insides
        tables.flat[x] = (tables.flat[x] + 1e-6) / flats
        # Luma bleeds less, so a small cell does better to average the noise of all its pixels.
        tables.luma[x] = tables.flat[x] if cell < SMALL_CELL else tables.chroma[x]
        bleed = tables.luma[x] * shares[x]
        before, after = before + max(-bleed, 0.0), after + max(bleed, 0.0)
    rest = max(1 - 1.5 * (before + after), 0.5)
    tables.sharpening[number, 0], tables.sharpening[number, 1] = before / rest, after / rest


@inline
def _at(cells: Floats, number: int) -> Lanes:
    """Past either end, the last one."""
    return load(cells, min(max(number * LANES, 0), len(cells) - LANES))


@kernel
def _add_errors(pixels: Floats, tables: Layout, scratch: Floats, errors: Floats) -> None:
    """A line to a lane: `pixels` and `errors` have a column for each."""
    edges, count, lines = tables.edges, len(tables.sharpening), pixels.shape[1]
    read, sharp = scratch[0], scratch[1]
    for start in range(0, lines, LANES):
        first = min(start, lines - LANES)
        for i in range(count):
            mean = repeat(0.0)
            for x in range(edges[i], edges[i + 1]):
                mean = mean + load(pixels, x * lines + first) * tables.flat[x]
            store(read, i * LANES, mean)
        for i in range(count):
            own, (before, after) = _at(read, i), tables.sharpening[i]
            sharpened = own + (own - _at(read, i - 1)) * before + (own - _at(read, i + 1)) * after
            store(sharp, i * LANES, sharpened)
        total, stretch = repeat(0.0), 0
        for i in range(count):
            own, squares = _at(sharp, i), repeat(0.0)
            for x in range(edges[i], edges[i + 1]):
                share = tables.shares[x]
                ramp = (_at(sharp, i + 1 if share > 0 else i - 1) - own) * abs(share)
                miss = load(pixels, x * lines + first) - own - ramp
                squares = squares + miss * miss * tables.trust[x]
            total = total + squares if edges[i] // STRETCH == stretch else squares
            stretch = edges[i] // STRETCH
            store(errors, stretch * lines + first, total)
