"""Resizing a decoder's planes and making RGB of them in one pass, only where they have changed.

The filter works down the picture first, on neighboring samples. Sixteen lines of that are then
transposed, so that it can work across with a line in each lane. All of it is in whole numbers, so
every processor gives the same pixels.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import av
import numpy as np
from numpy.typing import NDArray

from animdither.analysis import Size, has_any, new_version, new_versions
from animdither.color.portable import Doubles, sinc
from animdither.frames import BLOCK, Bytes, Colors, Ints, Versions
from animdither.read.rgb import (
    LEAST_STRIDE,
    Factors,
    chroma_shift,
    chroma_siting,
    factors_for,
    planes_of,
    rgb_of,
)
from animdither.runtime.jit import inline, kernel, routine, stack_array, uint32
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    load,
    prefetch,
    repeat,
    shifted_down,
    store,
    transpose,
)
from animdither.runtime.threads import Workers

WEIGHT_BITS = 14
# Of a sample between the filters, and after them. Rounding to 8 would add noise, and 3% to a GIF.
_MIDDLE_BITS, _FINAL_BITS = 14, 12
_SHARPNESS = 0.6  # of the bicubic filter, as in FFmpeg
_TILE, _TILES = LANES * LANES, LANES * LEAST_STRIDE
_LEAST_STRIPS = 4  # worth another thread


class FilterTaps(NamedTuple):
    """A filter along one side. The last pixel is repeated to fill its block."""

    firsts: Ints  # the first sample that each pixel reads
    weights: Ints  # (pixels, samples)


class _Filter(NamedTuple):
    down: FilterTaps
    across: FilterTaps


def _bicubic(x: Doubles) -> Doubles:
    near = ((2 - _SHARPNESS) * x - (3 - _SHARPNESS)) * x * x + 1
    return np.where(x < 1, near, -_SHARPNESS * (x - 1) * (x - 2) * (x - 2) * (x < 2))


# How far each filter reaches, and its weight by a sample's distance and width, all in pixels.
_FILTERS: dict[str, tuple[int, Callable[[Doubles, float], Doubles]]] = {
    "lanczos": (3, lambda x, _: sinc(x) * sinc(x / 3) * (x < 3)),
    "bicubic": (2, lambda x, _: _bicubic(x)),
    "area": (1, lambda x, width: ((1 + width) / 2 - x).clip(0, width)),
}


@lru_cache(maxsize=8)
def taps_for(length: int, pixels: int, scaler: str, shift: int, lead: float) -> FilterTaps:
    """From `length` samples of luma, for a plane that has one for every 2 ** `shift` of those.

    Each lies `lead` of them before their middle.
    """
    (reach, weight_at), samples = _FILTERS[scaler], -(-length >> shift)
    numbers = np.arange(pixels + -pixels % BLOCK).clip(0, pixels - 1)
    middles = ((numbers + 0.5) * length / pixels + lead) / (1 << shift) - 0.5
    spread = max(1, length / pixels / (1 << shift))
    span = int(np.ceil(2 * reach * spread))
    read = np.floor(middles - reach * spread).astype(np.int32)[:, None] + 1 + np.arange(span)
    sums = weight_at(np.abs(read - middles[:, None]) / spread, 1 / spread).cumsum(1)
    # Rounding the running sums keeps each total exact, and so a flat area flat.
    rounded = np.diff((sums / sums[:, -1:] * 2**WEIGHT_BITS).round(), prepend=0)
    weights = np.zeros((len(read), min(span, samples)), np.int32)
    firsts = read[:, 0].clip(0, samples - weights.shape[1])
    within = read.clip(0, samples - 1) - firsts[:, None]  # The edge is repeated beyond itself.
    np.add.at(weights, (np.arange(len(read))[:, None], within), rounded.astype(np.int32))
    return FilterTaps(firsts.astype(np.int32), weights)


class Resizer:
    """For plain pictures. Is called for each in turn, and builds on the one before."""

    def __init__(self, size: Size, scaler: str, workers: Workers) -> None:
        self._size, self._scaler, self._workers = size, scaler, workers
        self._kind: object = None
        self._pixels, self._versions = np.empty(size[::-1], np.uint32), new_versions(size)
        self._source: Versions

    def __call__(self, picture: av.VideoFrame, source: Versions) -> tuple[Colors, Versions]:
        """`source` has the picture's own versions."""
        shift, factors = chroma_shift(picture), factors_for(picture, _FINAL_BITS)
        if (kind := (picture.width, picture.height, shift, factors)) != self._kind:
            self._kind, self._source = kind, ~source
            chroma = self._filter(picture, shift, chroma_siting(picture))
            self._filters = self._filter(picture, 0, (0, 0)), chroma, chroma
        if not (is_changed := source != self._source).any():
            return self._pixels, self._versions
        inputs = planes_of(picture), self._filters, shift, factors, is_changed, new_version()
        outputs = self._pixels, self._versions = self._pixels.copy(), self._versions.copy()

        def resize(rows: slice) -> None:
            room = np.empty((3, (picture.width + LEAST_STRIDE) * LANES), np.int32)
            _resize(*inputs, (rows.start, rows.stop), room, *outputs)

        self._workers.each(resize, self._workers.split(len(self._versions), _LEAST_STRIPS))
        self._source = source
        return outputs

    def _filter(self, picture: av.VideoFrame, shift: int, leads: tuple[float, float]) -> _Filter:
        return _Filter(
            taps_for(picture.height, self._size[1], self._scaler, shift, leads[1]),
            taps_for(picture.width, self._size[0], self._scaler, shift, leads[0]),
        )


