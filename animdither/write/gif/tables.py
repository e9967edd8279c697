"""Keeping the canvas's colors in each image's table, for resizers that have no others.

lilliput, which Discord uses, redraws every frame whole from that image's table, less its
transparent index. Only if the image has such an index can it also leave a pixel as it was.
"""

import numpy as np

from animdither.frames import OPAQUE, Colors, Drawing
from animdither.limits import MOST_COLORS
from animdither.palette.lacking import positions_not_in
from animdither.palette.table import gaps_to_next
from animdither.runtime.jit import kernel, stack_array, uint32
from animdither.write.gif.blocks import Image, index_bits

# A table may grow by so many bytes and this share of its image's, if it then has every color.
FEW_BYTES, SMALL_SHARE = 48, 0.01
RECOUNT_AFTER = 16  # images, once the canvas has more colors than any table can hold

_SLOT_BITS = 11
_SLOTS = 1 << _SLOT_BITS
_ROW_STRIDE = 16  # So the first colors that are found come from all over the picture.


class Census:
    """Of the colors on a canvas."""

    def __init__(self, canvas: Colors) -> None:
        self._canvas, self._colors, self._wait = canvas, np.empty(0, np.uint32), 0

    def colors(self) -> Colors:
        """If they are too many for a table, then some that it has shown lately."""
        if self._wait:
            self._wait -= 1
        else:
            self._colors = colors_on(self._canvas)
            self._wait = RECOUNT_AFTER * (len(self._colors) > MOST_COLORS)
        return self._colors


def colors_on(canvas: Colors) -> Colors:
    """At most one more than a table holds."""
    found = np.empty(MOST_COLORS + 1, np.uint32)
    return found[: _find_colors(canvas, found)]


@kernel
def _find_colors(canvas: Colors, found: Colors) -> int:
    slots, count, before = stack_array(_SLOTS, np.uint32), 0, uint32(0)
    for slot in range(_SLOTS):
        slots[slot] = 0
    for first in range(_ROW_STRIDE):
        for y in range(first, len(canvas), _ROW_STRIDE):
            for color in canvas[y]:
                if color == before or color < OPAQUE:
                    continue
                before, slot = color, uint32(uint32(color * 0x9E3779B1) >> 32 - _SLOT_BITS)
                while slots[slot] != color and slots[slot]:
                    slot = uint32((slot + 1) % _SLOTS)
                if not slots[slot]:
                    slots[slot] = found[count] = color
                    count += 1
                    if count == len(found):
                        return count
    return count


def spare_index(drawing: Drawing, canvas: Colors, may_lend: bool) -> int | None:
    """An index to mean transparent, whose color no pixel needs.

    It lies past the palette's colors, even if the codes then need another bit, for lilliput's sake.
    A full palette may lend an index that is not drawn: a needless one, or else the least missed.
    """
    palette = drawing.palette
    if len(palette) < MOST_COLORS:
        return len(palette)
    unused = np.flatnonzero(np.bincount(drawing.indices, minlength=MOST_COLORS) == 0)[::-1]
    colors = palette[unused]
    is_free = ~np.isin(colors, colors_on(canvas)) | ((colors[:, None] == palette).sum(1) > 1)
    if is_free.any():
        return int(unused[is_free.argmax()])
    return int(unused[gaps_to_next(palette)[unused].argmin()]) if may_lend and len(unused) else None


def with_colors(image: Image, colors: Colors, global_table: Colors) -> Image:
    """With as many of these in its table as come cheaply, and a transparent index for the rest."""
    table = global_table if image.table is None else image.table
    entries, transparent, usable = len(table), image.transparent, table
    if transparent is not None:
        usable = np.concatenate([table[:transparent], table[transparent + 1 :]])
    lacking = colors[positions_not_in(usable, colors)]
    if not len(lacking):
        return image
    if entries + len(lacking) <= MOST_COLORS:
        whole = image._replace(table=np.concatenate([table, lacking]))
        if whole.size - image.size <= FEW_BYTES + SMALL_SHARE * image.size:
            return whole
    if image.table is None:
        return image
    if transparent is None and entries < MOST_COLORS:
        table, transparent = np.concatenate([table, table[-1:]]), entries
    padded = np.concatenate([table, lacking])[: 1 << index_bits(len(table))]
    return image._replace(table=padded, transparent=transparent)
