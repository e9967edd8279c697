"""Giving each cell one of the game's colors, frame by frame, for as long as it has a palette.

New colors join as they appear. Lights, gradients and quick fades have no palette, and then each
cell keeps the color that was read.
"""

from typing import NamedTuple

import numpy as np

from animdither.edit.masks import dilated
from animdither.edit.pixel_art.colors import (
    DOUBTFUL,
    FOREIGN,
    FREEDOM,
    MANY,
    MOST_COLORS,
    RARITY,
    UNLIKELY,
    Samples,
    as_before,
    as_rgb,
    distance,
    find_modes,
    is_busy,
    rarity_of,
    samples_of,
    weights_for,
)
from animdither.edit.pixel_art.reading import CHROMA, LUMA, Readings, cell_at
from animdither.frames import Bytes, Colors, Floats, Ints, Mask
from animdither.runtime.jit import float32, inline, int64, kernel, uint32
from animdither.runtime.lanes import Quad

LOYALTY = 3  # A cell keeps its color unless another is nearer by this much, or it would twinkle.
KINSHIP = 2  # Likewise for the colors of the cells beside and above it.
CALM = 5  # levels of contrast
DRIFT = 2.5  # levels of luma, which a calm cell seldom misses its color by
# Past these shares of the cells that changed, and these counts, a color lies close to a known one.
MOST_DOUBTFUL, MOST_UNLIKELY = (0.03, 50), (0.001, 5)
MOST_DRIFTED = 0.1  # of all cells; more are a fade
MOST_BANDED = 0.002  # of all cells; more are a gradient
# Enough colors come near anything. So for these numbers of them: the root mean square in luma, in
# levels, past which they are no modes.
MOST_MISS = (20, 40), (2.3, 1.35)
CELLS_A_COLOR = 16  # at least
QUICK_FADE = 3  # frames between two that need all new colors
FIRST_WAIT, LONGEST_WAIT = 4, 64  # frames until the next try for a palette
REVIEWS = frozenset(4 << power for power in range(20))
_NO_MODES = np.zeros((0, 4), np.float32)

ALIKE_LUMA, ALIKE_CHROMA = 5, 8  # levels
# Of a cell and the eight around it: so many make a patch, and so many may show a new color.
LEAST_ALIKE, LEAST_ALIKE_IF_NEW = 2, 4
# The most that a patch takes of each neighbor's luma and chroma.
LUMA_BLEED, CHROMA_BLEED = float32(0.02), float32(0.35)
DOUBLING_PULL = float32(100)  # levels of chroma, at which a patch is half as sure
# Squared levels, by which a patch misses a color: that is fine, may be its own, and is not.
FINE, RIGHT, WRONG = 5.0**2, 6.0**2, 8.0**2
FAR_BETTER = 2  # times less, for which a patch changes its label
# So many cells of one picture, within so many levels of each other, may be a color.
LEAST_STRAYS, TOGETHER = 5, 4
MOST_STRAYS, MOST_TRIES = 256, 4
# So many cells away, a tint has faded back to the known color by more than the first share.
# Where two areas blend, it fades both ways, by the second.
TINT_REACH, TINT_FADE, BLEND_FADE = 3, 0.2, 0.4


class _Fit(NamedTuple):
    """Counts of cells, and a sum."""

    seen: int
    doubtful: int
    unlikely: int
    foreign: int
    drifted: int
    banded: int  # calm, yet of another color than the one before it
    squared_miss: float

    @property
    def lacks_a_color(self) -> bool:
        return (
            self.foreign > 0
            or self.doubtful > MOST_DOUBTFUL[0] * self.seen + MOST_DOUBTFUL[1]
            or self.unlikely > MOST_UNLIKELY[0] * self.seen + MOST_UNLIKELY[1]
        )


