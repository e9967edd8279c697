"""The parts of a capture that show a game's own colors, for a palette of those."""

from collections.abc import Iterator

import numpy as np

from animdither.color.packed import gaps_to
from animdither.formats import FRAMES
from animdither.frames import Cells, Colors, Frame
from animdither.options.table import Options
from animdither.pipeline.clip import Clip
from animdither.pipeline.editing import edit, open_excerpt
from animdither.read.origin import Origin
from animdither.runtime.run import Run

SAME_COLOR = 6  # levels


def game_frames(origin: Origin, options: Options, run: Run) -> tuple[Clip, Iterator[Frame[Colors]]]:
    """Each is one row of the cells that are on the grid. With no palette, they are the clip's."""
    clip = edit(open_excerpt(origin, options, FRAMES, run), options, FRAMES, run)
    source = clip.excerpt.source

    def frames() -> Iterator[Frame[Colors]]:
        known = _KnownColors()
        for frame in clip.look():
            if frame.cells and frame.cells.palette is not None:
                colors = known.matching(_on_grid(frame.content, frame.cells), frame.cells.palette)
                yield Frame(colors[None], frame.start, frame.end)
        if len(known.colors):
            return
        if source.is_yuv:  # Lossless art has its own colors as it is.
            run.warn(
                f"{source.name}: shows no pixel art with a palette, so the colors were fitted; "
                "if it is such art, --pixel-art N gives the size of a game's pixel in it"
            )
        yield from clip.frames()

    return clip, frames()


def _on_grid(picture: Colors, cells: Cells) -> Colors:
    """A color for each cell."""
    (rows, tops), (columns, lefts) = (np.unique(each, True) for each in (cells.rows, cells.columns))
    colors = picture[np.ix_(tops, lefts)]
    off_grid = cells.off_grid
    return colors.ravel() if off_grid is None else colors[~off_grid[np.ix_(rows, columns)]]


class _KnownColors:
    """A palette is found anew after a cut or a fade, and then is not the same to the level."""

    def __init__(self) -> None:
        self.colors: Colors = np.empty(0, np.uint32)
        self._standing_for: dict[int, int] = {}

    def matching(self, colors: Colors, palette: Colors) -> Colors:
        """The colors, which are of that palette, as they were first found."""
        own = palette.tolist()
        for color in (each for each in own if each not in self._standing_for):
            # Two colors of one palette are two of the game's, however close.
            others = np.setdiff1d(self.colors, [self._standing_for.get(each, 0) for each in own])
            gaps = gaps_to(others, color)
            is_known = len(gaps) and gaps.min() <= SAME_COLOR
            self._standing_for[color] = int(others[gaps.argmin()]) if is_known else color
            self.colors = np.union1d(self.colors, np.uint32(self._standing_for[color]))
        entries = np.sort(palette)
        known = np.array([self._standing_for[each] for each in entries.tolist()], np.uint32)
        return known[entries.searchsorted(colors)]