@kernel
def _resize(
    planes: tuple[Bytes, ...],
    filters: tuple[_Filter, ...],
    shift: int,
    factors: Factors,
    is_changed: NDArray[np.bool_],
    version: int,
    rows: tuple[int, int],
    room: Ints,
    pixels: Colors,
    versions: Versions,
) -> None:
    """`room` takes each plane's columns after the filter down, for one row of blocks."""
    tile, done = stack_array(_TILE, np.int32), stack_array(3, np.int64)
    for row in range(rows[0], rows[1]):
        done[0] = done[1] = done[2] = 0
        down = _blocks_read(filters[0].down, filters[1].down, shift, row)
        for column in range(versions.shape[1]):
            across = _blocks_read(filters[0].across, filters[1].across, shift, column)
            if not has_any(is_changed, down, across):
                continue
            for n in range(3):
                first, stop = _samples_read(filters[n].across, column)
                span = max(first, done[n]), stop
                done[n] = _filter_down(planes[n], filters[n].down, row, span, room[n])
            for lane in range(LANES):
                x = column * BLOCK + lane
                y = _across(room[0], filters[0].across, x)
                u, v = (
                    _across(room[1], filters[1].across, x),
                    _across(room[2], filters[2].across, x),
                )
                store(tile, lane * LANES, rgb_of(y, u, v, factors, 0))
            transpose(tile, tile)
            _copy_block(tile, pixels, row * BLOCK, column * BLOCK)
            versions[row, column] = version


@inline
def _samples_read(taps: FilterTaps, block: int) -> tuple[int, int]:
    last = taps.firsts[block * BLOCK + BLOCK - 1]
    return taps.firsts[block * BLOCK] + 0, last + taps.weights.shape[1]


@inline
def _blocks_read(luma: FilterTaps, chroma: FilterTaps, shift: int, block: int) -> tuple[int, int]:
    own, others = _samples_read(luma, block), _samples_read(chroma, block)
    return min(own[0], others[0] << shift) // BLOCK, -(-max(own[1], others[1] << shift) // BLOCK)


@routine
def _filter_down(
    plane: Bytes, taps: FilterTaps, row: int, span: tuple[int, int], columns: Ints
) -> int:
    """Of at least this span of columns. Returns how far it got."""
    (x, stop), stride, tiles = span, plane.shape[1], stack_array(_TILES, np.int32)
    extra_bits = 8 + WEIGHT_BITS - _MIDDLE_BITS
    while x < stop:
        x = min(x, stride - LEAST_STRIDE)
        for line in range(LANES):
            at = taps.firsts[uint32(row * BLOCK + line)] * stride + x
            a = b = c = d = repeat(1 << extra_bits - 1)  # Four vectors share each weight.
            for wide in taps.weights[uint32(row * BLOCK + line)]:
                weight = np.int16(wide)  # Processors multiply narrow numbers faster.
                prefetch(plane, at + 2 * LEAST_STRIDE)
                a, b = a + load(plane, at) * weight, b + load(plane, at + LANES) * weight
                c = c + load(plane, at + 2 * LANES) * weight
                d, at = d + load(plane, at + 3 * LANES) * weight, at + stride
            for n, summed in enumerate((a, b, c, d)):
                store(tiles, n * _TILE + line * LANES, shifted_down(summed, extra_bits))
        for start in range(0, _TILES, _TILE):
            transpose(tiles[start:], columns[x * LANES + start :])
        x += LEAST_STRIDE
    return x


@inline
def _across(columns: Ints, taps: FilterTaps, x: int) -> Lanes:
    extra_bits = _MIDDLE_BITS + WEIGHT_BITS - _FINAL_BITS
    summed, at = repeat(1 << extra_bits - 1), taps.firsts[uint32(x)] * LANES
    for weight in taps.weights[uint32(x)]:
        summed, at = summed + load(columns, at) * weight, at + LANES
    return shifted_down(summed, extra_bits)


@inline
def _copy_block(tile: Ints, pixels: Colors, top: int, left: int) -> None:
    height, width = pixels.shape
    for line in range(min(BLOCK, height - top)):
        if left + BLOCK <= width:
            store(pixels, (top + line) * width + left, load(tile, line * LANES))
        else:
            for x in range(width - left):
                pixels[top + line, left + x] = tile[line * LANES + x]