class CellLabeler:
    def __init__(self, sample: Samples, readings: Readings, all_tiles: Ints) -> None:
        """`readings` are brought up to date before each frame."""
        self._readings, self._all_tiles, self._roughness = readings, all_tiles, sample.roughness
        self.labels: Bytes = np.zeros(readings.misfit.shape, np.uint8)
        self.palette: Colors | None = None
        self._modes = self._known = _NO_MODES
        self._wait, self._next_wait = 0, FIRST_WAIT
        self._doubting = 0  # frames with some doubtful cells, since the last new color
        self._age = QUICK_FADE  # frames since all colors were new
        if (modes := find_modes(sample, _NO_MODES)) is not None:
            self._modes, self.palette = modes, as_rgb(modes)

    def label(self, tiles: Ints, usable: Mask) -> Ints:
        """Afterwards `palette` is None, or `labels` index it. Only usable cells are heeded.

        Returns the tiles to paint again.
        """
        self._age += 1
        if self.palette is None:
            self._wait -= 1
            return self._all_tiles if self._wait <= 0 and self._learn(usable) else tiles
        fit = self._fit(tiles, usable)
        if fit.drifted > MOST_DRIFTED * self.labels.size:
            if self._age < QUICK_FADE:
                self._give_up()
            else:
                self._learn(usable)
        elif fit.lacks_a_color or self._is_review_due(fit):
            self._learn(usable, self._modes)
        elif not self._is_palette(fit):
            self._give_up()
        elif not self._mend(tiles, usable):
            return tiles
        return self._all_tiles

    def _mend(self, tiles: Ints, usable: Mask) -> bool:
        """Whether the palette has changed, since patches showed that it lacked a color."""
        colors, before = self._readings.colors, len(self._modes)
        while len(mode := _mend_patches(colors, tiles, usable, self._modes, self.labels)):
            if len(self._modes) >= MOST_COLORS:
                self._give_up()
                break
            self._modes, tiles = np.concatenate([self._modes, mode]), self._all_tiles
            self.palette = as_rgb(self._modes)
            self._fit(tiles, usable)
        return self.palette is None or len(self._modes) > before

    def _is_review_due(self, fit: _Fit) -> bool:
        """A few doubtful cells are mostly noise, so they are looked into ever more rarely."""
        self._doubting += fit.doubtful >= MANY
        return fit.doubtful >= MANY and self._doubting in REVIEWS

    def _learn(self, usable: Mask, fixed: Floats = _NO_MODES) -> bool:
        samples = samples_of([self._readings], [usable], self._roughness)
        modes = find_modes(samples, fixed) if len(fixed) else None
        if modes is None:  # Earlier scenes may have used up the room.
            if len(self._modes) >= len(self._known) and self.palette is not None:
                self._known = self._modes
            self._age, self.palette, self.labels[:] = 0, None, 0
            if (modes := find_modes(samples, _NO_MODES)) is not None:
                modes = as_before(modes, self._known)
        if modes is not None:
            if self.palette is None or len(modes) > len(self.palette):
                self.palette, self._doubting = as_rgb(modes), 0
            self._modes = modes
        if modes is None or not self._is_palette(self._fit(self._all_tiles, usable)):
            self._give_up()
        else:
            self._mend(self._all_tiles, usable)
        return self.palette is not None

    def _give_up(self) -> None:
        if self._age > LONGEST_WAIT:  # It had served for long.
            self._known, self._next_wait = self._modes, FIRST_WAIT
        self.palette, self._wait = None, self._next_wait
        self._next_wait = min(2 * self._next_wait, LONGEST_WAIT)

    def _fit(self, tiles: Ints, usable: Mask) -> _Fit:
        return _Fit(
            *_label(self._readings, tiles, usable, self._modes, self._roughness, self.labels)
        )

    def _is_palette(self, fit: _Fit) -> bool:
        most_miss = self._roughness**0.5 * float(np.interp(len(self._modes), *MOST_MISS))
        # The miss of a few changed cells tells little.
        is_sharp = fit.squared_miss <= most_miss**2 * max(fit.seen, self.labels.size / 4)
        is_few = len(self._modes) <= self.labels.size / CELLS_A_COLOR
        return is_few and is_sharp and fit.banded <= MOST_BANDED * self.labels.size


@inline
def _likeliest(
    color: Floats, modes: Floats, weights: tuple[float, float], hints: tuple[int, ...]
) -> tuple[int, float]:
    """And the distance to the nearest, which may be another."""
    before, beside, above = hints
    best, least_cost, least = before, float32(1e9), float32(1e9)
    for mode in range(len(modes)):
        own = distance(color, modes[mode], weights)
        favor = LOYALTY * (mode == before) + KINSHIP * ((mode == beside) + (mode == above))
        rarity = float32(1) if mode in (beside, above) else modes[mode, RARITY]  # Not among kin.
        cost = (own + float32(FREEDOM)) * rarity - float32(favor)
        least = min(least, own)
        if cost < least_cost:
            best, least_cost = mode, cost
    return best, least


@kernel
def _label(
    readings: Readings, tiles: Ints, usable: Mask, modes: Floats, roughness: float, labels: Bytes
) -> tuple[int, int, int, int, int, int, float]:
    """Returns the fields of a `_Fit`."""
    seen = doubtful = unlikely = foreign = drifted = banded = 0
    squared_miss = 0.0
    for top, bottom, left, right in tiles:
        for row in range(uint32(top), uint32(bottom)):
            for column in range(uint32(left), uint32(right)):
                color, contrast = readings.colors[row, column], readings.contrast[row, column]
                weights, label = weights_for(contrast, roughness), int64(labels[row, column])
                least = distance(color, modes[label], weights)
                if least > LOYALTY:
                    beside = int64(labels[row, max(int64(column) - 1, 0)])
                    above = int64(labels[max(int64(row) - 1, 0), column])
                    label, least = _likeliest(color, modes, weights, (label, beside, above))
                    labels[row, column] = label
                if not usable[row, column]:
                    continue
                miss = color[0] - modes[label, 0]
                seen, squared_miss = seen + 1, squared_miss + miss * miss
                if least > DOUBTFUL:
                    doubtful += 1
                    unlikely += least > UNLIKELY or not is_busy(weights)
                    foreign += least > (FOREIGN if is_busy(weights) else UNLIKELY)
                if max(contrast[LUMA], contrast[CHROMA]) <= CALM:
                    drifted += abs(miss) > DRIFT
                    banded += column > left and labels[row, column - 1] != label
                    banded += row > top and labels[row - 1, column] != label
    return seen, doubtful, unlikely, foreign, drifted, banded, squared_miss


