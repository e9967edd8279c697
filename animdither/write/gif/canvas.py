"""Turning each drawing into a GIF image, against what the ones before left on the canvas."""

from collections.abc import Callable
from itertools import chain

import numpy as np

from animdither.frames import Bytes, Colors, Drawing, Mask, Places, Rectangle
from animdither.runtime.jit import int64, kernel
from animdither.runtime.threads import Workers
from animdither.write.gif.bands import pairs_of_bands, pixels_of
from animdither.write.gif.blocks import Image, index_bits
from animdither.write.gif.dictionary import KEEP, Nodes
from animdither.write.gif.loss import loss_for, without
from animdither.write.gif.pack import image_data, symbols_used
from animdither.write.gif.search import search
from animdither.write.gif.transparency import Transparency, redrawn
from animdither.write.indexed import bounds, no_room_for_transparency


class Canvas:
    def __init__(
        self, first: Drawing, lossy: float, workers: Workers, note_first: Callable[[Colors], None]
    ) -> None:
        """`note_first` is told what the first image shows, after loss."""
        self._note_first = note_first
        width, height = first.changes.size
        self._shown = np.zeros((height, width), np.uint32)
        self._lossy, self._workers = lossy, workers
        self._global_palette = self._palette = first.palette
        self._loss = loss_for(first.palette, lossy)
        self._is_blank, self._was_cleared = True, False
        self._transparency: Transparency | None = None
        self.global_table = np.append(first.palette, first.palette[-1])[:256]  # with a spare index

    def draw(
        self, drawing: Drawing, clear: Mask | None = None, clear_next: Mask | None = None
    ) -> Image | None:
        """None if nothing that shows has changed. The masks are this frame's and the next one's."""
        if not self._transparency and (clear is not None or clear_next is not None):
            self._transparency = Transparency(self._shown)
        if self._transparency:
            return self._draw_with_transparency(
                self._transparency.visible_part(drawing, clear), clear, clear_next
            )
        left, top, right, bottom = self._changed_bounds(drawing)
        if right <= left:
            return None
        rectangle = Rectangle(left, top, right - left, bottom - top)
        spare = None if self._is_blank else _spare_index(drawing)
        if spare is None and len(drawing.indices) < self._shown.size:
            # With no transparent index, held pixels are drawn again.
            inside = np.zeros(self._shown.shape, np.bool_)
            inside[top:bottom, left:right] = True
            drawing = redrawn(drawing, inside, self._shown)
        return self._encode(drawing, rectangle, spare)

    def _draw_with_transparency(
        self, drawing: Drawing, clear: Mask | None, clear_next: Mask | None
    ) -> Image | None:
        """The rectangle also takes in the pixels that vanish next, to be cleared with it."""
        boxes = [self._changed_bounds(drawing)]
        vanishing = clear_next if clear is None or clear_next is None else clear_next & ~clear
        is_disposed = False
        if vanishing is not None and (is_disposed := bool(vanishing.any())):
            boxes.append(bounds(vanishing))
        if self._is_blank:
            boxes.append((0, 0, *drawing.changes.size))
        lefts, tops, rights, bottoms = zip(*boxes, strict=True)
        left, top, right, bottom = min(lefts), min(tops), max(rights), max(bottoms)
        if right <= left:
            if not self._was_cleared:
                return None
            left, top, right, bottom = 0, 0, 1, 1  # The clearing needs an image to take effect.
        if (spare := _spare_index(drawing)) is None:
            raise no_room_for_transparency()
        rectangle = Rectangle(left, top, right - left, bottom - top)
        image = self._encode(drawing, rectangle, spare)
        self._was_cleared = is_disposed
        if is_disposed:
            self._shown[top:bottom, left:right] = 0
        return image and image._replace(is_disposed=is_disposed)

    def _changed_bounds(self, drawing: Drawing) -> tuple[int, ...]:
        return _bounds(drawing.changes.places, drawing.indices, drawing.palette, self._shown)

    def _encode(self, drawing: Drawing, rectangle: Rectangle, spare: int | None) -> Image | None:
        if drawing.palette is not self._palette:
            self._palette, self._loss = drawing.palette, loss_for(drawing.palette, self._lossy)
        loss = self._loss
        if spare is not None and spare < len(drawing.palette):
            loss = without(loss, spare)
        pixels, bits = pixels_of(drawing), index_bits(min(256, len(self._palette) + 1))
        pairs = self._workers.each(
            lambda pair: search(pair, pixels, self._shown, loss, spare is not None, bits),
            pairs_of_bands(drawing.changes.places, rectangle),
        )
        if self._is_blank:
            self._is_blank = False
            self._note_first(self._shown)
        return self._image(rectangle, np.concatenate(list(chain(*pairs))), spare)

    def _image(self, rectangle: Rectangle, strings: Nodes, spare: int | None) -> Image | None:
        used = symbols_used(strings)
        if self._transparency:
            # Without a transparent index, decoders clear to a background color.
            used = np.union1d(used, [KEEP])
        elif used[0] == KEEP:
            return None
        codes = np.arange(KEEP + 1, dtype=np.int32)
        if self._palette is self._global_palette:
            table, bits = None, index_bits(len(self.global_table))
            codes[KEEP] = spare or 0
        else:
            # Only the colors in use: a small change gets a small table and short codes.
            table, bits = self._palette.take(used, mode="clip"), index_bits(len(used))
            codes[used] = np.arange(len(used))
        transparent = int(codes[KEEP]) if used[-1] == KEEP else None
        return Image(rectangle, table, transparent, image_data(strings, codes, bits))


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


def _spare_index(drawing: Drawing) -> int | None:
    """An index to mean transparent. A full palette lends one that this frame does not draw."""
    if len(drawing.palette) < 256:
        return len(drawing.palette)
    unused = np.flatnonzero(np.bincount(drawing.indices, minlength=256) == 0)
    return int(unused[-1]) if len(unused) else None
