"""Reading each cell's color from a picture, and how well its pixels keep to the grid.

Colors here are luma and two chromas, in levels, since a codec treats those so differently. The
work goes by tiles of cells, and passes over those in which no pixel has changed.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from animdither.color.packed import channels
from animdither.edit.pixel_art.grid import READ, SMALL_CELL, Layout, PixelGrid
from animdither.frames import OPAQUE, Colors, Floats, Ints, Mask
from animdither.runtime.jit import float32, inline, int32, int64, kernel, uint32
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    Quad,
    lane_bits,
    larger,
    load,
    load_quad,
    quad_of,
    repeat,
    smaller,
    store,
    to_floats,
    within,
)

TILE = 8  # cells a side
SAME_COLOR = 3  # levels, by which no two colors of a palette differ
CHROMA_BLUR = 0.08  # the share of each neighbor beyond that in luma, after bilinear enlargement
SCANLINE_MARGIN, SCANLINE_PEAK = 1.2, 3  # times their depth: in all of a cell, and in one pixel
_SUMS = 8  # that `_sum_down` makes for each column of pixels

LUMA, CHROMA = 0, 1  # in a cell's scatter and in its contrast
PEAK = MIDDLE = 2  # in the one, and in the other
# What is allowed: in levels, and for each level of contrast in luma and in chroma. That is over
# what x264 does at CRF 23, and well under what a shift by one pixel does.
LUMA_SCATTER, CHROMA_SCATTER, WORST_PIXEL = (3.5, 0.14, 0.05), (10, 0.05, 0.3), (10, 0.08, 0.1)
# A glow or a soft shadow scatters little. But each of its cells lies between its neighbors, and
# slopes as they do. In levels of contrast, and as shares of it:
GLOW_CONTRAST, GLOW_MIDDLE, GLOW_SCATTER = 48, 0.3, 0.07
# A codec smooths the faint steps of lit art into such slopes too, so there it takes more contrast.
LEAST_GLOW, LEAST_GLOW_IF_LIT = 4, 14
GLOW_MISFIT = 0.7  # which counts only if most cells around have it too

_RED, _GREEN, _BLUE = float32(0.299), float32(0.587), float32(0.114)  # in luma
_BLUE_SPAN, _RED_SPAN = float32(2 * (1 - _BLUE)), float32(2 * (1 - _RED))


class Readings(NamedTuple):
    """Arrays of (rows, columns, ...)."""

    means: Floats  # 4 each, of the cell's inside
    colors: Floats  # 4 each: the means, less what smooth enlargement mixed in
    scatter: Floats  # 3 each: the mean squares by which the pixels miss, and the worst inside
    contrast: Floats  # 3 each: the ranges over nine cells, and how far its luma is from their ends
    misfit: Floats  # the scatter, in units of what a codec may cause at that contrast


class CellReader:
    def __init__(self, grid: PixelGrid) -> None:
        self._grid, shape = grid, grid.shape
        self.readings = Readings(
            *(np.zeros(shape + each, np.float32) for each in ((4,), (4,), (3,), (3,), ()))
        )
        top, left = np.mgrid[: shape[0] : TILE, : shape[1] : TILE].reshape(2, -1)
        bottom, right = np.minimum(top + TILE, shape[0]), np.minimum(left + TILE, shape[1])
        self.tiles: Ints = np.stack([top, bottom, left, right], 1).astype(np.int32)
        self._tiling = -(-shape[0] // TILE), -(-shape[1] // TILE)
        self._seen: Colors | None = None
        self._had_palette = False

    def read(self, picture: Colors, *, has_palette: bool = False) -> Ints:
        """Returns the tiles that have changed since they were last read, or must be judged anew."""
        grid, readings = self._grid, self.readings
        tiles, layouts = self.tiles, (grid.rows, grid.columns)
        if self._seen is None or has_palette != self._had_palette:
            self._seen, self._had_palette = picture.copy(), has_palette
        else:
            is_changed = np.zeros(self._tiling, np.bool_)
            tolerance = SAME_COLOR if has_palette else 0
            _find_changed(self._seen, picture, layouts, tolerance, is_changed)
            tiles = tiles.compress(is_changed.ravel(), 0)
        _read(picture, layouts, tiles, np.empty((_SUMS, picture.shape[1]), np.float32), readings)
        has_inside = grid.across.has_inside and grid.down.has_inside
        is_blurred = not (has_inside or grid.across.is_eased)
        _compare_with_neighbors(layouts, tiles, CHROMA_BLUR * is_blurred, readings)
        if not has_inside:
            _measure_on_ramps(picture, layouts, tiles, readings.colors, readings.scatter)
        if grid.scanlines:
            _discount_scanlines(tiles, grid.scanlines, readings)
        side = min(axis.cell - axis.softness for axis in (grid.across, grid.down))
        # A codec rings at a cell's edges, which are less of a large one.
        by_contrast = sqrt(SMALL_CELL / max(side, SMALL_CELL))
        least_glow = LEAST_GLOW if has_palette else LEAST_GLOW_IF_LIT
        _judge(tiles, readings, by_contrast, side >= SMALL_CELL, least_glow)
        return tiles

    def tiles_with(self, cells: Mask) -> Ints:
        rows, columns = np.divmod(np.flatnonzero(cells), cells.shape[1])
        is_wanted = np.zeros(self._tiling, np.bool_)
        is_wanted[rows // TILE, columns // TILE] = True
        return self.tiles.compress(is_wanted.ravel(), 0)


@kernel
def _find_changed(
    seen: Colors, now: Colors, layouts: tuple[Layout, Layout], tolerance: int, is_changed: Mask
) -> None:
    """Marks tiles, and copies them to `seen`."""
    rows, columns, width = layouts[0].edges, layouts[1].edges, now.shape[1]
    for down in range(is_changed.shape[0]):
        top, bottom = _span(rows, down)
        for y in range(top, bottom):  # Row by row, since memory answers quickest so.
            for across in range(is_changed.shape[1]):
                left, right = _span(columns, across)
                is_near = repeat(-1)
                for x in range(left, right, LANES):
                    at = y * width + max(0, min(x, right - LANES))
                    is_near = is_near & within(load(seen, at), load(now, at), tolerance * 0x010101)
                is_changed[down, across] |= lane_bits(~is_near) != 0
        for across in range(is_changed.shape[1]):
            left, right = _span(columns, across)
            for y in range(top, bottom if is_changed[down, across] else top):
                for x in range(left, right, LANES):
                    at = y * width + max(0, min(x, right - LANES))
                    store(seen, at, load(now, at))


@inline
def _span(edges: Ints, tile: int) -> tuple[int, int]:
    return int64(edges[tile * TILE]), int64(edges[min(tile * TILE + TILE, len(edges) - 1)])


@inline
def _sum_down(picture: Colors, rows: Layout, row: int, x: int, sums: Floats) -> None:
    lumas = blues = reds = flats = luma_squares = chroma_squares = repeat(0.0)
    darkest, brightest, width = repeat(255.0), repeat(0.0), picture.shape[1]
    for y in range(rows.edges[row], rows.edges[row + 1]):
        pixels = load(picture, y * width + x)
        luma, blue, red = luma_and_chromas(
            to_floats(pixels & 255), to_floats(pixels >> 8 & 255), to_floats(pixels >> 16 & 255)
        )
        lumas = lumas + luma * rows.luma[y]
        flats, luma_squares = flats + luma * rows.flat[y], luma_squares + luma * luma * rows.flat[y]
        blues, reds = blues + blue * rows.chroma[y], reds + red * rows.chroma[y]
        chroma_squares = chroma_squares + (blue * blue + red * red) * rows.chroma[y]
        if rows.chroma[y] > READ:
            darkest, brightest = smaller(darkest, luma), larger(brightest, luma)
    store(sums, x, lumas)
    store(sums, width + x, blues)
    store(sums, 2 * width + x, reds)
    store(sums, 3 * width + x, luma_squares)
    store(sums, 4 * width + x, chroma_squares)
    store(sums, 5 * width + x, flats)
    store(sums, 6 * width + x, darkest)
    store(sums, 7 * width + x, brightest)


@inline
def _sum_across(sums: Floats, columns: Layout, row: int, column: int, readings: Readings) -> None:
    luma = blue = red = flat = luma_square = chroma_square = brightest = float32(0)
    darkest = float32(255)
    for x in range(uint32(columns.edges[column]), uint32(columns.edges[column + 1])):
        luma += sums[0, x] * columns.luma[x]
        blue += sums[1, x] * columns.chroma[x]
        red += sums[2, x] * columns.chroma[x]
        luma_square += sums[3, x] * columns.flat[x]
        chroma_square += sums[4, x] * columns.chroma[x]
        flat += sums[5, x] * columns.flat[x]
        if columns.chroma[x] > READ:
            darkest, brightest = min(darkest, sums[6, x]), max(brightest, sums[7, x])
    means, scatter = readings.means[row, column], readings.scatter[row, column]
    means[0], means[1], means[2] = luma, blue, red
    scatter[LUMA] = max(luma_square - flat * flat, 0)
    scatter[CHROMA] = max(chroma_square - blue * blue - red * red, 0)
    scatter[PEAK] = max(brightest - luma, luma - darkest)


@kernel
def _read(
    picture: Colors, layouts: tuple[Layout, Layout], tiles: Ints, sums: Floats, readings: Readings
) -> None:
    rows, columns = layouts
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for x in range(columns.edges[left], columns.edges[right], LANES):
                _sum_down(picture, rows, row, min(x, picture.shape[1] - LANES), sums)
            for column in range(left, right):
                _sum_across(sums, columns, row, column, readings)


@kernel
def _discount_scanlines(tiles: Ints, depth: float, readings: Readings) -> None:
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                shading = depth * readings.means[row, column, 0]
                scatter = readings.scatter[row, column]
                scatter[LUMA] = max(np.sqrt(scatter[LUMA]) - SCANLINE_MARGIN * shading, 0) ** 2
                scatter[PEAK] = max(scatter[PEAK] - SCANLINE_PEAK * shading, 0)


@kernel
def _compare_with_neighbors(
    layouts: tuple[Layout, Layout], tiles: Ints, chroma_blur: float, readings: Readings
) -> None:
    """Sharpens each cell's color, and notes its contrast."""
    down, across, means = layouts[0].sharpening, layouts[1].sharpening, readings.means
    in_chroma = quad_of(0x010100) * chroma_blur
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                own = color = low = high = cell_at(means, row, column)
                for side in range(2):
                    other_row, other_column = row + 2 * side - 1, column + 2 * side - 1
                    beside = cell_at(means, row, other_column)
                    over = cell_at(means, other_row, column)
                    color = color + (own - beside) * across[column, side]
                    color = color + (own - over) * down[row, side]
                    color = color + (own * 2 - beside - over) * in_chroma
                    before = cell_at(means, other_row, column - 1)
                    after = cell_at(means, other_row, column + 1)
                    low = smaller(smaller(low, smaller(beside, over)), smaller(before, after))
                    high = larger(larger(high, larger(beside, over)), larger(before, after))
                store(readings.colors, 4 * (row * means.shape[1] + column), color)
                ranges = high - low
                readings.contrast[row, column, LUMA] = ranges[0]
                readings.contrast[row, column, CHROMA] = max(ranges[1], ranges[2])
                readings.contrast[row, column, MIDDLE] = min(own[0] - low[0], high[0] - own[0])


