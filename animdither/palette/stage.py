"""The palette stage: the colors that each frame's changes are drawn from."""

from collections.abc import Callable, Iterable, Iterator

from animdither.frames import Changes, Colors, Frame, Paletted
from animdither.palette.adaptive import AdaptivePalette
from animdither.palette.histogram import Histogram
from animdither.palette.own import not_in


def choose_palettes(
    frames: Iterable[Frame[Changes]],
    fixed: Colors | None,
    wishes_of: Callable[[Changes], Histogram | None],
) -> Iterator[Frame[Paletted]]:
    """With no fixed palette, new ones are fitted as the picture changes, heeding any wishes.

    Recovered pixel art brings its own colors, and only what else it shows is fitted.
    """
    adaptive = AdaptivePalette()
    for frame in frames:
        changes = frame.content
        if fixed is not None:
            palette = fixed
        elif frame.cells and (own := frame.cells.palette) is not None:
            palette = own
            if not frame.is_recovered and len((others := not_in(own, changes)).places):
                palette = adaptive(others, wishes_of(changes), own)
        else:
            palette = adaptive(changes, wishes_of(changes))
        yield frame.showing(Paletted(changes, palette))
