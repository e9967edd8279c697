"""The cells of pixel art that came losslessly. It is not recovered, but resized by them."""

from collections.abc import Iterable

import numpy as np

from animdither.frames import Colors, Frame, Mask
from animdither.limits import LEAST_CELL

LEAST_EDGES = 8  # along each side. Fewer may keep to a grid by chance.
MOST_MISS = 0.75  # pixels, by which rounding moves an edge from the line through them all


def exact_cell(frames: Iterable[Frame[Colors]]) -> tuple[float, float] | None:
    """Across and down, if every edge in every frame is on one grid. Stops once none can be."""
    across = down = np.zeros(1, np.bool_)
    for frame in frames:
        picture = frame.content if frame.clear is None else frame.content * ~frame.clear
        across = across | (picture[:, 1:] != picture[:, :-1]).any(0)
        down = down | (picture[1:] != picture[:-1]).any(1)
        if any((edges[1:] & edges[:-1]).any() for edges in (across, down)):
            return None
    width, height = _cell_between(across), _cell_between(down)
    return (width, height) if width and height else None


def _cell_between(is_edge: Mask) -> float | None:
    edges = np.flatnonzero(is_edge)
    if len(edges) < LEAST_EDGES:
        return None
    gaps = np.diff(edges)
    if (whole := int(np.gcd.reduce(gaps))) >= LEAST_CELL:
        return float(whole)
    single = gaps[gaps <= gaps.min() + 1]
    if len(single) < LEAST_EDGES:
        return None
    numbers = np.append(0, np.round(gaps / single.mean()).cumsum())
    cell, offset = np.polyfit(numbers, edges, 1)
    return float(cell) if np.abs(numbers * cell + offset - edges).max() <= MOST_MISS else None
