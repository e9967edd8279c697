"""The plan cache: each color's mixing plan, kept across frames, and the loop that applies it.

A plan depends on its key alone, so neither the order in which colors arrive nor an emptied
cache can change the output.

Keys are found in two steps. The color cube is cut into cells of 4x4x4 levels, and a cell's entry
in the index is 0 (no plan yet), a plan's row (one plan for the whole cell), or minus the start of
a block with a row for each of its 64 colors.
"""

import numpy as np
from numpy.typing import NDArray

from animdither.color.light import LUMA_WEIGHTS
from animdither.color.packed import gap
from animdither.color.portable import dot
from animdither.dither.planning import planner_for
from animdither.dither.recipe import Recipe
from animdither.frames import OPAQUE, Bytes, Colors, Ints, Places, unpack
from animdither.palette.table import gaps_to_next
from animdither.runtime.jit import inline, int32, kernel, uint32
from animdither.runtime.threads import Workers

Rows = NDArray[np.uint32]

PLAN_BYTES = 32 << 20
INDEX_BYTES = 16 << 20
CODEC_NOISE = 3  # levels a channel by which a captured color may miss its palette entry
_CELLS, _BLOCK = 64**3, 64
_LEAST_PLANS, _LEAST_PIXELS = 2000, 400_000  # worth another thread


