"""Whether a picture may have a grid, and of which size.

A few rows and columns of its luma are enough. The peaks in their spectrum give the distances at
which their edges recur.
"""

from collections.abc import Iterable, Sequence
from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.edit.pixel_art.grid import LEAST_LIT_CELL
from animdither.frames import Colors, Floats, unpack
from animdither.limits import LEAST_CELL, MOST_CELL

# A step counts by how far it is over the first number of levels, up to the second. So a codec's
# faint block edges count for nothing, and a few bright lines cannot drown the rest.
FAINT, STRONG = 6, 48

LEAST_CELLS = 16  # along each side
LEAST_SIDE = LEAST_CELLS * LEAST_CELL
STRIP = 8  # lines that are summed together
# The power of a peak over the median around it, which chance takes to about 12.
SOME_PEAK = 10
WIDE_PEAK, LEAST_WIDE_CELL = 20, 3.5  # Wide bends follow all that repeats, and blur small cells.
SURELY_WHOLE, MAYBE_WHOLE = 0.4, 2  # pixels over a side, by which cells miss a whole size
_BANDS, _PADDING = 6, 4

LINES = 32  # along each axis, that check a grid; twice as many find one
CLEAR_PEAK, CLEAR_WIDE_PEAK = 30, 55  # along one of them
MOST_ADJOINING = 0.15  # of the edges
SAMPLES, FLAT = 4000, 4  # pixels; and levels, within which one is like those near it
MOST_FLAT_COLORS = 110  # at five bits a channel
# A scene that came to nothing is tried again only with clearer peaks, or after some more looks.
SAME_SCENE = 0.8  # of the pixels, whose rough color is in both pictures
CLEARER, PATIENCE = 4, 7


class Difference(NamedTuple):
    order: int
    lag: int  # pixels


# Smooth enlargement leaves no steps, but bends in the middle of each cell. In a large one they are
# too slight to show from one pixel to the next.
STEP, BEND, WIDE_BEND = Difference(1, 1), Difference(2, 1), Difference(2, 3)


def lines_of(pictures: Sequence[Colors], count: int) -> tuple[Floats, Floats]:
    """So many rows, and so many columns, from each picture. Each gives other ones."""

    def sampled(number: int, axis: int) -> Floats:
        picture = pictures[number]
        picks = (np.arange(count) + (number + 0.5) / len(pictures)) * picture.shape[axis] / count
        colors = picture.take(picks.astype(np.intp), axis)
        luma = (colors & 255) * 5 + (colors >> 8 & 255) * 9 + (colors >> 16 & 255) * 2
        lines: Floats = (luma.T if axis else luma).astype(np.float32, "C") / np.float32(16)
        return lines

    rows, columns = ([sampled(n, axis) for n in range(len(pictures))] for axis in (0, 1))
    return np.concatenate(rows), np.concatenate(columns)


def edge_strengths(lines: Floats, kind: Difference = STEP) -> Floats:
    for _ in range(kind.order):
        lines = lines[:, kind.lag :] - lines[:, : -kind.lag]
    np.abs(lines, out=lines)  # In place, since new arrays would take most of the time.
    lines -= FAINT / kind.order
    return lines.clip(0, STRONG, out=lines)


def prominence_in(lines: Floats, kinds: tuple[Difference, ...] = (STEP, BEND)) -> float:
    """Of the clearest period."""
    return float(max(_prominences(_spectrum(_profile(lines, kind))).max() for kind in kinds))


def periods_in(
    lines: Floats,
    near: float | None = None,
    kinds: tuple[Difference, ...] = (STEP, BEND, WIDE_BEND),
) -> list[tuple[float, float]]:
    """The likeliest sizes and the best close to `near`, the largest first, with their offsets.

    An offset may be that of the cells' middles.
    """
    found: dict[float, tuple[float, float]] = {}
    for kind in kinds:
        profile = _profile(lines, kind)
        if kind is WIDE_BEND:
            cells = _missed_peak(_spectrum(profile), len(profile), found)
        else:
            cells = _peaks(_spectrum(profile), len(profile), near)
        for cell in cells:
            drift = abs(cell - round(cell)) * len(profile) / cell  # pixels, over the side
            sizes = [float(round(cell))] * (drift < MAYBE_WHOLE) + [cell] * (drift > SURELY_WHOLE)
            for size in (max(size, float(LEAST_CELL)) for size in sizes):
                found.setdefault(round(size, 3), (size, _offset(profile, size, kind)))
    return sorted(found.values(), key=lambda each: (-round(each[0]), not each[0].is_integer()))


def offset_of(lines: Floats, cell: float, kind: Difference) -> float:
    return _offset(_profile(lines, kind), cell, kind)


def _profile(lines: Floats, kind: Difference) -> Floats:
    """Edges along the axis, against those nearby, so that a window's busy parts do not prevail."""
    strengths = edge_strengths(lines, kind)
    sums = strengths.reshape(-1, STRIP, strengths.shape[1]).sum(1)
    reach = MOST_CELL // 2
    running = np.zeros((len(sums), sums.shape[1] + 2 * reach + 1), np.float32)
    running[:, reach + 1 : -reach] = sums
    running.cumsum(1, out=running)
    nearby = (running[:, 2 * reach + 1 :] - running[:, : -2 * reach - 1]) / (2 * reach + 1)
    profile: Floats = ((sums - nearby) / (nearby + FAINT)).sum(0)
    return profile


def _spectrum(profile: Floats) -> NDArray[np.floating]:
    return np.abs(np.fft.rfft(profile, _PADDING << len(profile).bit_length()))


