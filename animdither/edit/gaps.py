"""A sprite sheet's layout, and the gaps that a sheet seems to have.

Cut without its gaps, a sheet shows a sprite that slides by the same step in every frame. So does
one whose sprite really moves, and the pixels may be the same. Then only the cells' sizes tell.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from animdither.frames import Colors, Ints, Mask

MOST_SOUGHT = 64  # pixels of gap or margin
MOST_COLORS_TRIED = 3
TILE = 8  # Most cells are a multiple of so many pixels, or square.
SNUG = 0.8  # of a cell's side. A sprite so large has no room to travel.


class SheetLayout(NamedTuple):
    columns: int
    rows: int
    gap: int | None = None  # None if the user did not say, and then taken for 0
    margin: int | None = None

    def cell(self, size: tuple[int, int]) -> tuple[int, int] | None:
        """In a sheet of this size. None if it does not divide."""
        gap, margin = self.gap or 0, self.margin or 0
        (width, spare_x), (height, spare_y) = (
            divmod(side - 2 * margin - (count - 1) * gap, count)
            for side, count in zip(size, (self.columns, self.rows), strict=True)
        )
        return None if spare_x or spare_y or min(width, height) < 1 else (width, height)

    def lines(self, cell: tuple[int, int]) -> list[Ints]:
        """Across and then down: (cells, pixels), the sheet's lines that each cell takes."""
        gap, margin = self.gap or 0, self.margin or 0
        return [
            margin + np.arange(count, dtype=np.int32)[:, None] * (side + gap) + np.arange(side)
            for side, count in zip(cell, (self.columns, self.rows), strict=True)
        ]

    @property
    def spacing(self) -> str:
        """As flags."""
        given = {"gap": self.gap, "margin": self.margin}
        return " ".join(f"--sheet-{name} {pixels}" for name, pixels in given.items() if pixels)


class _Cut(NamedTuple):
    """A layout, and how the sprites lie in its cells."""

    layout: SheetLayout
    cell: tuple[int, int]
    drift: tuple[float, ...]  # across and down: the pixels by which edges stray, in all
    fill: tuple[float, ...]  # the share of the cell's side that the sprites span
    is_whole: bool  # Nothing is drawn outside the cells.
    splits: bool  # Something is drawn across the edge between two.
    is_framed: bool  # The cells have a background of their own, which the gaps have not.


def likely_layout(pixels: Colors, asked: SheetLayout) -> SheetLayout | None:
    """One with other gaps, if the sheet plainly has them, or divides only with them."""
    size = pixels.shape[1], pixels.shape[0]
    layouts = dict(_spaced(asked, size))
    for drawn in _without_gap_color(pixels) if layouts else ():
        used = [_used_lines(drawn, asked.rows), _used_lines(drawn.T, asked.columns)]
        cuts = [_cut(layout, cell, drawn, used) for layout, cell in layouts.items()]
        cuts = [cut for cut in cuts if cut.is_whole]
        if cell := asked.cell(size):
            plain = _cut(asked, cell, drawn, used)
            cuts = [cut for cut in cuts if _is_plainly_better(cut, plain)]
        if cuts:
            least = min(sum(cut.drift) for cut in cuts)
            return max((cut for cut in cuts if sum(cut.drift) <= 2 * least), key=_odds).layout
    if asked.cell(size):
        return None
    # Gaps need not be blank, since packers may repeat a cell's edge into them.
    return next((layout for layout, cell in layouts.items() if _roundness(cell) == 2), None)


