"""Turning each drawing into a GIF image, against what the ones before left on the canvas.

A pixel turns transparent only when the image before is disposed of. That clears the image's whole
rectangle, so the next one draws again whatever should have stayed. stb_image instead restores what
was under the image. Both agree if a pixel that will vanish is only ever drawn by disposed images.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from animdither.errors import AnimditherError
from animdither.frames import (
    EXACT,
    LONG_LIFE,
    OPAQUE,
    Bytes,
    Colors,
    Drawing,
    Frame,
    Mask,
    Places,
    Rectangle,
)
from animdither.runtime.jit import int64, kernel
from animdither.runtime.lanes import LANES
from animdither.runtime.threads import Workers
from animdither.write.gif.blocks import Image
from animdither.write.gif.guard import Guard
from animdither.write.gif.image import Setting
from animdither.write.gif.loss import Compression
from animdither.write.gif.outlook import Outlook
from animdither.write.gif.refine import Refiner
from animdither.write.gif.search import Coder, Job
from animdither.write.gif.tables import Census, spare_index, with_colors
from animdither.write.indexed import bounds, no_room_for_transparency

# With this share of a rectangle changed, drawing the rest again is cheap enough to save a color.
DENSE = 0.5

_NOTHING = Job(lambda: None, is_brief=True)


class Canvas:
    def __init__(
        self,
        first: Drawing,
        compression: Compression,
        workers: Workers,
        note_first: Callable[[Colors, Colors], None],
    ) -> None:
        """`note_first` is told what the first image shows, after loss, and from what palette."""
        self._note_first, self._compression = note_first, compression
        width, height = first.changes.size
        self._shown = np.zeros((height, width), np.uint32)
        self._global_palette, self._coder = (
            first.palette,
            Coder(first.palette, compression, workers),
        )
        self._guard = Guard(self._shown, compression.limit) if compression.limit else None
        self._refiner: Refiner | None = None
        self._is_blank, self._was_cleared = True, False
        self._census, self._has_other_colors = Census(self._shown), False  # than the global table's
        self._transparency: Transparency | None = None
        self.global_table = np.append(first.palette, first.palette[-1])[:256]  # with a spare index

    def draw(self, frame: Frame[Drawing], outlook: Outlook) -> Job:
        drawings: Iterable[Drawing] = [frame.content]
        # Only an iterator can bring transparency this late, and that needs colors that stay.
        if self._guard and not (self._transparency or outlook.in_any is not None):
            assert frame.source is not None
            refined = self._refiner.added_to(frame) if self._refiner else frame.content
            drawings = self._guard.attempts(refined, frame.source)
        for drawing in drawings:
            job = self._draw(frame.showing(drawing), outlook)
        if self._is_blank:
            self._is_blank = False
            self._note_first(self._shown, drawing.palette)
            if self._compression.step and frame.source and self._shown.shape[1] >= LANES:
                self._refiner = Refiner(self._shown, frame.source.content, self._compression)
        return job

    def _draw(self, frame: Frame[Drawing], outlook: Outlook) -> Job:
        drawing, clear = frame.content, frame.clear
        self._has_other_colors |= drawing.palette is not self._global_palette
        if not self._transparency and (clear is not None or outlook.in_any is not None):
            self._transparency = Transparency(self._shown)
        if self._transparency:
            is_repeat = self._transparency.update(drawing, clear)
            visible = self._transparency.visible_part(drawing, clear)
            return self._draw_with_transparency(frame.showing(visible), outlook, is_repeat)
        left, top, right, bottom = self._changed_bounds(drawing)
        if right <= left:
            return _NOTHING
        rectangle = Rectangle(left, top, right - left, bottom - top)
        is_dense = len(drawing.indices) >= DENSE * rectangle.width * rectangle.height
        may_lend = self._has_other_colors or not is_dense
        spare = None if self._is_blank else spare_index(drawing, self._shown, may_lend)
        if spare is None and len(drawing.indices) < self._shown.size:
            # With no transparent index, held pixels are drawn again.
            inside = np.zeros(self._shown.shape, np.bool_)
            inside[top:bottom, left:right] = True
            drawing = redrawn(drawing, inside, self._shown)
        return self._encode(frame.showing(drawing), rectangle, spare)

    def _draw_with_transparency(
        self, frame: Frame[Drawing], outlook: Outlook, is_repeat: bool
    ) -> Job:
        """The rectangle also takes in the pixels that will vanish, to be cleared with it."""
        drawing, is_blank = frame.content, self._shown < OPAQUE
        # A pixel that has been left in place is beyond help in stb_image, so it waits its turn.
        vanishing = np.zeros_like(is_blank) if outlook.in_any is None else outlook.in_any & is_blank
        if outlook.in_next is not None:
            vanishing |= outlook.in_next
        if frame.clear is not None:
            vanishing &= ~frame.clear
        if self._was_cleared and is_repeat and not (vanishing & ~is_blank).any():
            return _NOTHING
        boxes = [self._changed_bounds(drawing)]
        if is_disposed := bool(vanishing.any()):
            boxes.append(bounds(vanishing))
        if self._is_blank:
            boxes.append((0, 0, *drawing.changes.size))
        lefts, tops, rights, bottoms = zip(*boxes, strict=True)
        left, top, right, bottom = min(lefts), min(tops), max(rights), max(bottoms)
        if right <= left:
            if not self._was_cleared:
                return _NOTHING
            left, top, right, bottom = 0, 0, 1, 1  # The clearing needs an image to take effect.
        if (spare := spare_index(drawing, self._shown, may_lend=True)) is None:
            raise no_room_for_transparency()
        rectangle = Rectangle(left, top, right - left, bottom - top)
        job = self._encode(frame, rectangle, spare, is_disposed)
        self._was_cleared = is_disposed
        if is_disposed:
            self._shown[top:bottom, left:right] = 0
        return job

    def _changed_bounds(self, drawing: Drawing) -> tuple[int, ...]:
        return _bounds(drawing.changes.places, drawing.indices, drawing.palette, self._shown)

    def _encode(
        self,
        frame: Frame[Drawing],
        rectangle: Rectangle,
        spare: int | None,
        is_disposed: bool = False,
    ) -> Job:
        drawing = frame.content
        is_global, clears = drawing.palette is self._global_palette, bool(self._transparency)
        setting = Setting(rectangle, drawing.palette, is_global, spare, clears, is_disposed)
        job = self._coder.draw(drawing, setting, self._shown)
        if self._is_blank or not self._has_other_colors:
            return job
        colors = self._census.colors()

        def finish() -> Image | None:
            image = job.finish()
            return image and with_colors(image, colors, self.global_table)

        return job._replace(finish=finish)


@kernel
def _bounds(places: Places, indices: Bytes, palette: Colors, shown: Colors) -> tuple[int, ...]:
    """Left, top, right and bottom of the pixels whose chosen color is not already shown."""
    left = top = 1 << 16
    right = bottom = 0
    for i in range(len(places)):
        x, y = int64(places[i] & 0xFFFF), int64(places[i] >> 16)
        # Most pixels lie within the bounds so far, and need no look at the canvas.
        if (y >= bottom or x < left or x >= right) and palette[indices[i]] != shown[y, x]:
            left, top = min(left, x), min(top, y)
            right, bottom = max(right, x + 1), y + 1
    return left, top, right, bottom


class Transparency:
    """Knows what the dither has drawn, whether or not it shows on the canvas."""

    def __init__(self, shown: Colors) -> None:
        self._shown, self._dithered = shown, shown.copy()
        self._picture = shown.copy()  # as it should show

    def update(self, drawing: Drawing, clear: Mask | None) -> bool:
        """Returns whether the picture is the same as before."""
        self._dithered.put(drawing.changes.offsets, drawing.palette[drawing.indices])
        before = self._picture
        self._picture = self._dithered.copy() if clear is None else self._dithered * ~clear
        return np.array_equal(before, self._picture)

    def visible_part(self, drawing: Drawing, clear: Mask | None) -> Drawing:
        """Without the clear pixels, and with the others that the canvas lacks."""
        wanted = self._shown < OPAQUE
        wanted.put(drawing.changes.offsets, True)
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
