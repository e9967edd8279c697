"""The one way back: what has been drawn, as the stages before the writer may know it.

The seam is where an animation loops from its last frame to its first. Whatever was redrawn on the
way would jump back there, even if its source is as it was. So a pixel that returns to the first
frame's color is drawn just as the canvas first showed it. That happens when it is due anyway, and
so moves no jump elsewhere.

Refining is for high quality, where one palette cannot do a colorful picture justice. A GIF's canvas
keeps the colors of earlier palettes, so the still pixels that were served badly can join the next
frames' changes. They take turns by stripes, each of which has fewer colors than the whole.

The canvas reports only its first picture, so no stage ever waits for a later one, and the output
cannot depend on how far the threads have come.
"""

import queue
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from animdither.color.packed import channels, gap
from animdither.frames import (
    EXACT,
    LONG_LIFE,
    RETURNS,
    Bytes,
    Changes,
    Colors,
    Drawing,
    Frame,
    Ints,
    Mask,
)
from animdither.palette.histogram import Histogram
from animdither.palette.preferred import MISSING, UNSEEN_GAP, matching_entries
from animdither.runtime.jit import inline, kernel, uint32
from animdither.runtime.threads import Workers

STRIPE_SHARE, LEAST_STRIPE = 1 / 4, 2000  # of the pixels that wait, and in pixels
LEAST_SHARE = 0.002  # of the picture, to be worth a palette
BETTER = 0.7  # times the old error, or the pixel stays as it is
UNIT = 8  # Errors are kept in this many parts of a level.
_PIECE = 1 << 16  # pixels


class Feedback:
    """`before_palette`, `preferred` and `after_dither` take each frame in turn, on one thread."""

    def __init__(self, workers: Workers, has_loss: bool, refines_over: float | None) -> None:
        """With loss, only the canvas knows what the first frame shows, and calls `note_first`.

        A still pixel is refined if its error is over so many levels.
        """
        self._workers, self._awaits_loss = workers, has_loss
        self._refiner = _Refiner(refines_over) if refines_over else None
        self._shown: queue.SimpleQueue[tuple[Colors, Colors]] = queue.SimpleQueue()
        self._palette: Colors  # the first frame's
        self._indices: Bytes  # into it, for each pixel
        self._returns: tuple[NDArray[np.intp], Bytes] | None = None  # positions, and old indices

    def note_first(self, picture: Colors, palette: Colors) -> None:
        if self._awaits_loss:
            self._shown.put((picture.flatten(), palette))

    def before_palette(self, frames: Iterable[Frame[Changes]]) -> Iterator[Frame[Changes]]:
        for frame in frames:
            frame = self._refiner.added_to(frame) if self._refiner else frame
            self._returns = self._returns_in(frame.content) if frame.content.return_worth else None
            yield frame

    def preferred(self, changes: Changes) -> Histogram | None:
        """The first frame's palette, with what each of its colors is worth to these changes."""
        if not self._returns:
            return None
        counts = np.bincount(self._returns[1], minlength=len(self._palette))
        return Histogram(self._palette, (counts * changes.return_worth).astype(np.float32))

    def after_dither(self, frames: Iterable[Frame[Drawing]]) -> Iterator[Frame[Drawing]]:
        """Alters the drawings in place, where their palette has the old color."""
        for number, frame in enumerate(frames):
            drawing, changes = frame.content, frame.content.changes
            if number == 0:
                self._palette, self._indices = drawing.palette, drawing.indices
            if self._returns:
                entries = matching_entries(self._palette, drawing.palette)
                columns = drawing.indices, changes.colors, changes.traits
                _redraw(*self._returns, entries, drawing.palette, columns)
            yield frame.showing(self._refiner.sifted(drawing)) if self._refiner else frame

    def _returns_in(self, changes: Changes) -> tuple[NDArray[np.intp], Bytes]:
        if self._awaits_loss:
            (shown, self._palette), self._awaits_loss = self._workers.wait_for(self._shown), False
            self._indices = _as_indices(shown, self._palette, self._indices)
        positions = np.flatnonzero(changes.traits >= RETURNS)  # It is the highest flag.
        places = changes.places[positions]
        return positions, self._indices[(places >> 16) * changes.size[0] + (places & 0xFFFF)]


