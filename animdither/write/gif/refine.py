"""Refining: moving still pixels toward their true colors, with more colors than one palette has.

A GIF's canvas keeps the colors of earlier palettes. So the tiles of the picture take turns to join
a frame's changes, each with entries of its own. Up to the default quality a pixel takes one step
from the color that it was drawn in, which is too small to show, either then or when the GIF loops
back to its first image. Above that the steps are longer, and a pixel may take several.
"""

from collections import deque
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from animdither.color.nearest import nearest
from animdither.color.oklab import to_viewed
from animdither.frames import (
    CONTRAST,
    EXACT,
    LONGEST_LIFE,
    OPAQUE,
    REFINED,
    ROUGHNESS,
    Colors,
    Drawing,
    Floats,
    Frame,
    Places,
    Rectangle,
    unpack,
)
from animdither.palette.amend import COLORS, thinned
from animdither.palette.fit import Fitting, fit
from animdither.palette.histogram import Histogram, scattered
from animdither.runtime.jit import inline, kernel
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    bit_count,
    bits,
    gaps,
    lane_bits,
    larger,
    load,
    prefetch,
    repeat,
    smaller,
    store,
    store_chosen,
    to_floats,
    where,
    within,
)
from animdither.write.gif.loss import Compression, cost_between
from animdither.write.gif.overlay import overlaid

TILES, LEAST_SIDE = 6, 60  # along each side of the picture, and pixels along a tile's
LEAST_TILES = 12  # With fewer, each has nearly as many colors as the whole.
LEAST_MOTION, CLEAR_CHANGE = 0.002, 32  # of the picture, in all frames so far; and levels
ROUND = 8  # frames in which each tile gets a look, unless one is refined
STEADY = 4  # levels that a still pixel's source may move, as far ahead as hold looks
HALF_HIDING_ROUGHNESS = 8
# What a step must gain, in tolerances of loss: for its own bytes, and then with the others for
# each pixel of the tile, for each of the frame's changes, and for a color table.
STEP_PRICE, TILE_PRICE, CHANGE_PRICE, TABLE_PRICE = 0.03, 0.012, 0.02, 50
LEAST_LOSS = 30  # Below this --lossy the prices stay, since a step costs no less.
MOST_COLORS, CHANGE_WORTH = 160, 1.5  # of a tile; and a change's claim to them, against a step's
SAMPLES, FITTING = 3000, Fitting(rounds=3)

FINE_STEPS = 3  # that a pixel may take above the default quality

# A pixel that has shown its very color takes no step. If something faint then passed over it, hold
# would not know of the mark that it left.
_DONE = 0xFFFFFF


class _Views(NamedTuple):
    canvas: Colors
    noted: Colors  # the canvas at the last look. Each step since it was drawn lowers its alpha.
    now: Colors  # the source
    later: Colors


class _Stepping(NamedTuple):
    step: int  # levels
    most_steps: int
    price: float  # of one


class Refiner:
    def __init__(self, canvas: Colors, first: Colors, compression: Compression) -> None:
        """The canvas shows the first picture, and is at least a vector wide."""
        self._canvas, self._noted = canvas, canvas.copy()
        np.bitwise_and(canvas, _DONE, self._noted, where=canvas == first)
        self._is_fine = compression.fidelity > 0
        self._tolerance = compression._replace(lossy=max(compression.lossy, LEAST_LOSS)).tolerance
        most_steps = FINE_STEPS if self._is_fine else 1
        self._rules = _Stepping(compression.step, most_steps, STEP_PRICE * self._tolerance)
        rows, columns = (pairwise(_cuts(side)) for side in canvas.shape)
        self._tiles = deque(
            Rectangle(left, top, right - left, bottom - top)
            for (top, bottom), (left, right) in product(rows, columns)
        )
        largest = max(tile.width * tile.height for tile in self._tiles)
        self._room = np.empty((5, largest + LANES), np.uint32)
        self._looks, self._motion = 0.0, 0  # that are due; and pixels that have clearly changed
        self._offered: Places | None = None  # in the latest frame

    def added_to(self, frame: Frame[Drawing]) -> Drawing:
        """With the next tile that is worth it. The caller draws that before it calls again."""
        self._note_steps()
        drawing = frame.content
        if frame.later is None or frame.cells or not (self._is_fine or self._is_cheap(drawing)):
            return drawing
        assert frame.source is not None
        pictures = _Views(self._canvas, self._noted, frame.source.content, frame.later)
        self._looks = self._looks % 1 + len(self._tiles) / ROUND
        while self._looks >= 1:
            self._looks -= 1
            self._tiles.rotate(-1)
            if (steps := self._steps_in(self._tiles[-1], pictures, drawing)) is not None:
                self._offered = steps[0]
                return _with_steps(drawing, steps)
        return drawing

    def _is_cheap(self, drawing: Drawing) -> bool:
        """Not if it would take an image of its own, or be most of a nearly still clip's bytes."""
        places, colors, _ = drawing.changes.columns
        if len(self._tiles) < LEAST_TILES or not len(places):
            return False
        if self._motion < LEAST_MOTION * self._canvas.size:
            before = unpack(self._canvas[places >> 16, places & 0xFFFF]).astype(np.int16)
            self._motion += int((np.abs(before - unpack(colors)).max(1) > CLEAR_CHANGE).sum())
        return self._motion >= LEAST_MOTION * self._canvas.size

    def _steps_in(self, tile: Rectangle, pictures: _Views, drawing: Drawing) -> Colors | None:
        """As `_survey` lists them, if they gain enough."""
        tolerance, changed = self._tolerance, drawing.changes.places
        price = TABLE_PRICE + TILE_PRICE * tile.width * tile.height + CHANGE_PRICE * len(changed)
        steps = self._room[:, : _survey(pictures, tile, self._rules, self._room)]
        if _gains(steps).sum() <= price * tolerance:
            return None
        is_held = changed.searchsorted(steps[0]) == changed.searchsorted(steps[0], "right")
        steps = steps.compress(is_held, 1)
        return steps if _gains(steps).sum() > price * tolerance else None

    def _note_steps(self) -> None:
        if self._offered is not None:
            at, self._offered = (self._offered >> 16, self._offered & 0xFFFF), None
            alphas = self._noted[at] & OPAQUE
            self._noted[at] = self._canvas[at] & 0xFFFFFF | alphas - (1 << 24)