@inline
def _expected(colors: Floats, row: int, column: int, down: float, across: float) -> Quad:
    """A pixel that has these shares of the neighboring cells."""
    other_row, other_column = row + (1 if down > 0 else -1), column + (1 if across > 0 else -1)
    near, far = cell_at(colors, row, column), cell_at(colors, other_row, column)
    near = near + (cell_at(colors, row, other_column) - near) * abs(across)
    far = far + (cell_at(colors, other_row, other_column) - far) * abs(across)
    return near + (far - near) * abs(down)


@kernel
def _measure_on_ramps(
    picture: Colors, layouts: tuple[Layout, Layout], tiles: Ints, colors: Floats, scatter: Floats
) -> None:
    """Cells that are all ramp are never flat, so their scatter is how far luma misses the ramps."""
    rows, columns = layouts
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                squares, count = float32(0), 0
                for y in range(rows.edges[row], rows.edges[row + 1]):
                    for x in range(columns.edges[column], columns.edges[column + 1]):
                        red, green, blue = channels(picture[y, x])
                        luma = luma_and_chromas(float32(red), float32(green), float32(blue))[0]
                        expected = _expected(colors, row, column, rows.shares[y], columns.shares[x])
                        squares, count = squares + (luma - expected[0]) ** 2, count + 1
                scatter[row, column, 0] = squares / count