def _prominences(spectrum: NDArray[np.floating]) -> Floats:
    prominences: Floats = np.square(spectrum, dtype=np.float32)
    for band in np.array_split(prominences, _BANDS):
        band /= np.sort(band)[len(band) // 2] + 1e-3
    prominences[: 2 * len(spectrum) // MOST_CELL] = 0
    return prominences


def _peaks(spectrum: NDArray[np.floating], length: int, near: float | None) -> list[float]:
    """As sizes of a cell."""
    size, padded = 2 * len(spectrum) - 2, np.pad(spectrum, 1, "reflect")
    is_peak = (spectrum > padded[:-2]) & (spectrum >= padded[2:])
    is_peak[: LEAST_CELLS * size // length] = False
    peaks = np.flatnonzero(is_peak & (_prominences(spectrum) >= SOME_PEAK))
    # A large cell's harmonics are as strong as itself, so the first strong peak is tried too.
    strong = peaks[spectrum[peaks] >= 0.7 * spectrum[peaks].max(initial=0)]
    chosen = {*peaks[np.argsort(-spectrum[peaks], kind="stable")[:2]], *strong[:1]}
    if near:
        first = min(max(1, round(size / near - size / length / 2)), len(spectrum) - 1)
        chosen.add(first + spectrum[first : first + size // length + 1].argmax())
    return [float(size / (peak + _summit(*padded[peak : peak + 3]))) for peak in sorted(chosen)]


def _missed_peak(
    spectrum: NDArray[np.floating], length: int, known: Iterable[float]
) -> list[float]:
    """The clearest one, unless it is known already, since each costs a vote."""
    size, prominences = 2 * len(spectrum) - 2, _prominences(spectrum)
    prominences[: LEAST_CELLS * size // length] = 0
    peak = int(prominences[: round(size / LEAST_WIDE_CELL)].argmax())
    if prominences[peak] < WIDE_PEAK:
        return []
    cell = size / (peak + _summit(*spectrum[peak - 1 : peak + 2]))
    is_known = any(abs(other / cell - 1) * length < MAYBE_WHOLE for other in known)
    return [] if is_known else [float(cell)]


def _summit(before: float, own: float, after: float) -> float:
    """Of the parabola through three values, from the middle one."""
    return min(max((before - after) / min(2 * (before - 2 * own + after), -1e-9), -0.5), 0.5)


def _offset(profile: Floats, cell: float, kind: Difference) -> float:
    turns = (np.arange(len(profile)) + (kind.order * kind.lag + 1) / 2) * (2 * np.pi / cell)
    angle = np.arctan2((profile * np.sin(turns)).sum(), (profile * np.cos(turns)).sum())
    return float(angle / (2 * np.pi) * cell % cell)


class GridDetector:
    """The first look at a picture. Most clips get no further, so it needs no kernel."""

    def __init__(self) -> None:
        self._tried: tuple[NDArray[np.float64], float] | None = None  # its colors, and its peak
        self._passed_over = 0

    def is_promising(self, picture: Colors) -> bool:
        rows, columns = lines_of([picture], 2 * LINES)
        weaker, stronger = sorted((prominence_in(rows), prominence_in(columns)))
        is_clear = weaker >= SOME_PEAK and (
            stronger >= CLEAR_PEAK or all(map(_has_lone_edges, (columns, rows)))
        )
        if not (is_clear or _have_wide_bends(rows, columns)):
            return False
        colors = _rough_colors(picture)
        if self._tried and self._passed_over < PATIENCE:
            is_same = np.minimum(colors, self._tried[0]).sum() >= SAME_SCENE
            if is_same and stronger < CLEARER * self._tried[1]:
                self._passed_over += 1
                return False
        self._tried, self._passed_over = (colors, stronger), 0
        return _may_have_palette(picture) or any(
            cell >= LEAST_LIT_CELL for cell, _ in periods_in(rows, kinds=(STEP,))
        )

    def forget(self) -> None:
        """The last promise was kept."""
        self._tried = None


def _has_lone_edges(lines: Floats) -> bool:
    """A game of few cells has no clear peak. But no line has an edge a pixel from another's."""
    edges = edge_strengths(lines).sum(0)
    return bool(np.minimum(edges[1:], edges[:-1]).sum() <= MOST_ADJOINING * edges.sum())


def _have_wide_bends(rows: Floats, columns: Floats) -> bool:
    if (across := prominence_in(rows, (WIDE_BEND,))) < WIDE_PEAK:
        return False
    weaker, stronger = sorted((across, prominence_in(columns, (WIDE_BEND,))))
    return weaker >= WIDE_PEAK and stronger >= CLEAR_WIDE_PEAK


def _sampled(picture: Colors, top: int = 0, left: int = 0) -> NDArray[np.int16]:
    step = isqrt(picture.size // SAMPLES) + 1
    some = picture[top : top - 5 : step, left : left - 5 : step]
    return unpack(some).reshape(-1, 3).astype(np.int16)


def _rough_colors(picture: Colors) -> NDArray[np.float64]:
    """Their shares, which scrolling hardly changes."""
    red, green, blue = (_sampled(picture) >> 6).T
    return np.bincount(red << 4 | green << 2 | blue, minlength=64) / len(red)


def _may_have_palette(picture: Colors) -> bool:
    own, right, below = _sampled(picture), _sampled(picture, left=4), _sampled(picture, top=4)
    is_flat = np.maximum(np.abs(right - own), np.abs(below - own)).max(1) <= FLAT
    red, green, blue = (own[is_flat] >> 3).T
    return bool(np.count_nonzero(np.bincount(red << 10 | green << 5 | blue)) <= MOST_FLAT_COLORS)
