"""From likely periods to the grid that explains a sample's lines best.

A grid is judged against the same one moved by half a cell. Each stretch of a line votes for the
one that it fits far better, if any. So what is no pixel art cancels out, however much there is.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from animdither.edit.pixel_art.detect import (
    BEND,
    LINES,
    STEP,
    STRIP,
    WIDE_BEND,
    edge_strengths,
    lines_of,
    offset_of,
    periods_in,
)
from animdither.edit.pixel_art.grid import SMALL_CELL, Axis, PixelGrid, Window
from animdither.edit.pixel_art.layout import STRETCH, errors_along, layout
from animdither.frames import Colors, Floats, Mask
from animdither.limits import LEAST_CELL

BETTER, FAR_BETTER = 1.5, 3  # times less squared error
NOISE, EDGE = 60, 240  # squared levels over a stretch: that tell nothing, and that must tell
LEAST_VOTES = 8
# Of the stretches with an edge, by the cell's size. A game in a window gets few, and a few long
# lines give a large cell many.
LEAST_LEAD = (4, 16), (0.15, 0.6)
# Small cells that are all ramp nearly fit any smooth picture, and give a palette only if they are
# very clean. With less of a lead, reading them all would only show that.
LEAST_BLURRED_LEAD = 0.75
LANDSLIDE = 0.9  # of the stretches with an edge, after which no other grid need be tried
NEARLY_AS_GOOD = 0.75  # of the most votes. A grid of half the size gets as many as the true one.
MOST_AGAINST, MOST_AGAINST_SMOOTH = 0.12, 0.3  # Our ramps miss the ringing of Lanczos.
SAME_SIZE = 0.005  # as a share
NEAR_WHOLE = 0.02  # likewise
ALIKE = 0.7  # of a size. One over this is no part of it.
MOST_OBLONG = 2.1  # times as wide as high, or the reverse

BUSIEST = 32  # lines, on which the trials are made
SOFTNESSES = (1, 1.5, 2, 3, 4)  # pixels
SOFT_SHARES = (0.5, 0.65, 0.8, 1)  # of a cell
SHIFTS = (0.3, 0.2, 0.1, 0.05)  # pixels


class _Vote(NamedTuple):
    votes: int
    axis: Axis
    voters: Mask
    edges: int  # the stretches that have one
    is_landslide: bool

    @property
    def has_enough(self) -> bool:
        return bool(self.votes >= np.interp(self.axis.cell, *LEAST_LEAD) * self.edges + LEAST_VOTES)

    @property
    def is_doubtful(self) -> bool:
        is_blur = self.axis.cell < SMALL_CELL and not self.axis.has_inside
        return is_blur and self.votes < LEAST_BLURRED_LEAD * self.edges


def has_candidate(rows: Floats, columns: Floats) -> bool:
    """Along either axis, since one picture may have too few edges along the other."""
    bests = (_best(np.asfortranarray(lines)) for lines in (rows, columns))
    return any(best and not best.is_doubtful for best in bests)


def fit_grid(
    pictures: Sequence[Colors], cell: tuple[float, float] | None, window: Window
) -> PixelGrid | None:
    """Over the whole picture, by what is in the window. With a given cell there is always one."""
    count = STRIP * -(-2 * LINES // (STRIP * len(pictures)))  # from each
    lines = [*map(np.asfortranarray, lines_of([each[window] for each in pictures], count))]
    chosen = list(map(_of_size, lines, cell)) if cell else _best_pair(*lines)
    if not chosen:
        return None
    axes, layouts = [], []
    for i, (part, length) in enumerate(zip(window[::-1], pictures[0].shape[::-1], strict=True)):
        axis = _refined(chosen[i].axis, lines[i], chosen[i].voters, may_resize=not cell)
        axes.append(axis.moved(part.start))
        steps = np.pad(edge_strengths(lines[i]).sum(0), (part.start, length - part.stop))
        layouts.append(layout(axes[i], length, steps))
    return PixelGrid(axes[0], axes[1], layouts[0], layouts[1])


def is_confirmed(picture: Colors, grid: PixelGrid, window: Window) -> bool:
    """Whether nearly all stretches that have an edge side with the grid."""
    axes, both = (
        (grid.across, grid.down),
        map(np.asfortranarray, lines_of([picture[window]], LINES)),
    )
    for lines, axis, part in zip(both, axes, window[::-1], strict=True):
        own, other = (
            errors_along(lines, axis.moved(shift - part.start), skips_ramps=axis.has_inside)
            for shift in (0, axis.cell / 2)
        )
        has_edge = np.maximum(own, other) > EDGE
        # One thin line across the picture is in the same stretch of every line, so that is spared.
        against = np.sort((has_edge & (other <= BETTER * own)).sum(0))[:-1].sum()
        share = MOST_AGAINST_SMOOTH if axis.softness > 0.9 * axis.cell else MOST_AGAINST
        if against > share * np.count_nonzero(has_edge) + LEAST_VOTES:
            return False
        if axis.softness and _has_slipped(lines, axis.moved(-part.start)):
            return False
    return True


def _has_slipped(lines: Floats, axis: Axis) -> bool:
    """A ramp would hide a shift of the whole picture by a pixel."""
    own, *others = (np.sqrt(errors_along(lines, axis.moved(s))).sum() for s in (0, -1, 1))
    return bool(min(others) < 0.9 * own)


def _best_pair(rows: Floats, columns: Floats) -> list[_Vote]:
    across, down = _best(rows), _best(columns)
    if across:
        down = _squared(columns, down, across.axis.cell)
    if down:
        across = _squared(rows, across, down.axis.cell)
    if across and down and 1 / MOST_OBLONG <= across.axis.cell / down.axis.cell <= MOST_OBLONG:
        return [across, down]
    return []


def _squared(lines: Floats, best: _Vote | None, cell: float) -> _Vote | None:
    """Most cells are square, and a few edges may fit another size by chance."""
    if best and abs(best.axis.cell / cell - max(1, round(best.axis.cell / cell))) < SAME_SIZE:
        return best
    square = _of_size(lines, cell)
    if (
        best
        and best.is_landslide
        and best.axis.cell > ALIKE * cell
        and _is_closer(best, square, lines)
    ):
        return best
    is_better = not best or square.is_landslide or square.votes >= NEARLY_AS_GOOD * best.votes
    return square if is_better and square.has_enough else best


def _best(lines: Floats) -> _Vote | None:
    candidates: list[_Vote] = []
    periods = periods_in(lines)  # the largest first, and a whole size before those near it
    for number, (cell, offset) in enumerate(periods):
        candidates.append(latest := _voted(lines, cell, offset))
        if latest.is_landslide:
            # Over a short side, a whole size stays within a pixel or two of one such as 4.97.
            near = [each for each in periods[number + 1 :] if abs(each[0] / cell - 1) < NEAR_WHOLE]
            rival = _voted(lines, *near[0]) if near and cell.is_integer() else None
            if rival and rival.is_landslide and _is_closer(rival, latest, lines):
                candidates[-1] = rival
            break
    candidates = [each for each in candidates if each.has_enough]
    if not candidates:
        return None
    most = max(candidate.votes for candidate in candidates)
    good = [candidate for candidate in candidates if candidate.votes >= NEARLY_AS_GOOD * most]
    largest = max(candidate.axis.cell for candidate in good)
    alike = (each for each in good if each.axis.cell > ALIKE * largest)
    best = max(alike, key=lambda candidate: candidate.votes)
    for candidate in candidates:
        best = _joined(best, candidate.axis.cell, lines)
    return best


def _is_closer(one: _Vote, other: _Vote, lines: Floats) -> bool:
    """By far. Votes cannot tell, where both have a landslide."""
    own, others = (
        np.sqrt(errors_along(lines, each.axis)[one.voters]).sum() for each in (one, other)
    )
    return bool(BETTER * own < others)


def _joined(part: _Vote, cell: float, lines: Floats) -> _Vote:
    """Several cells as one of about this size, if there is no edge between them."""
    axis, count = part.axis, round(cell / part.axis.cell)
    if count < 2 or abs(cell / (count * axis.cell) - 1) > SAME_SIZE:
        return part
    allowed = FAR_BETTER * errors_along(lines, axis) + EDGE
    for first in range(count):
        whole = axis._replace(cell=count * axis.cell).moved(first * axis.cell)
        voters = part.voters & (errors_along(lines, whole) <= allowed)
        against = (part.voters & ~voters).sum(0)
        inner = np.argsort(against, kind="stable")[:-2]  # A frame's two edges cross every line.
        if against[inner].sum() + LEAST_VOTES <= MOST_AGAINST * part.voters[:, inner].sum():
            return part._replace(axis=whole, voters=voters)
    return part


def _of_size(lines: Floats, cell: float) -> _Vote:
    """A size such as 9.18 is rounded, and would drift by a pixel over many cells."""
    nearby = [] if cell.is_integer() else periods_in(lines, cell)
    candidates = [
        _voted(lines, size, offset_of(lines, size, kind))
        for size in [cell, *(size for size, _ in nearby if abs(size - cell) < 0.01)]
        for kind in (STEP, BEND, WIDE_BEND)
    ]
    return max(candidates, key=lambda candidate: candidate.votes)


def _voted(lines: Floats, cell: float, offset: float) -> _Vote:
    candidates = []
    for softness in (0, cell / 2, cell) if cell >= 3 else (0, 1):
        axes = [Axis(cell, offset, softness).moved(shift) for shift in (0, cell / 2)]
        errors = [errors_along(lines, axis) for axis in axes]
        wins = [errors[1 - i] > FAR_BETTER * errors[i] + NOISE for i in (0, 1)]
        lead, has_edge = int(wins[0].sum()) - int(wins[1].sum()), np.maximum(*errors) > EDGE
        edges, voters = has_edge.sum(), wins[lead < 0]
        is_landslide = bool((voters & has_edge).sum() >= max(LANDSLIDE * edges, 4 * LEAST_VOTES))
        candidates.append(_Vote(abs(lead), axes[lead < 0], voters, int(edges), is_landslide))
        if is_landslide:
            return candidates[-1]
    return max(candidates, key=lambda candidate: candidate.votes)


def _refined(axis: Axis, lines: Floats, voters: Mask, *, may_resize: bool) -> Axis:
    """To within a tenth of a pixel. `voters` are the stretches that are known to keep to it."""
    busiest = np.argsort(-voters.sum(1), kind="stable")[:BUSIEST]
    few_lines, few_voters = np.asfortranarray(lines[busiest]), voters[busiest]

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
