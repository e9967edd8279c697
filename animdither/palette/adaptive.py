"""A palette that follows the picture.

A GIF's canvas keeps the colors that it was drawn in, so a frame's palette need cover only the
pixels that the frame redraws, and a new palette disturbs no other.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from animdither.color.gray import MOST_GRAY_ROUGHNESS, MOST_GRAY_SPREAD, are_tinted
from animdither.color.nearest import nearest
from animdither.color.oklab import to_viewed
from animdither.color.packed import channels
from animdither.frames import LONG_LIFE, Bytes, Changes, Colors, Floats
from animdither.palette.amend import COLORS, amended
from animdither.palette.fit import Fitting, fit
from animdither.palette.histogram import Grid, Histogram, cell_of, distinct, scattered
from animdither.palette.wishes import RecentWishes, are_unmet
from animdither.runtime.jit import kernel, uint32
from animdither.runtime.threads import Workers

# What the first frame draws may stay for the whole clip.
FIRST_SAMPLES, FIRST_ROUNDS = 60_000, 10
# A new palette costs time and empties the plan cache, so it waits for a reason. Errors are
# squared distances, in about levels.
WORSE_BY = 2  # than an error just after the last fit
NEGLIGIBLE_ERROR = 1
IDLE_ERROR = 1 / 6  # for each frame of patience: so little is not worth a fit even after those
STRAY_ERROR = 120  # of any one color: something new has appeared
LASTING_ERROR = 64  # of a color that stays on screen
# Where many such colors lack an entry, the palette is too small and not too old. So to replace one,
# each must gain this much of what is lost, times their number.
THRIFT = 1 / 64
STRAY_SHARE = 0.0015  # of the pixels. Rare colors may be worse off than a new, common one.
GHOST_ERROR = 0.05  # on smooth pixels that stay: a sky drawn again behind a sprite shows its shape
# A color that has covered this much of the picture stays in the palette, to the level: whatever
# passes over a white page, the page can be white again.
BACKGROUND_SHARE = 0.03
MOST_BACKGROUNDS = 8
CHROMA = 0.78  # The dither or the search evens out some of a tint.

_NONE = np.empty(0, np.uint32)
_LEVELS = np.arange(256, dtype=np.float32)
# Banding shows on smooth pixels; edges and texture hide their errors.
_BY_ROUGHNESS = 1 + 3 / (1 + (_LEVELS / 1.5) ** 2)
_BY_CONTRAST = (1 + (_LEVELS / 10) ** 2) ** -0.1


class AdaptiveSettings(NamedTuple):
    samples: int  # of a frame's changes
    rounds: int  # of k-means
    patience: int  # frames; by then the changes may have narrowed to colors that would fit better
    bit_price: float  # the weighted, squared error that is worth one bit of the file
    entry_bits: int  # that an entry is taken to cost, in color tables and in first uses
    life_power: float  # A pixel weighs its lifetime to this power.
    refines_over: float | None  # levels of error, over which a still pixel is drawn again


class _Errors(NamedTuple):
    mean: float
    worst: float
    ghost: float
    strays: float  # the share of the weight whose error is past STRAY_ERROR


class _Survey:
    """A frame's changes in brief, to judge a palette by or to fit one to."""

    def __init__(self, changes: Changes, samples: int, by_lifetime: Floats) -> None:
        picks = scattered(len(changes.colors), samples)
        colors, weights = np.empty(len(picks), np.uint32), np.empty((2, len(picks)), np.float32)
        traits = changes.lifetimes, changes.roughness, changes.contrast
        _weigh(picks, changes.colors, traits, by_lifetime, colors, weights)
        self._sample, self._is_backdrop = Histogram(colors, weights[0]), weights[1]
        self._share_of_each = len(changes.colors) / len(picks) / prod(changes.size)
        self._pixels_each = len(changes.colors) / len(picks)
        grids = Grid(), Grid(), Grid()
        grids[0].add(changes.colors)
        _mark_telling(changes.colors, *traits[:2], grids[1].cells, grids[2].cells)
        self._rare, self._lasting, self._grays = (grid.colors for grid in grids)
        self._points = to_viewed(np.concatenate([self._sample.colors, self._rare]))

    def backgrounds(self) -> Colors:
        ordered, run = np.sort(self._sample.colors), int(BACKGROUND_SHARE / self._share_of_each)
        return distinct(ordered[run:][ordered[run:] == ordered[: max(0, len(ordered) - run)]])

    def fitted(
        self, count: int, wishes: Histogram, settings: AdaptiveSettings, workers: Workers
    ) -> Colors:
        per_entry = settings.bit_price * settings.entry_bits / self._pixels_each
        fitting = Fitting(settings.rounds, CHROMA, settings.bit_price, per_entry)
        return fit(self._sample.with_rare(self._rare), count, wishes, fitting, workers)

    def with_telling_colors(self, palette: Colors, entries: Floats, kept: Colors) -> Colors:
        """A fit serves the many, but a few wrong pixels show too if they stay or were gray."""
        lasting, grays = self._lasting, self._grays
        owners, distances = nearest(to_viewed(np.concatenate([lasting, grays])), entries)
        is_far, is_tinted = distances > LASTING_ERROR, are_tinted(palette[owners[len(lasting) :]])
        wanted = np.concatenate([lasting[is_far[: len(lasting)]], grays[is_tinted]])
        if not len(wanted):
            return palette
        uses = nearest(self._points, entries)[0].astype(np.uint8)
        thrift = THRIFT * len(wanted) * self._pixels_each**0.5
        return amended(palette, uses, wanted, thrift, kept)[0]

    def errors(self, entries: Floats) -> _Errors:
        _, distances = nearest(self._points, entries)
        return _Errors(*_sum_up(distances, self._sample.weights, self._is_backdrop))


