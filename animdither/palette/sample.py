"""A frame's changes in brief, to judge a palette by or to fit one to.

A weighted sample stands for the common colors, and one color from each occupied cell of the color
cube for the rare ones. A fit serves the many, but a few wrong pixels show too if they stay or were
gray. We call those colors telling, and give them cells of their own.
"""

from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.color.nearest import Keys, color_in, key_of, nearest
from animdither.color.oklab import to_viewed
from animdither.color.packed import MOST_GRAY_ROUGHNESS, MOST_GRAY_SPREAD, is_tinted
from animdither.color.portable import power
from animdither.frames import CONTRAST, LONG_LIFE, ROUGHNESS, Changes, Colors, Floats, Ints, Traits
from animdither.palette.histogram import GRID_CELLS, RARE_SHARE, Histogram, scattered
from animdither.runtime.jit import float32, inline, int64, kernel, uint32
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    bit_count,
    lane_bits,
    larger,
    load,
    repeat,
    scatter,
    smaller,
    store,
    where,
)

# Errors are squared distances, in about levels.
STRAY_ERROR = 120  # of any one color: something new has appeared
LASTING_ERROR = 64  # of a color that stays on screen

_LEVELS = np.arange(256, dtype=np.float32)
# Banding shows on smooth pixels; edges and texture hide their errors.
_BY_ROUGHNESS = 1 + 3 / (1 + (_LEVELS / 1.5) ** 2)
_BY_CONTRAST = power(1 + (_LEVELS / 10) ** 2, -0.1).astype(np.float32)

# Where the cells start: of brief colors, lasting ones, brief grays and lasting grays.
_LASTING_CELLS, _GRAY_CELLS, _GRAY_STEPS = GRID_CELLS, 2 * GRID_CELLS, 32
_CELLS = _GRAY_CELLS + 2 * _GRAY_STEPS
# What is known of each distinct color: in the sample its weight, its number of pixels, and how
# many of those are smooth and stay. Then in how many cells it stands, and in how many telling ones.
_WEIGHT, _COUNT, _BACKDROP, _RARE, _LASTING, _GRAY = range(6)


class Errors(NamedTuple):
    mean: float
    worst: float
    ghost: float  # the mean on smooth pixels that stay, as a share of all
    strays: float  # the share of the weight whose error is past STRAY_ERROR


class Rating(NamedTuple):
    errors: Errors
    lacking: Colors  # the telling colors that the palette serves badly
    uses: Ints  # of each entry


class ColorSample:
    def __init__(self, colors: Colors, figures: Floats, pixels_each: float, area: int) -> None:
        """The colors are distinct, and each has a row of figures."""
        self._colors, self._figures, self._points = colors, figures, to_viewed(colors)
        self.pixels_each, self._area = pixels_each, area

    def covering(self, share: float) -> Colors:
        """The colors that cover more than this share of the whole picture."""
        covering: Colors = self._colors[
            self._figures[:, _COUNT] > share * self._area / self.pixels_each
        ]
        return covering

    def histogram(self) -> Histogram:
        weights, cells = self._figures[:, _WEIGHT], self._figures[:, _RARE]
        return Histogram(self._colors, weights + cells * (RARE_SHARE * weights.sum()))

    def judge(self, palette: Colors, entries: Floats) -> Rating:
        """`entries` is the palette as `to_viewed` gives it."""
        lacking, uses = np.empty(len(self._colors) + 1, np.uint32), np.zeros(256, np.int32)
        found = nearest(self._points, entries)
        count, *errors = _judge(self._colors, self._figures, found, palette, lacking, uses)
        return Rating(Errors(*errors), lacking[:count], uses)


class Sampler:
    def __init__(self, life_power: float) -> None:
        """A pixel weighs its lifetime to this power."""
        self._by_lifetime = _LEVELS ** np.float32(life_power)
        self._cells = np.zeros(_CELLS, np.uint32)

    def __call__(self, changes: Changes, most: int) -> ColorSample:
        colors, traits = changes.colors, changes.traits
        picks = scattered(len(colors), most)
        keys = np.empty(len(picks) + min(len(colors), _CELLS), np.uint64)
        if len(colors) < LANES:
            colors, traits = np.resize(colors, LANES), np.resize(traits, LANES)
        keys = keys[: _list_keys(colors, traits, picks, self._cells, keys)]
        keys.sort()
        distinct, figures = np.empty(len(keys), np.uint32), np.zeros((len(keys), 6), np.float32)
        count = _sum_up(keys, self._by_lifetime, distinct, figures)
        pixels_each = len(changes.colors) / len(picks)
        return ColorSample(distinct[:count], figures[:count], pixels_each, prod(changes.size))


