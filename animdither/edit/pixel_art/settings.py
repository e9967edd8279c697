"""What the pixel-art step is asked for, and what it reports."""

from collections import Counter
from typing import NamedTuple

from animdither.edit.pixel_art.grid import Axis, PixelGrid
from animdither.frames import Cells, Colors


class PixelArtSettings(NamedTuple):
    cell: tuple[float, float] | None  # None looks for a grid, and does nothing when in doubt.
    # Levels. With a small palette, hold must redraw a cell whole or not at all.
    steady_within: int


class Finding(NamedTuple):
    across: Axis
    down: Axis
    colors: int | None  # the most at once, unless most frames had no palette
    exceptions: list[str]  # why the output has other colors than those, or is not all cells


class Findings:
    """Of the latest reading of a clip, which begins by clearing them."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._grids: Counter[tuple[Axis, Axis]] = Counter()
        self._usual = self._partly_usual = self._shrunk = self._with_palette = 0  # frames
        self._palette: Colors | None = None  # the latest
        self._most_colors, self._has_changed_palette = 0, False

    @property
    def is_all_exact(self) -> bool:
        """Whether the output shows nothing but crisp cells in the game's own colors."""
        has_others = self._usual or self._partly_usual or self._shrunk
        return not has_others and 0 < self._with_palette == self._grids.total()

    def note_usual(self) -> None:
        self._usual += 1

    def note(self, grid: PixelGrid, palette: Colors | None, cells: Cells | None) -> None:
        """For each frame that is recovered. One with no cells is smaller than the game."""
        self._grids[grid.across, grid.down] += 1
        self._shrunk += cells is None
        self._partly_usual += cells is not None and cells.off_grid is not None
        if palette is None:
            return
        self._with_palette += 1
        if palette is not self._palette and self._palette is not None:
            self._has_changed_palette |= not set(self._palette) <= set(palette)
        self._palette, self._most_colors = palette, max(self._most_colors, len(palette))

    def main(self) -> Finding | None:
        """Of several grids, the one that served longest."""
        if not self._grids:
            return None
        recovered = self._grids.total()
        colors = self._most_colors if 2 * self._with_palette >= recovered else None
        counts = {
            "left as captured": self._usual,
            "left as captured where off the grid": self._partly_usual,
            "with no palette": colors and recovered - self._with_palette,
            "blurred by a size under the game's own": self._shrunk,
        }
        total = recovered + self._usual
        exceptions = [f"{n} of {total} frames {fate}" for fate, n in counts.items() if n]
        if colors and self._has_changed_palette:
            exceptions.append("other colors in other scenes")
        return Finding(*self._grids.most_common(1)[0][0], colors, exceptions)
