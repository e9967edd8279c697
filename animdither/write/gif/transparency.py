"""Transparency in a GIF.

A pixel turns transparent only when the image before is disposed of. That clears the image's whole
rectangle, so the next one draws again whatever should have stayed.
"""

from dataclasses import replace

import numpy as np

from animdither.errors import AnimditherError
from animdither.frames import EXACT, LONG_LIFE, OPAQUE, Bytes, Colors, Drawing, Mask


class Transparency:
    """Knows what the dither has drawn, whether or not it shows on the canvas."""

    def __init__(self, shown: Colors) -> None:
        self._shown, self._dithered = shown, shown.copy()

    def visible_part(self, drawing: Drawing, clear: Mask | None) -> Drawing:
        """Without the clear pixels, and with the others that the canvas lacks."""
        changes, shown = drawing.changes, self._shown
        y, x = np.divmod(changes.places, 1 << 16)
        self._dithered[y, x] = drawing.palette[drawing.indices]
        wanted = shown < OPAQUE
        wanted[y, x] = True
        if clear is not None:
            wanted &= ~clear
        return redrawn(drawing, wanted, self._dithered)


def redrawn(drawing: Drawing, wanted: Mask, held: Colors) -> Drawing:
    """Exactly the `wanted` pixels. Held ones are drawn again exactly."""
    changes = drawing.changes
    at = np.flatnonzero(wanted)
    y, x = np.divmod(at, wanted.shape[1])
    kept = wanted[np.divmod(changes.places, 1 << 16)]
    places = (y << 16 | x).astype(np.uint32)
    changed = places.searchsorted(changes.places[kept])

    def spread(values: np.ndarray, others: np.ndarray | int) -> np.ndarray:
        column = np.full(len(at), others, values.dtype)
        column[changed] = values[kept]
        return column

    colors = held.take(at)
    everything = replace(
        changes,
        places=places,
        colors=spread(changes.colors, colors),
        traits=spread(changes.traits, int(EXACT) | LONG_LIFE),
    )
    indices = spread(drawing.indices, _indices_of(colors, drawing.palette))
    return replace(drawing, changes=everything, indices=indices)


def _indices_of(colors: Colors, palette: Colors) -> Bytes:
    order = np.argsort(palette, kind="stable").astype(np.uint8)
    indices: Bytes = order.take(np.searchsorted(palette[order], colors), mode="clip")
    if ((palette[indices] != colors) & (colors >= OPAQUE)).any():
        raise AnimditherError(
            "transparency begins after a first frame with no alpha channel; "
            "give every frame one, or pass --colors or --background"
        )
    return indices