class PlanCache:
    """Dithers by position. With a rough recipe, the colors of a cell share one plan."""

    def __init__(self, recipe: Recipe, workers: Workers) -> None:
        self.recipe, self._workers = recipe, workers
        rows, entries = PLAN_BYTES // max(recipe.candidates, 64), INDEX_BYTES // 4
        if recipe.rough:  # Only a cell with several of the palette's colors gets a block.
            rows, entries = min(rows, _CELLS // 2), _CELLS + 256 * _BLOCK
        self._plans = np.empty((rows, recipe.candidates), np.uint8)
        self._keys, self._index = np.empty(rows, np.uint32), np.zeros(entries, np.int32)
        self._rows_used, self._index_used = 1, _CELLS
        self._palette: Colors | None = None
        self._lookups = self._planned = 0

    @property
    def size(self) -> int:
        return self._rows_used - 1

    @property
    def hit_rate(self) -> float:
        """The share of dithered pixels that needed no new plan."""
        return (self._lookups - self._planned) / max(self._lookups, 1)

    def use(self, palette: Colors) -> None:
        if palette is self._palette:
            return
        self._palette = palette
        distinct, firsts = np.unique(palette, return_index=True)
        by_luma = np.argsort(dot(unpack(distinct), LUMA_WEIGHTS), kind="stable")
        self._sorted, self._unsorted = distinct[by_luma], firsts[by_luma].astype(np.uint8)
        self._reaches = np.zeros(len(distinct), np.int32)
        if not self.recipe.fitted:
            self._reaches = np.minimum(gaps_to_next(self._sorted) // 4, CODEC_NOISE)
        self._planner = planner_for(self.recipe, self._sorted)
        self._empty()

    def dither(self, colors: Colors, places: Places, frame: int) -> Bytes:
        """The palette index for each color at its place."""
        rows, indices = np.empty(len(colors), np.uint32), np.empty(len(colors), np.uint8)
        self._lookups += len(colors)
        done = 0
        while done < len(colors):
            first_new = self._rows_used
            claimed, self._rows_used, self._index_used = _claim(
                colors[done:],
                self.recipe.rough,
                self._index,
                self._keys,
                first_new,
                self._index_used,
                rows[done:],
            )
            if self._rows_used > first_new:
                self._plan(self._keys[first_new : self._rows_used], self._plans[first_new:])
            batch = slice(done, done := done + claimed)
            self._apply(rows[batch], places[batch], frame, indices[batch])
            if done < len(colors):
                self._empty()
        return indices

    def _empty(self) -> None:
        self._index[: self._index_used] = 0
        self._rows_used, self._index_used = 1, _CELLS
        if self.recipe.rough:
            self._rows_used, self._index_used = _seat_palette(
                self._sorted, self._index, self._plans
            )

    def _plan(self, keys: Colors, plans: Bytes) -> None:
        def plan(part: slice) -> None:
            self._planner(keys[part], plans[part])
            # With a rough recipe the palette's own colors have their plans from the start.
            if self.recipe.method.keeps_palette_colors and not self.recipe.rough:
                _flatten(keys[part], self._sorted, self._reaches, plans[part])

        self._planned += len(keys)
        self._workers.each(plan, self._workers.split(len(keys), _LEAST_PLANS))

    def _apply(self, rows: Rows, places: Places, frame: int, indices: Bytes) -> None:
        slots = self.recipe.slots
        tile = slots.tile(frame), slots.rows, slots.columns
        tables = self._plans, tile, self._unsorted
        self._workers.each(
            lambda part: _apply(rows[part], places[part], *tables, indices[part]),
            self._workers.split(len(rows), _LEAST_PIXELS),
        )


@inline
def _cell(color: int) -> int:
    return uint32(color >> 2 & 0x3F | color >> 4 & 0xFC0 | color >> 6 & 0x3F000)


@inline
def _entry(index: Ints, color: int) -> int:
    """Where in the index the color's row stands."""
    block = index[_cell(color)]
    within = color & 3 | color >> 6 & 0xC | color >> 12 & 0x30
    return uint32(within - block) if block < 0 else _cell(color)


@kernel
def _seat_palette(palette: Colors, index: Ints, plans: Bytes) -> tuple[int, int]:
    """A cell with one palette color is planned as that color; one with several gets a block."""
    index_used = _CELLS
    for i in range(len(palette)):
        cell = _cell(palette[i])
        if index[cell] > 0:
            tenant, index[cell] = index[cell], -index_used
            index[_entry(index, palette[tenant - 1])] = tenant
            index_used += _BLOCK
        index[_entry(index, palette[i])] = 1 + i
        for slot in range(plans.shape[1]):
            plans[1 + i, slot] = i
    return 1 + len(palette), index_used


@kernel
def _claim(
    colors: Colors,
    rough: bool,
    index: Ints,
    keys: Colors,
    rows_used: int,
    index_used: int,
    rows: Rows,
) -> tuple[int, int, int]:
    """Find each color's row, or give it one until the cache is full.

    Returns the number of colors done, and the new fill.
    """
    for i in range(len(colors)):
        color = colors[i]
        rows[i] = row = index[_entry(index, color)]
        if row > 0:
            continue
        if rows_used == len(keys) or index_used + _BLOCK > len(index):
            return i, rows_used, index_used
        if index[_cell(color)] == 0:
            if rough:
                color = uint32(color & 0xFCFCFC | 0x020202 | OPAQUE)
            else:
                index[_cell(color)] = -index_used
                index_used += _BLOCK
        index[_entry(index, color)] = rows[i] = rows_used
        keys[uint32(rows_used)] = color
        rows_used += 1
    return len(colors), rows_used, index_used


@kernel
def _flatten(colors: Colors, palette: Colors, reaches: Ints, plans: Bytes) -> None:
    """A color at or beside a palette entry is that entry in every slot: no stray dots."""
    for i in range(len(colors)):
        entry = int32(-1)
        for j in range(len(palette)):
            entry = max(entry, int32(j if gap(colors[i], palette[j]) <= reaches[j] else -1))
        if entry >= 0:
            for slot in range(plans.shape[1]):
                plans[i, slot] = entry


@kernel
def _apply(
    rows: Rows,
    places: Places,
    plans: Bytes,
    tile: tuple[Ints, Places, Places],
    unsorted: Bytes,
    indices: Bytes,
) -> None:
    slots, by_y, by_x = tile
    for i in range(len(rows)):
        slot = slots[by_y[uint32(places[i] >> 16)] + by_x[uint32(places[i] & 0xFFFF)]]
        indices[i] = unsorted[plans[rows[i], uint32(slot)]]
