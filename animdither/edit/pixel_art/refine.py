"""Bringing an axis that is nearly right to within a tenth of a pixel."""

from collections.abc import Callable, Iterator

import numpy as np

from animdither.edit.pixel_art.grid import Axis
from animdither.edit.pixel_art.lines import STRETCH, edge_strengths, errors_along
from animdither.frames import Floats, Mask
from animdither.limits import LEAST_CELL

BUSIEST = 32  # lines, on which the trials are made
SOFTNESSES = (1, 1.5, 2, 3, 4)  # pixels
SOFT_SHARES = (0.5, 0.65, 0.8, 1)  # of a cell
SHIFTS = (0.3, 0.2, 0.1, 0.05)  # pixels


def refined(axis: Axis, lines: Floats, voters: Mask, *, may_resize: bool) -> Axis:
    """`voters` are the stretches of the lines that are known to keep to it."""
    busiest = np.argsort(-voters.sum(1), kind="stable")[:BUSIEST]
    few_lines, few_voters = lines[busiest], voters[busiest]

    def error(axis: Axis) -> float:
        return float(np.sqrt(errors_along(few_lines, axis)[few_voters]).sum(dtype=np.float64))

    if axis.softness or min(error(axis._replace(softness=s)) for s in SOFTNESSES[:2]) < error(axis):
        axis = min(_with_other_ramps(axis), key=error)
    is_whole = axis.cell.is_integer()
    if axis.softness:
        return _shifted(axis, lines.shape[1], error, may_resize=may_resize and not is_whole)
    return axis if is_whole else _through_edges(axis, lines, voters, may_resize=may_resize)


def _with_other_ramps(axis: Axis) -> Iterator[Axis]:
    yield axis._replace(softness=0).moved(0)
    widest = axis.cell if axis.softness else min(axis.cell, SOFTNESSES[-1])
    for width in sorted({*SOFTNESSES, *(share * axis.cell for share in SOFT_SHARES)}):
        if width <= widest:
            yield axis._replace(softness=width)
        if 1 < width <= widest:
            yield axis._replace(softness=width, is_eased=True)


def _shifted(axis: Axis, length: int, error: Callable[[Axis], float], *, may_resize: bool) -> Axis:
    """Tries ever slighter shifts of both ends, together and apart."""
    for step in SHIFTS:
        moves = [(step, step), (-step, -step), *[(step, -step), (-step, step)] * may_resize]
        others = (
            axis._replace(cell=axis.cell * (1 + (end - start) / length), offset=axis.offset + start)
            for start, end in moves
        )
        axis = min([axis, *others], key=error)
    return axis


def _through_edges(axis: Axis, lines: Floats, voters: Mask, *, may_resize: bool) -> Axis:
    """Hard edges were rounded to pixels. A straight line through them all undoes that."""
    places, strengths = np.arange(1, lines.shape[1]), edge_strengths(lines)
    if voters.any():  # The long edges of a window's frame would bend it.
        strengths *= voters[:, places // STRETCH]
    weights = strengths.sum(0, dtype=np.float64) ** 2 + 1e-6
    for _ in range(2):
        numbers = np.round((places - axis.offset) / axis.cell)
        number, place = (np.average(each, weights=weights) for each in (numbers, places))
        spread = (weights * (numbers - number) ** 2).sum()
        if may_resize and spread > weights.sum():
            cell = (weights * (numbers - number) * (places - place)).sum() / spread
            axis = axis._replace(cell=float(max(cell, LEAST_CELL)))
        axis = axis._replace(offset=float(place - number * axis.cell))
    return axis
