"""Adding pixels to a drawing, whose columns stay in reading order."""

import numpy as np

from animdither.frames import Changes, Drawing
from animdither.runtime.jit import inline, kernel

Columns = tuple[np.ndarray, ...]  # places, colors, traits and indices


def overlaid(drawing: Drawing, over: Columns) -> Drawing:
    """Where both have a pixel, the new one counts."""
    changes = drawing.changes
    under: Columns = (*changes.columns, drawing.indices)
    joined = tuple(np.empty(len(column) + len(over[0]), column.dtype) for column in under)
    count = _overlay(under, over, changes.places.searchsorted(over[0]), joined)
    new = [column[:count] for column in joined]
    return Drawing(Changes(changes.size, new[0], new[1], new[2]), drawing.palette, new[3])


@kernel
def _overlay(under: Columns, over: Columns, positions: np.ndarray, joined: Columns) -> int:
    """`positions` tells where among the old pixels each new one belongs. Counts them all."""
    done = count = 0
    for n in range(len(positions) + 1):
        stop = positions[n] if n < len(positions) else len(under[0])
        count, done = _append(under, done, stop, joined, count), stop
        if n < len(positions):
            count = _append(over, n, n + 1, joined, count)
            done += done < len(under[0]) and under[0][done] == over[0][n]
    return count


@inline
def _append(columns: Columns, first: int, stop: int, joined: Columns, count: int) -> int:
    for source, target in (columns[0], joined[0]), (columns[1], joined[1]), (columns[2], joined[2]):
        _copy(source[first:stop], target[count:])
    _copy(columns[3][first:stop], joined[3][count:])
    return count + stop - first


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]