def _cuts(length: int) -> list[int]:
    count = min(TILES, max(1, length // LEAST_SIDE))
    return [length * cut // count for cut in range(count + 1)]


def _gains(steps: Colors) -> Floats:
    gains: Floats = steps[4].view(np.float32)
    return gains


def _with_steps(drawing: Drawing, steps: Colors) -> Drawing:
    """The steps and the changes share the palette, by their numbers."""
    places, colors, traits, ends, _ = steps
    share = len(places) / (len(places) + CHANGE_WORTH * len(drawing.indices))
    drawing = _in_fewer_colors(drawing, COLORS - min(MOST_COLORS, int(share * COLORS)))
    palette = drawing.palette
    if room := COLORS - len(palette):
        picks = scattered(len(places), SAMPLES)
        own = fit(Histogram.merged(ends[picks], _gains(steps)[picks]), room, fitting=FITTING)
        palette = np.concatenate([palette, own[(own[:, None] != palette).all(1)]])
    indices = nearest(to_viewed(ends), to_viewed(palette))[0].astype(np.uint8)
    wider = Drawing(drawing.changes, palette, drawing.indices)
    return overlaid(wider, (places, colors, traits, indices))


def _in_fewer_colors(drawing: Drawing, count: int) -> Drawing:
    """An entry stays if a pixel must have it, or has its true color in it on a flat area."""
    changes, palette, indices = drawing.changes, drawing.palette, drawing.indices
    is_flat = changes.traits & (255 << ROUGHNESS) == 0
    is_due = (changes.traits & EXACT > 0) | is_flat & (palette[indices] == changes.colors)
    uses, dues = (np.bincount(each, minlength=len(palette)) for each in (indices, indices[is_due]))
    fewer, heirs = thinned(palette, uses, dues > 0, count)
    return Drawing(changes, fewer, heirs[indices])


@kernel
def _survey(pictures: _Views, tile: Rectangle, rules: _Stepping, found: Colors) -> int:
    """Counts the pixels that have stayed since the last look, will stay, and gain by a step.

    `found` gets their places, true colors and traits, where the step would end, and its gain.
    """
    (canvas, noted, source, later), count, right = pictures, 0, tile.left + tile.width
    for y in range(tile.top, tile.top + tile.height):
        for left in range(tile.left, right, LANES):
            first = min(left, right - LANES)  # The last group steps back.
            at, x = y * canvas.shape[1] + first, load(LANE_NUMBERS, 0) + first
            shown, before = load(canvas, at), load(noted, at)
            now, then = load(source, at), load(later, at)
            for picture in pictures:  # A tile's rows are too short for the processor to foresee.
                prefetch(picture, at + 4 * canvas.shape[1])
            has_stayed = shown == before | OPAQUE
            store(noted, at, where(shown == now, shown & _DONE, where(has_stayed, before, shown)))
            may_step = has_stayed & (before >> 24 > 255 - rules.most_steps) & (x > left - 1)
            is_still = may_step & ~(shown == now) & within(now, then, STEADY * 0x01010101)
            true = _mean(now, then)  # It has less of a codec's noise than either.
            if not lane_bits(is_still & ~within(true, shown, 0x01010101)):
                continue
            end, roughness = _toward(true, shown, rules.step), _roughness(source, at)
            hiding = to_floats(roughness * roughness) * HALF_HIDING_ROUGHNESS**-2.0 + 1
            gain = (cost_between(shown, true) - cost_between(end, true)) / hiding - rules.price
            traits = roughness << ROUGHNESS | smaller(roughness * 2, 255) << CONTRAST
            chosen = lane_bits(is_still & (gain > 0))
            columns = x | y << 16, true, traits | LONGEST_LIFE | REFINED, end, bits(gain)
            for row in range(len(columns)):
                store_chosen(found[row], count, columns[row], chosen)
            count += bit_count(chosen)
    return count


@inline
def _mean(one: Lanes, two: Lanes) -> Lanes:
    return (one & two) + ((one | two) - (one & two) >> 1 & 0x7F7F7F) | OPAQUE


@inline
def _toward(true: Lanes, shown: Lanes, step: int) -> Lanes:
    end = repeat(OPAQUE)
    for shift in (0, 8, 16):
        level = shown >> shift & 255
        end = end | smaller(larger(true >> shift & 255, level - step), level + step) << shift
    return end


@inline
def _roughness(picture: Colors, at: int) -> Lanes:
    own, sums, last = load(picture, at), repeat(2), picture.size - LANES
    for offset in (-picture.shape[1], -1, 1, picture.shape[1]):
        sums = sums + gaps(own, load(picture, min(max(at + offset, 0), last)))
    return sums >> 2