@kernel
def _list_keys(
    colors: Colors, traits: Traits, picks: NDArray[np.intp], cells: Colors, keys: Keys
) -> int:
    """A pixel's key has its traits. A cell's has no lifetime, and tells the cell's kind."""
    for start in range(0, len(colors), LANES):
        at = min(start, len(colors) - LANES)
        scatter(cells, _cells_of(load(colors, at), load(traits, at)), load(colors, at))
    for i in range(len(picks)):
        keys[i] = key_of(colors[uint32(picks[i])], traits[uint32(picks[i])])
    count = len(picks)
    for at in range(0, _CELLS, LANES):
        taken = lane_bits(~(load(cells, at) == 0))
        if not taken:
            continue
        kind = at // GRID_CELLS if at < _GRAY_CELLS else 2 + (at - _GRAY_CELLS) // _GRAY_STEPS
        while taken:
            keys[uint32(count)] = key_of(
                cells[uint32(at + bit_count((taken & -taken) - 1))], kind << 8
            )
            count, taken = count + 1, taken & taken - 1
        store(cells, at, repeat(0))
    return count


@inline
def _cells_of(colors: Lanes, traits: Lanes) -> Lanes:
    red, green, blue = colors & 255, colors >> 8 & 255, colors >> 16 & 255
    spread = larger(larger(red, green), blue) - smaller(smaller(red, green), blue)
    is_gray = (spread <= MOST_GRAY_SPREAD) & (traits >> ROUGHNESS & 255 <= MOST_GRAY_ROUGHNESS)
    is_lasting = traits & 255 > LONG_LIFE - 1
    cells = (red >> 3 << 10 | green >> 3 << 5 | blue >> 3) + (is_lasting & _LASTING_CELLS)
    return where(is_gray, (green >> 3) + (is_lasting & _GRAY_STEPS) + _GRAY_CELLS, cells)


@kernel
def _sum_up(keys: Keys, by_lifetime: Floats, colors: Colors, figures: Floats) -> int:
    """Returns the number of distinct colors."""
    last, before = -1, uint32(0)
    for i in range(len(keys)):
        color, key = color_in(keys[i]), int64(keys[i])
        last, before = last + (color != before), color
        life, roughness, contrast = key & 255, key >> ROUGHNESS & 255, key >> CONTRAST & 255
        colors[uint32(last)], own, is_cell = color, figures[uint32(last)], life == 0
        weight = _BY_ROUGHNESS[uint32(roughness)] * _BY_CONTRAST[uint32(contrast)]
        own[_WEIGHT] += weight * by_lifetime[uint32(life)]
        own[_COUNT] += float32(not is_cell)
        own[_BACKDROP] += float32((roughness <= 1) & (life >= LONG_LIFE))
        own[_RARE] += float32(is_cell)
        own[_LASTING] += float32(is_cell & roughness)
        own[_GRAY] += float32(is_cell & roughness >> 1)
    return last + 1


@kernel
def _judge(
    colors: Colors,
    figures: Floats,
    found: tuple[Ints, Floats],
    palette: Colors,
    lacking: Colors,
    uses: Ints,
) -> tuple[int, float, float, float, float]:
    """Returns the number of lacking colors, and the `Errors`."""
    (owners, distances), count = found, 0
    weighted = weight = pixels = worst = ghost = strays = 0.0
    for i in range(len(colors)):
        own, distance, owner = figures[i], distances[i], uint32(owners[i])
        weighted, weight = weighted + distance * own[_WEIGHT], weight + own[_WEIGHT]
        ghost, pixels = ghost + distance * own[_BACKDROP], pixels + own[_COUNT]
        strays, worst = strays + own[_WEIGHT] * (distance > STRAY_ERROR), max(worst, distance)
        uses[owner] += int64(own[_COUNT] + own[_RARE])
        lacking[uint32(count)] = colors[i]
        is_far = (own[_LASTING] > 0) & (distance > LASTING_ERROR)
        count += is_far or (own[_GRAY] > 0 and is_tinted(palette[owner]))
    return count, weighted / weight, worst, ghost / pixels, strays / weight