@kernel
def _weigh(
    picks: np.ndarray,
    all_colors: Colors,
    traits: tuple[Bytes, ...],
    by_lifetime: Floats,
    colors: Colors,
    weights: Floats,
) -> None:
    """A row of weights for the fit, and one that is 1 on smooth pixels that stay."""
    lifetimes, roughness, contrast = traits
    for i in range(len(picks)):
        at = picks[i]
        colors[i] = all_colors[at]
        weights[0, i] = (
            _BY_ROUGHNESS[roughness[at]] * _BY_CONTRAST[contrast[at]] * by_lifetime[lifetimes[at]]
        )
        weights[1, i] = (roughness[at] <= 1) & (lifetimes[at] >= LONG_LIFE)


@kernel
def _mark_telling(
    colors: Colors, lifetimes: Bytes, roughness: Bytes, lasting: Colors, grays: Colors
) -> None:
    """In the grids of the colors that stay, and of the smooth grays."""
    for i in range(len(colors)):
        (red, green, blue), cell = channels(colors[i]), uint32(cell_of(colors[i]))
        if lifetimes[i] >= LONG_LIFE:
            lasting[cell] = colors[i]
        spread = max(red, green, blue) - min(red, green, blue)
        if (spread <= MOST_GRAY_SPREAD) & (roughness[i] <= MOST_GRAY_ROUGHNESS):
            grays[cell] = colors[i]


@kernel
def _sum_up(distances: Floats, weights: Floats, is_backdrop: Floats) -> tuple[float, ...]:
    """The distances past the sample's are the rare colors', and count only for the worst."""
    weighted = weight = worst = ghost = strays = 0.0
    for i in range(len(weights)):
        weighted += distances[i] * weights[i]
        weight += weights[i]
        ghost += distances[i] * is_backdrop[i]
        strays += weights[i] * (distances[i] > STRAY_ERROR)
    for i in range(len(distances)):
        worst = max(worst, distances[i])
    return weighted / weight, worst, ghost / len(weights), strays / weight


class AdaptivePalette:
    def __init__(self, settings: AdaptiveSettings, workers: Workers) -> None:
        self._settings, self._workers = settings, workers
        self._by_lifetime = _LEVELS ** np.float32(settings.life_power)
        self._colors = self._backgrounds = self._pinned = self._kept = _NONE
        self._entries = np.empty((3, 0), np.float32)
        self._when_fitted = _Errors(0, 0, 0, 0)
        self._age = 0
        self._wishes = RecentWishes()

    def __call__(
        self, changes: Changes, wishes: Histogram | None = None, pinned: Colors = _NONE
    ) -> Colors:
        """The palette for these changes: the same array for as long as it serves.

        It has the pinned colors too.
        """
        if pixels := len(changes.colors):
            samples = self._settings.samples if len(self._colors) else FIRST_SAMPLES
            survey = _Survey(changes, samples, self._by_lifetime)
            self._age += 1
            self._wishes.add(wishes, pixels)
            is_due = not len(self._colors) or are_unmet(wishes, self._colors, pixels)
            if is_due or pinned is not self._pinned or self._is_stale(survey.errors(self._entries)):
                self._pinned = pinned
                self._refit(survey)
            colors = survey.with_telling_colors(self._colors, self._entries, self._kept)
            if colors is not self._colors:
                self._colors, self._entries = colors, to_viewed(colors)
        return self._colors

    def _refit(self, survey: _Survey) -> None:
        latest_first = dict.fromkeys([*survey.backgrounds(), *self._backgrounds])
        self._backgrounds = np.array(list(latest_first)[:MOST_BACKGROUNDS], np.uint32)
        kept = self._kept = np.concatenate([self._backgrounds, self._pinned])
        settings = self._settings
        if not len(self._colors):
            settings = settings._replace(rounds=max(settings.rounds, FIRST_ROUNDS))
        fitted = survey.fitted(COLORS - len(kept), self._wishes.ranked(), settings, self._workers)
        self._colors = distinct(np.concatenate([fitted, kept]))
        self._entries = to_viewed(self._colors)
        self._when_fitted, self._age = survey.errors(self._entries), 0

    def _is_stale(self, now: _Errors) -> bool:
        then, patience = self._when_fitted, self._settings.patience
        return (
            now.mean > WORSE_BY * then.mean + NEGLIGIBLE_ERROR
            or now.worst > max(2 * then.worst, STRAY_ERROR)
            or now.strays > WORSE_BY * then.strays + STRAY_SHARE
            or now.ghost > WORSE_BY * then.ghost + GHOST_ERROR
            or (self._age >= patience and now.mean > IDLE_ERROR * patience)
        )
