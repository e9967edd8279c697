"""The seam, where an animation loops from its last frame to its first.

Whatever was redrawn on the way would jump back there, even if its source is as it was. So a pixel
that returns to the first frame's color is drawn just as the first frame showed it. That happens
when it is due anyway, and so moves no jump elsewhere.
"""

import queue
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from animdither.color.packed import gap
from animdither.frames import LONG_LIFE, Bytes, Changes, Colors, Drawing, Frame, Ints, Returns
from animdither.palette.histogram import Histogram
from animdither.palette.matching import MISSING, UNSEEN_GAP, matching_entries
from animdither.runtime.jit import kernel
from animdither.runtime.threads import Workers

_PIECE = 1 << 16  # pixels


class Seam:
    """The palette stage asks for its `wishes`, and `close` follows the dither, on one thread."""

    def __init__(self, workers: Workers, *, has_loss: bool) -> None:
        """With loss, only the writer knows what the first frame shows, and calls `note_shown`."""
        self._workers, self._awaits_loss = workers, has_loss
        self._shown: queue.SimpleQueue[tuple[Colors, Colors]] = queue.SimpleQueue()
        self._palette: Colors  # the first frame's
        self._indices: Bytes  # into it, for each pixel

    def note_shown(self, first_picture: Colors, palette: Colors) -> None:
        if self._awaits_loss:
            self._shown.put((first_picture.flatten(), palette))

    def wishes(self, changes: Changes) -> Histogram | None:
        """The first frame's palette, with what each of its colors is worth to these changes."""
        if not (returns := changes.returns):
            return None
        old = self._old_indices(changes, returns)
        counts = np.bincount(old, minlength=len(self._palette))
        return Histogram(self._palette, (counts * returns.worth).astype(np.float32))

    def close(self, frames: Iterable[Frame[Drawing]]) -> Iterator[Frame[Drawing]]:
        """Alters the drawings in place, where their palette has the old color."""
        for number, frame in enumerate(frames):
            drawing, changes = frame.content, frame.content.changes
            if number == 0:
                self._palette, self._indices = drawing.palette, drawing.indices
            if returns := changes.returns:
                old = self._old_indices(changes, returns)
                _redraw(
                    returns.positions,
                    matching_entries(self._palette, drawing.palette)[old],
                    drawing.palette,
                    (drawing.indices, changes.colors, changes.lifetimes),
                )
            yield frame

    def _old_indices(self, changes: Changes, returns: Returns) -> Bytes:
        if self._awaits_loss:
            (shown, self._palette), self._awaits_loss = self._workers.wait_for(self._shown), False
            self._indices = _as_indices(shown, self._palette, self._indices)
        places = changes.places[returns.positions]
        old: Bytes = self._indices[(places >> 16) * changes.size[0] + (places & 0xFFFF)]
        return old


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
    positions: NDArray[np.intp], old: Ints, palette: Colors, columns: tuple[Bytes, Colors, Bytes]
) -> None:
    indices, colors, lifetimes = columns
    for i in range(len(positions)):
        at, index = positions[i], old[i]
        if index == MISSING:
            continue
        # The true color stays if it passes for the old one, or a white page would keep a ghost.
        if palette[indices[at]] == colors[at] and 0 < gap(colors[at], palette[index]) <= UNSEEN_GAP:
            continue
        # Loss leaves alone a lasting pixel that has just the color it should.
        indices[at], colors[at] = index, palette[index]
        lifetimes[at] = max(lifetimes[at], LONG_LIFE)
