"""The palette stage: the colors that each frame's changes are drawn from."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from animdither.frames import Changes, Colors, Frame, Paletted
from animdither.palette.adaptive import AdaptivePalette, AdaptiveSettings
from animdither.palette.amend import COLORS
from animdither.palette.histogram import Histogram, distinct
from animdither.runtime.jit import kernel, uint32

_SLOT_BITS = 12
_SPREAD = 0x9E3779B1  # for Fibonacci hashing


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
            if not frame.is_recovered and len((others := _not_in(own, changes)).places):
                palette = adaptive(others, preferred_for(changes), own)
        elif changes.is_exact and len(changes.colors) < COLORS:
            palette = distinct(changes.colors)
            if preferred := preferred_for(changes):
                palette = distinct(
                    np.concatenate([palette, preferred.colors[preferred.weights > 0]])
                )
        else:
            palette = adaptive(changes, preferred_for(changes))
        yield frame.showing(Paletted(changes, palette))


def _not_in(palette: Colors, changes: Changes) -> Changes:
    positions = np.empty(len(changes.colors), np.intp)
    count = _find_others(changes.colors, palette, np.zeros(1 << _SLOT_BITS, np.uint32), positions)
    return changes.taken(positions[:count])


@kernel
def _find_others(colors: Colors, palette: Colors, seen: Colors, positions: NDArray[np.intp]) -> int:
    count = 0
    for i in range(len(colors)):
        slot = uint32(colors[i] * _SPREAD) >> 32 - _SLOT_BITS
        if seen[slot] != colors[i]:
            is_own = False
            for entry in range(len(palette)):
                is_own |= palette[entry] == colors[i]
            if is_own:
                seen[slot] = colors[i]
            else:
                positions[count] = i
                count += 1
    return count
