"""The palette stage: the colors that each frame's changes are drawn from."""

from collections.abc import Callable, Iterable, Iterator

from animdither.frames import Changes, Colors, Frame, Paletted
from animdither.palette.adaptive import AdaptivePalette
from animdither.palette.histogram import Histogram


def choose_palettes(
    frames: Iterable[Frame[Changes]],
    fixed: Colors | None,
    wishes_of: Callable[[Changes], Histogram | None],
) -> Iterator[Frame[Paletted]]:
    """With no fixed palette, new ones are fitted as the picture changes, heeding any wishes."""
    adaptive = AdaptivePalette()
    for frame in frames:
        changes = frame.content
        palette = adaptive(changes, wishes_of(changes)) if fixed is None else fixed
        yield frame.showing(Paletted(changes, palette))
