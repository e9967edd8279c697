"""The one way back: what has been drawn, as the stages before the writer may know it.

The seam is where an animation loops from its last frame to its first. Whatever was redrawn on the
way would jump back there, even if its source is as it was. So a pixel that returns to the first
frame's color is drawn just as the canvas first showed it. That happens when it is due anyway, and
so moves no jump elsewhere.

The canvas reports only its first picture, so no stage ever waits for a later one, and the output
cannot depend on how far the threads have come.
"""

import queue
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from animdither.color.packed import gap
from animdither.frames import (
    EXACT,
    RETURNS,
    Bytes,
    Changes,
    Colors,
    Drawing,
    Frame,
    Ints,
)
from animdither.palette.histogram import Histogram
from animdither.palette.preferred import MISSING, UNSEEN_GAP, matching_entries
from animdither.runtime.jit import kernel
from animdither.runtime.threads import Workers

_PIECE = 1 << 16  # pixels


class Feedback:
    """`before_palette`, `preferred` and `after_dither` take each frame in turn, on one thread."""

    def __init__(self, workers: Workers, has_loss: bool) -> None:
        """With loss, only the canvas knows what the first frame shows, and calls `note_first`."""
        self._workers, self._awaits_loss = workers, has_loss
        self._shown: queue.SimpleQueue[tuple[Colors, Colors]] = queue.SimpleQueue()
        self._palette: Colors  # the first frame's
        self._indices: Bytes  # into it, for each pixel
        self._returns: tuple[NDArray[np.intp], Bytes] | None = None  # positions, and old indices

    def note_first(self, picture: Colors, palette: Colors) -> None:
        if self._awaits_loss:
            self._shown.put((picture.flatten(), palette))

    def before_palette(self, frames: Iterable[Frame[Changes]]) -> Iterator[Frame[Changes]]:
        for frame in frames:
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
            yield frame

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
        # So does pure black or white, in which a fade ends.
        is_pure = colors[at] & 0xFFFFFF == 0 or colors[at] & 0xFFFFFF == 0xFFFFFF
        may_stay = is_pure or gap(colors[at], palette[index]) <= UNSEEN_GAP
        if not (may_stay and palette[indices[at]] == colors[at]):
            indices[at] = index
        traits[at] |= EXACT