def _as_indices(shown: Colors, palette: Colors, dithered: Bytes) -> Bytes:
    """Only the pixels that loss has moved are looked up. A transparent one is 0."""
    order, indices = np.argsort(palette, kind="stable"), np.minimum(dithered, len(palette) - 1)
    for start in range(0, len(shown), _PIECE):  # At once, it would set a run's peak of memory.
        colors, own = shown[start : start + _PIECE], indices[start : start + _PIECE]
        moved = np.flatnonzero((colors != palette[own]) & (colors != 0))
        own[moved] = order[np.searchsorted(palette[order], colors[moved])]
    return indices


@kernel
def _redraw(
    positions: NDArray[np.intp],
    old: Bytes,
    entries: Ints,
    palette: Colors,
    columns: tuple[np.ndarray, ...],
) -> None:
    indices, colors, traits = columns
    for i in range(len(positions)):
        at, index = positions[i], entries[old[i]]
        if index == MISSING:
            continue
        # The true color stays if it passes for the old one, or a white page would keep a ghost.
        if palette[indices[at]] != colors[at] or gap(colors[at], palette[index]) > UNSEEN_GAP:
            indices[at] = index
        traits[at] |= EXACT


class _Refiner:
    def __init__(self, visible_error: float) -> None:
        self._least = int(visible_error * UNIT)
        self._whole: Changes | None = None  # as each pixel was last drawn
        self._errors: Bytes  # likewise; 0 if it will not stay
        self._next = 0  # the offset at which the next stripe starts
        self._has_added = False

    def added_to(self, frame: Frame[Changes]) -> Frame[Changes]:
        changes, offsets = frame.content, frame.content.offsets
        if not self._whole:
            self._whole, self._errors = changes.copy(), np.zeros(len(offsets), np.uint8)
        self._whole.update(changes)
        self._errors[offsets] = 0
        waiting = np.flatnonzero(self._errors > self._least)
        self._has_added = not frame.cells and len(waiting) > LEAST_SHARE * len(self._errors)
        if not self._has_added:
            return frame
        count = max(int(len(waiting) * STRIPE_SHARE), LEAST_STRIPE)
        stripe = np.roll(waiting, -waiting.searchsorted(self._next))[:count]
        self._next, is_due = int(stripe[-1]) + 1, np.zeros(len(self._errors), np.bool_)
        is_due[stripe] = is_due[offsets] = True
        more = self._whole.taken(due := np.flatnonzero(is_due))
        more.traits[self._errors[due] == 0] = changes.traits
        return frame.showing(replace(more, return_worth=changes.return_worth))

    def sifted(self, drawing: Drawing) -> Drawing:
        """Without the added pixels that gain too little."""
        changes, is_kept = drawing.changes, np.empty(len(drawing.indices), np.bool_)
        drawn = drawing.palette[drawing.indices]
        _note(changes.columns, drawn, changes.size[0], self._errors, is_kept)
        if not self._has_added:
            return drawing
        return Drawing(changes.taken(is_kept), drawing.palette, drawing.indices[is_kept])


@inline
def _error(color: int, target: int) -> int:
    (r1, g1, b1), (r2, g2, b2) = channels(color), channels(target)
    squared = (3 * (r1 - r2) ** 2 + 6 * (g1 - g2) ** 2 + (b1 - b2) ** 2) / 10
    return min(255, int(UNIT * np.sqrt(squared)))


@kernel
def _note(
    changes: tuple[np.ndarray, ...], drawn: Colors, width: int, errors: Bytes, is_kept: Mask
) -> None:
    places, targets, traits = changes
    for i in range(len(places)):
        at = uint32((places[i] >> 16) * width + (places[i] & 0xFFFF))
        is_lasting = (
            traits[i] & 255 >= LONG_LIFE and traits[i] & (EXACT | RETURNS) != EXACT | RETURNS
        )
        error = _error(drawn[i], targets[i]) if is_lasting else 0
        is_kept[i] = errors[at] == 0 or error <= BETTER * errors[at]
        # One that fails counts for less, so that it is given up in the end.
        errors[at] = error if is_kept[i] else int(BETTER * errors[at])
