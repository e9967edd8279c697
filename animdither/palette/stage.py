"""The palette stage: the colors that each frame's changes are drawn from."""

from collections.abc import Iterable, Iterator

from animdither.frames import Changes, Colors, Frame, Paletted
from animdither.palette.adaptive import AdaptivePalette


def choose_palettes(
    frames: Iterable[Frame[Changes]], fixed: Colors | None
) -> Iterator[Frame[Paletted]]:
    """With no fixed palette, new ones are fitted as the picture changes."""
    palette_for = AdaptivePalette() if fixed is None else lambda _: fixed
    return (frame.showing(Paletted(frame.content, palette_for(frame.content))) for frame in frames)