@inline
def _allowed(limits: tuple[float, float, float], contrast: Floats, by_contrast: float) -> float:
    by_luma = float32(limits[1]) * contrast[LUMA] * float32(by_contrast)
    return float32(float32(limits[0]) + by_luma + float32(limits[2]) * contrast[CHROMA])


@inline
def _is_in_a_glow(spread: float, contrast: Floats, least: int) -> bool:
    luma = contrast[LUMA]
    is_between = least <= luma <= GLOW_CONTRAST and contrast[MIDDLE] >= GLOW_MIDDLE * luma
    return bool(is_between and spread >= GLOW_SCATTER * luma)


@kernel
def _judge(
    tiles: Ints, readings: Readings, by_contrast: float, is_large: bool, least_glow: int
) -> None:
    """Whether a cell's pixels differ by more than a codec would make them."""
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                scatter, contrast = readings.scatter[row, column], readings.contrast[row, column]
                spread = np.sqrt(scatter[LUMA])
                misfit = max(
                    spread / _allowed(LUMA_SCATTER, contrast, by_contrast),
                    np.sqrt(scatter[CHROMA]) / _allowed(CHROMA_SCATTER, contrast, by_contrast),
                )
                if is_large:  # A particle is too little of it to show in a mean.
                    misfit = max(
                        misfit, scatter[PEAK] / _allowed(WORST_PIXEL, contrast, by_contrast)
                    )
                    if _is_in_a_glow(spread, contrast, least_glow):
                        misfit = max(misfit, float32(GLOW_MISFIT))
                readings.misfit[row, column] = misfit


@inline
def luma_and_chromas(red: Lanes, green: Lanes, blue: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Takes numbers too."""
    luma = red * _RED + green * _GREEN + blue * _BLUE
    return luma, (blue - luma) * float32(1 / _BLUE_SPAN), (red - luma) * float32(1 / _RED_SPAN)


@inline
def _level(value: float) -> int:
    return int32(min(max(value + 0.5, 0), 255))


@inline
def packed(color: Floats) -> int:
    red, blue = color[0] + _RED_SPAN * color[2], color[0] + _BLUE_SPAN * color[1]
    green = (color[0] - _RED * red - _BLUE * blue) / _GREEN
    return uint32(OPAQUE | _level(blue) << 16 | _level(green) << 8 | _level(red))


@inline
def cell_at(cells: Floats, row: int, column: int) -> Quad:
    """Past the picture's edge, the last one."""
    height, width, _ = cells.shape
    row, column = min(max(row, 0), height - 1), min(max(column, 0), width - 1)
    return load_quad(cells, 4 * (row * width + column))