def _mend_patches(
    colors: Floats, tiles: Ints, usable: Mask, modes: Floats, labels: Bytes
) -> Floats:
    """Relabels patches of like cells that another mode fits. Returns a mode that the rest lack.

    One cell's chroma is too unsure to tell white from a pale sky, so a white face could pass for
    the sky's noise. But a codec moves a whole patch's hue only towards the hues around it.
    """
    strays = np.empty((MOST_STRAYS, 4), np.float32)
    strays = strays[: _mend(colors, tiles, usable, modes, labels, strays)]
    for _ in range(MOST_TRIES):
        if len(strays) < LEAST_STRAYS:
            break
        is_near = np.abs(strays[:, None] - strays)[..., :RARITY].max(2) <= TOGETHER
        is_among_most = is_near[is_near.sum(1).argmax()]
        most, strays = strays[is_among_most], strays[~is_among_most]
        mode: Floats = most.mean(0, keepdims=True)
        if len(most) >= LEAST_STRAYS and not _is_tint(mode[0], colors, modes, labels):
            mode[:, RARITY] = rarity_of(np.array(len(most)))
            return mode
    return strays[:0]


def _is_tint(color: Floats, colors: Floats, modes: Floats, labels: Bytes) -> bool:
    """An outline takes the hue of what it passes, and runs on into cells that read true."""
    is_alike = np.abs(colors[..., 0] - color[0]) <= ALIKE_LUMA
    region = is_alike.copy()
    for chroma in (1, 2):
        region &= np.abs(colors[..., chroma] - color[chroma]) <= TOGETHER
    if not region.any():
        return True
    way_back = (modes[np.bincount(labels[region]).argmax()] - color)[:RARITY]
    for _ in range(TINT_REACH):
        region = dilated(region, 1) & is_alike
    fades = ((colors[region] - color)[:, :RARITY] * way_back).sum(1) / max((way_back**2).sum(), 1)
    return bool(fades.mean() > TINT_FADE or np.abs(fades).mean() > BLEND_FADE)


@inline
def _patch(colors: Floats, row: int, column: int) -> tuple[int, Quad, Quad]:
    """The cells that are like this one, their mean color, and their neighbors' mean pull on it."""
    own, count = cell_at(colors, row, column), 0
    total = pull = own * float32(0)
    for y in range(row - 1, row + 2):
        for x in range(column - 1, column + 2):
            other = cell_at(colors, y, x)
            gap = other - own
            if abs(gap[0]) <= ALIKE_LUMA and max(abs(gap[1]), abs(gap[2])) <= ALIKE_CHROMA:
                pull = pull + cell_at(colors, y - 1, x) + cell_at(colors, y + 1, x)
                pull = pull + cell_at(colors, y, x - 1) + cell_at(colors, y, x + 1)
                count, total = count + 1, total + other
    share = float32(1) / float32(count)
    return count, total * share, (pull - total * float32(4)) * share


@inline
def _miss(color: Quad, pull: Quad, mode: Floats) -> float:
    """Squared, and less what the pull explains."""
    luma = max(abs(color[0] - mode[0]) - LUMA_BLEED * abs(pull[0]), float32(0))
    blue, red = color[1] - mode[1], color[2] - mode[2]
    strength = pull[1] * pull[1] + pull[2] * pull[2] + float32(1e-3)
    bleed = min(max((blue * pull[1] + red * pull[2]) / strength, float32(0)), CHROMA_BLEED)
    blue, red = blue - bleed * pull[1], red - bleed * pull[2]
    doubt = float32(1) + np.sqrt(strength) / DOUBLING_PULL
    return float32((float32(2) * luma * luma + blue * blue + red * red) / (doubt * doubt))


@kernel
def _mend(
    colors: Floats, tiles: Ints, usable: Mask, modes: Floats, labels: Bytes, strays: Floats
) -> int:
    """Returns the number of strays: the cells in patches that no mode fits."""
    count = 0
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                own = modes[labels[row, column]]
                gap = cell_at(colors, row, column)
                luma, blue, red = gap[0] - own[0], gap[1] - own[1], gap[2] - own[2]
                if 2 * luma * luma + blue * blue + red * red <= FINE or not usable[row, column]:
                    continue
                alike, color, pull = _patch(colors, row, column)
                miss = _miss(color, pull, own)
                if alike < LEAST_ALIKE or miss <= FINE:
                    continue
                bar, is_stray = min(miss / FAR_BETTER, RIGHT), alike >= LEAST_ALIKE_IF_NEW
                for mode in range(len(modes)):
                    miss = _miss(color, pull, modes[mode])
                    if miss < bar:
                        labels[row, column], bar = mode, miss
                    is_stray &= miss > WRONG
                if is_stray and count < len(strays):
                    strays[count, 0], strays[count, 1] = color[0], color[1]
                    strays[count, 2], strays[count, RARITY] = color[2], 0
                    count += 1
    return count
