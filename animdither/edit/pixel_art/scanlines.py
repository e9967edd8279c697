"""Scanlines, and an LCD's mesh: shading that repeats within the cells, all over the picture.

They scatter bright cells more than dark ones, so by itself each cell would take them for
something off the grid here, and for noise there.
"""

from math import hypot

import numpy as np

from animdither.edit.pixel_art.grid import Axis, Grid, Window, layout
from animdither.edit.pixel_art.lines import edge_strengths, lines_of
from animdither.frames import Colors, Floats, Ints

LINES = 32  # along each axis
SCREEN_PERIODS = (2, 3, 4)  # pixels. A filter may heed the screen's rows and not the game's.
DARK = 16  # levels, which show no shading
ALIKE = 0.06  # of a cell's luma
LEAST_CELLS = 40
NOISE = 0.4  # levels of shading, which a codec may add
VISIBLE = 0.01  # Deeper ones are part of the game's look.


def scanline_depth(picture: Colors, grid: Grid, window: Window) -> float:
    """The root mean square of the shading, as a share of a cell's luma."""
    axes, both = (grid.across, grid.down), lines_of([picture[window]], LINES)
    parts = zip(both, axes, window[::-1], strict=True)
    return hypot(*(_depth_along(lines, axis.moved(-part.start)) for lines, axis, part in parts))


def _depth_along(lines: Floats, axis: Axis) -> float:
    """By the cells that are like those on both sides, since only there no edge adds to it."""
    has_edge = edge_strengths(lines) > 0
    if not has_edge.any():
        return 0
    first, last = np.flatnonzero(has_edge.any(0))[[0, -1]]  # A plain border has no shading.
    lines, axis = lines[has_edge.any(1), first : last + 1], axis.moved(-first)
    edges = layout(axis, lines.shape[1]).edges
    sizes = np.diff(edges)
    cells = np.add.reduceat(lines, edges[:-1], 1) / sizes
    is_alike = np.abs(np.diff(cells)) <= ALIKE * cells[:, 1:]
    is_calm = np.zeros(cells.shape, np.bool_)
    is_calm[:, 1:-1] = is_alike[:, 1:] & is_alike[:, :-1] & (cells[:, 1:-1] > DARK)
    if np.count_nonzero(is_calm) < LEAST_CELLS:
        return 0
    weights = is_calm * cells**2  # A codec keeps them best where they are brightest.
    shaded = (lines * weights.repeat(sizes, 1)).sum(0)
    flat = (cells * weights).sum(0).repeat(sizes)
    places = np.arange(len(flat)) + 0.5 - axis.offset
    depth = max(
        _repeating(shaded, flat, (places / period % 1 * round(period)).astype(np.int32))
        for period in (axis.cell, *SCREEN_PERIODS)
    )
    return max(0, depth - NOISE / float(np.average(cells, weights=weights)))


def _repeating(shaded: Floats, flat: Floats, phases: Ints) -> float:
    return float((np.bincount(phases, shaded - flat) / np.bincount(phases, flat).clip(1)).std())
