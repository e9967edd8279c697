"""Sprite sheets with gaps and margins."""

from itertools import cycle, product

import numpy as np
import pytest
from PIL import Image
from studio_client import studio_with
from support import pillow_frames, scenery

import animdither
from animdither import AnimditherError
from animdither.edit.gaps import SheetLayout, likely_layout

CLEAR, MAGENTA = (0, 0, 0, 0), (255, 0, 255, 255)


def cells_of(count, cell, sprite, step=(0, 0), ground=CLEAR):
    """The sprite's way lies about the middle of the cell."""
    cells = np.full((count, cell[1], cell[0], 4), ground, np.uint8)
    for number, picture in enumerate(cells):
        left, top = (
            (side - own - each * (count - 1)) // 2 + each * number
            for side, own, each in zip(cell, sprite, step, strict=True)
        )
        picture[top : top + sprite[1], left : left + sprite[0]] = (200, 15 * number, 40, 255)
    return cells


def sheet_of(cells, columns, gap=0, margin=0, color=CLEAR):
    rows, (height, width) = -(-len(cells) // columns), cells.shape[1:3]
    size = (n * (side + gap) - gap + 2 * margin for n, side in ((rows, height), (columns, width)))
    sheet = np.full((*size, 4), color, np.uint8)
    for number, cell in enumerate(cells):
        row, column = divmod(number, columns)
        top, left = margin + row * (height + gap), margin + column * (width + gap)
        sheet[top : top + height, left : left + width] = cell
    return sheet


def advice(sheet, columns, rows):
    likely = likely_layout(sheet.view(np.uint32)[..., 0], SheetLayout(columns, rows))
    return likely and (likely.gap, likely.margin)


@pytest.mark.parametrize(("gap", "margin"), [(3, None), (None, 2), (1, 5), (0, 0)])
def test_the_cells_come_out_without_gap_and_margin(tmp_path, gap, margin):
    cells = cells_of(5, (14, 10), (4, 6), step=(2, 0))
    sheet = sheet_of(cells, 3, gap or 0, margin or 0)
    spacing = {"sheet_gap": gap, "sheet_margin": margin}
    assert not animdither.convert(sheet, tmp_path / "a.gif", sheet="3x2", **spacing).warnings
    assert np.array_equal(pillow_frames(tmp_path / "a.gif")[0], cells)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sheet_gap": 0}, "--sheet-gap needs --sheet"),
        ({"sheet_margin": 1}, "--sheet-margin needs --sheet"),
        ({"sheet": "4x1", "sheet_gap": -1}, "whole number from 0"),
        ({"sheet": "4x1", "sheet_margin": 900}, "1 rows with --sheet-margin 900"),
        ({"sheet": "4x1", "sheet_gap": 1}, "with --sheet-gap 1; .* try --sheet-gap 2$"),
        ({"sheet": "4x1"}, "70x16 pixels do not divide .* try --sheet-gap 2$"),
    ],
)
def test_wrong_calls(tmp_path, options, message):
    with pytest.raises(AnimditherError, match=message):
        sheet = sheet_of(cells_of(4, (16, 16), (8, 8)), 4, gap=2)
        animdither.convert(sheet, tmp_path / "a.gif", **options)


def test_frames_that_would_drift_earn_a_warning_unless_the_gap_is_given(tmp_path):
    sheet = sheet_of(cells_of(4, (16, 16), (8, 8)), 4, gap=4)
    [warning] = animdither.convert(sheet, tmp_path / "a.gif", sheet="4x1").warnings
    assert "try --sheet-gap 4," in warning
    assert not animdither.convert(sheet, tmp_path / "b.gif", sheet="4x1", sheet_gap=0).warnings


@pytest.mark.parametrize("color", [CLEAR, MAGENTA])
@pytest.mark.parametrize("grid", [(4, 1), (1, 4), (2, 2), (3, 2), (8, 1), (4, 4)])
def test_the_true_gap_and_margin_are_named(grid, color):
    cells = cells_of(grid[0] * grid[1], (32, 32), (12, 20))
    for gap, margin in product((0, 1, 2, 4, 8), (0, 1, 2)):
        expected = (gap, margin) if gap != 2 * margin else None  # Then nothing drifts.
        assert advice(sheet_of(cells, grid[0], gap, margin, color), *grid) == expected


def test_gaps_are_found_among_cells_of_an_odd_size_or_a_sprite_that_sways():
    assert advice(sheet_of(cells_of(4, (22, 30), (19, 26)), 4, gap=4), 4, 1) == (4, 0)
    swaying = cells_of(4, (32, 32), (12, 20))
    swaying[1::2, 12:16, 8:24] = MAGENTA
    assert advice(sheet_of(swaying, 4, gap=4), 4, 1) == (4, 0)
    pictures = np.stack([np.dstack([scenery((29, 32)), np.full((32, 29), 255)])] * 4)
    assert advice(sheet_of(pictures.astype(np.uint8), 4, 4, 0, MAGENTA), 4, 1) == (4, 0)


def test_gaps_that_are_not_blank_are_named_if_the_sheet_does_not_divide():
    noise = np.random.default_rng(0).integers(0, 256, (34, 70, 4), np.uint8)
    assert advice(noise, 4, 2) == (2, 0)


@pytest.mark.parametrize("cell", [(16, 16), (32, 32), (20, 20), (48, 32), (24, 30), (30, 20)])
def test_a_sprite_that_moves_or_has_empty_borders_is_left_alone(cell):
    grounds = cycle([CLEAR, MAGENTA, MAGENTA, CLEAR])  # They only decide which pixels are drawn.
    grids, steps = [(2, 1), (4, 1), (5, 1), (1, 4), (2, 2), (4, 2)], (-2, 0, 1, 2, 4)
    for (columns, rows), side, *step in product(grids, (4, 8, 12), steps, (0, 1)):
        count = columns * rows
        if all(side + abs(each) * (count - 1) <= own for each, own in zip(step, cell, strict=True)):
            sheet = sheet_of(cells_of(count, cell, (side, side), step, next(grounds)), columns)
            assert not advice(sheet, columns, rows), (columns, rows, side, step)


def test_the_studio_cuts_a_sheet_with_its_gaps(tmp_path):
    Image.fromarray(sheet_of(cells_of(4, (16, 16), (8, 8)), 4, gap=4)).save(tmp_path / "a.png")
    with studio_with(tmp_path / "a.png") as studio:
        assert studio.ask("timeline", sheet="4x1")["timeline"]["size"] == [19, 16]
        assert studio.ask("timeline", sheet="4x1", sheet_gap="4")["timeline"]["size"] == [16, 16]