def _spaced(
    asked: SheetLayout, size: tuple[int, int]
) -> Iterator[tuple[SheetLayout, tuple[int, int]]]:
    """The layouts that divide the sheet, and their cells. Those with less spacing come first."""
    spacings = product(range(min(MOST_SOUGHT, size[0] // asked.columns) + 1), repeat=2)
    for gap, margin in sorted(spacings, key=sum)[1:]:
        layout = SheetLayout(asked.columns, asked.rows, gap, margin)
        if (cell := layout.cell(size)) and max(gap, margin) <= min(cell):
            yield layout, cell


def _without_gap_color(pixels: Colors) -> Iterator[Mask]:
    """For each color that fills whole lines, the pixels that have another."""
    visible = pixels * (pixels >> 24 > 0)
    plain = [each[0][(each == each[0]).all(axis=0)] for each in (visible, visible.T)]
    colors, counts = np.unique(np.concatenate(plain), return_counts=True)
    for color in colors[np.argsort(-counts, kind="stable")[:MOST_COLORS_TRIED]]:
        if (drawn := visible != color).any():
            yield drawn


def _used_lines(drawn: Mask, bands: int) -> Mask:
    """(bands, columns): whether anything is drawn there. A band is about one row of cells."""
    return np.logical_or.reduceat(drawn, np.arange(bands) * len(drawn) // bands)


def _cut(layout: SheetLayout, cell: tuple[int, int], drawn: Mask, used: list[Mask]) -> _Cut:
    """`used` has the used lines across, and then down."""
    drift, fill, lines = [], [], layout.lines(cell)
    is_whole, splits = True, False
    for is_used, of_cells in zip(used, lines, strict=True):
        cells = is_used[:, of_cells]
        is_whole &= bool(cells.sum() == is_used.sum())
        splits |= not layout.gap and bool((cells[:, :-1, -1] & cells[:, 1:, 0]).any())
        cells = cells[cells.any(axis=2) | ~cells.any()]
        borders = np.array([cells.argmax(axis=1), cells[:, ::-1].argmax(axis=1)])
        drift.append(float(abs(borders - np.median(borders, axis=1, keepdims=True)).sum()))
        fill.append(1 - borders.min(axis=1).sum() / cells.shape[1])
    corners = drawn[np.ix_(lines[1][0, [0, -1]], lines[0][0, [0, -1]])]
    is_framed = bool(corners.all()) and not any(drift)
    return _Cut(layout, cell, tuple(drift), tuple(fill), is_whole, splits, is_framed)


def _is_plainly_better(cut: _Cut, plain: _Cut) -> bool:
    """Less drift is not enough, since the sprite may really move. A second sign must agree."""
    gap, margin = cut.layout.gap or 0, cut.layout.margin or 0
    axes = [axis for axis in (0, 1) if cut.drift[axis] < plain.drift[axis]]
    if not axes or sum(cut.drift) >= sum(plain.drift):
        return False
    is_steady = 4 * sum(cut.drift) <= sum(plain.drift)
    is_narrow = 2 * max(gap, margin) <= min(cut.cell)
    is_square = plain.cell[0] == plain.cell[1]
    is_tiled = all(plain.cell[axis] % TILE == 0 for axis in axes)
    is_unusual = not (is_tiled or (is_square and len(axes) == 1))
    if is_unusual and _roundness(cut.cell) == 2:
        return True
    if not (is_steady and is_narrow):
        return False
    could_be_less = gap > 1 and margin > 0  # Taking a sprite's border for spacing makes any snug.
    is_snug = all(cut.fill[axis] >= SNUG for axis in axes) and not could_be_less
    is_round = cut.cell[0] == cut.cell[1] or (_roundness(cut.cell) > 0 and not could_be_less)
    has_pattern = cut.layout.columns * cut.layout.rows > 2  # Any two frames differ by some step.
    is_likelier = (is_snug and has_pattern) or is_round or len(axes) == 2
    return (is_unusual and is_likelier) or cut.is_framed or (plain.splits and not cut.splits)


def _odds(cut: _Cut) -> tuple[bool, int, float]:
    """A sprite's empty border could pass for more gap and margin, so several are equally steady."""
    return cut.is_framed, _roundness(cut.cell), -sum(cut.drift)


def _roundness(cell: tuple[int, int]) -> int:
    return (cell[0] == cell[1]) + (cell[0] % TILE == cell[1] % TILE == 0)
