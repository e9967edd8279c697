"""The palette stage: the colors that each frame's changes are drawn from.

Unless one serves the whole clip, the palette follows the picture. A GIF's canvas keeps the colors
that it was drawn in, so a frame's palette need cover only the pixels that the frame redraws, and a
new palette disturbs no other.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from animdither.color.oklab import to_viewed
from animdither.frames import Changes, Colors, Frame, Paletted
from animdither.palette.amend import COLORS, amended
from animdither.palette.fit import Fitting, fit
from animdither.palette.histogram import Histogram, distinct
from animdither.palette.lacking import positions_not_in
from animdither.palette.preferred import RecentlyPreferred, are_unmet
from animdither.palette.sample import STRAY_ERROR, ColorSample, Errors, Sampler

# What the first frame draws may stay for the whole clip.
FIRST_SAMPLES, FIRST_ROUNDS = 60_000, 10
# A new palette costs time and empties the plan cache, so it waits for a reason. Errors are
# squared distances, in about levels.
WORSE_BY = 2  # than an error just after the last fit
NEGLIGIBLE_ERROR = 1
IDLE_ERROR = 1 / 6  # for each frame of patience: so little is not worth a fit even after those
# Where many telling colors lack an entry, the palette is too small and not too old. So to replace
# one, each must gain this much of what is lost, times their number.
THRIFT = 1 / 64
STRAY_SHARE = 0.0015  # of the pixels. Rare colors may be worse off than a new, common one.
GHOST_ERROR = 0.05  # on smooth pixels that stay: a sky drawn again behind a sprite shows its shape
# A color that has covered this much of the picture stays in the palette, to the level: whatever
# passes over a white page, the page can be white again.
BACKGROUND_SHARE = 0.03
MOST_BACKGROUNDS = 8
CHROMA = 0.78  # The dither or the search evens out some of a tint.

_NONE = np.empty(0, np.uint32)


class AdaptiveSettings(NamedTuple):
    samples: int  # of a frame's changes
    rounds: int  # of k-means
    patience: int  # frames; by then the changes may have narrowed to colors that would fit better
    leniency: float  # Errors must be so many times as large, to call for a new palette.
    bit_price: float  # the weighted, squared error that is worth one bit of the file
    entry_bits: int  # that an entry is taken to cost, in color tables and in first uses
    life_power: float  # A pixel weighs its lifetime to this power.


class AdaptivePalette:
    def __init__(self, settings: AdaptiveSettings) -> None:
        self._settings = settings
        self._sampler = Sampler(settings.life_power)
        self._colors = self._backgrounds = self._pinned = self._kept = _NONE
        self._entries = np.empty((3, 0), np.float32)
        self._when_fitted = Errors(0, 0, 0, 0)
        self._age = 0
        self._preferred = RecentlyPreferred()

    def __call__(
        self, changes: Changes, preferred: Histogram | None = None, pinned: Colors = _NONE
    ) -> Colors:
        """The palette for these changes: the same array for as long as it serves.

        It has the pinned colors too.
        """
        if not (pixels := len(changes.colors)):
            return self._colors
        is_first = not len(self._colors)
        sample = self._sampler(changes, FIRST_SAMPLES if is_first else self._settings.samples)
        self._age += 1
        self._preferred.add(preferred, pixels)
        is_due = (
            is_first or pinned is not self._pinned or are_unmet(preferred, self._colors, pixels)
        )
        rating = None if is_due else sample.judge(self._colors, self._entries)
        if not rating or self._is_stale(rating.errors):
            self._pinned = pinned
            self._refit(sample, is_first)
            rating = sample.judge(self._colors, self._entries)
            self._when_fitted, self._age = rating.errors, 0
        if len(rating.lacking):
            thrift = THRIFT * len(rating.lacking) * sample.pixels_each**0.5
            if change := amended(self._colors, rating.uses, rating.lacking, thrift, self._kept):
                self._colors, self._entries = change.palette, to_viewed(change.palette)
        return self._colors

    def _refit(self, sample: ColorSample, is_first: bool) -> None:
        latest_first = dict.fromkeys([*sample.covering(BACKGROUND_SHARE), *self._backgrounds])
        self._backgrounds = np.array(list(latest_first)[:MOST_BACKGROUNDS], np.uint32)
        kept = self._kept = np.concatenate([self._backgrounds, self._pinned])
        settings = self._settings
        rounds = max(settings.rounds, FIRST_ROUNDS) if is_first else settings.rounds
        per_entry = settings.bit_price * settings.entry_bits / sample.pixels_each
        fitting = Fitting(rounds, CHROMA, settings.bit_price, per_entry)
        preferred = self._preferred.ranked()
        fitted = fit(sample.histogram(), COLORS - len(kept), preferred, fitting)
        self._colors = distinct(np.concatenate([fitted, kept]))
        self._entries = to_viewed(self._colors)

    def _is_stale(self, errors: Errors) -> bool:
        now = Errors(*(error / self._settings.leniency for error in errors))
        then, patience = self._when_fitted, self._settings.patience
        return (
            now.mean > WORSE_BY * then.mean + NEGLIGIBLE_ERROR
            or now.worst > max(2 * then.worst, STRAY_ERROR)
            or now.strays > WORSE_BY * then.strays + STRAY_SHARE
            or now.ghost > WORSE_BY * then.ghost + GHOST_ERROR
            or (self._age >= patience and now.mean > IDLE_ERROR * patience)
        )


def choose_palettes(
    frames: Iterable[Frame[Changes]],
    fixed: Colors | None,
    settings: AdaptiveSettings,
    preferred_for: Callable[[Changes], Histogram | None],
) -> Iterator[Frame[Paletted]]:
    """With no fixed palette, new ones are fitted as the picture changes, heeding preferred colors.

    Recovered pixel art brings its own colors, and only what else it shows is fitted.
    """
    adaptive = AdaptivePalette(settings)
    for frame in frames:
        changes = frame.content
        if fixed is not None:
            palette = fixed
        elif frame.cells and (own := frame.cells.palette) is not None:
            palette = own
            if not frame.is_recovered and len(others := positions_not_in(own, changes.colors)):
                palette = adaptive(changes.taken(others), preferred_for(changes), own)
        elif changes.is_exact and len(changes.colors) < COLORS:
            colors = changes.colors
            if preferred := preferred_for(changes):
                colors = np.concatenate([colors, preferred.colors[preferred.weights > 0]])
            palette = distinct(colors)
        else:
            palette = adaptive(changes, preferred_for(changes))
        yield frame.showing(Paletted(changes, palette))
