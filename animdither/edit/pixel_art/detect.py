"""Whether a picture may have a grid, and of which size.

A few rows and columns of its luma are enough. The peaks in their spectrum give the distances at
which their edges recur.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from math import isqrt
from typing import Any, NamedTuple

import av
import numpy as np
from av.video.reformatter import ColorRange
from numpy.typing import NDArray

from animdither.edit.pixel_art.grid import LEAST_LIT_CELL
from animdither.frames import Colors, Floats, unpack
from animdither.limits import LEAST_CELL, MOST_CELL
from animdither.read.rgb import plane_of
from animdither.runtime.jit import float32, kernel

# A step counts by how far it is over the first number of levels, up to the second. So a codec's
# faint block edges count for nothing, and a few bright lines cannot drown the rest.
FAINT, STRONG = 6, 48
_PLANAR_YUV = re.compile(r"yuv(j)?4\d\dp(?:(\d+)le)?")

LEAST_CELLS = 16  # along each side
LEAST_SIDE = LEAST_CELLS * LEAST_CELL
STRIP = 8  # lines that are summed together
# The power of a peak over the median around it, which chance takes to about 12.
SOME_PEAK = 10
WIDE_PEAK, LEAST_WIDE_CELL = 20, 3.5  # Wide bends follow all that repeats, and blur small cells.
SURELY_WHOLE, MAYBE_WHOLE = 0.4, 2  # pixels over a side, by which cells miss a whole size
_BANDS, _PADDING, _REACH = 6, 4, MOST_CELL // 2

LINES = 32  # along each axis, that check a grid; twice as many find one
CLEAR_PEAK, CLEAR_WIDE_PEAK = 30, 55  # along one of them
MOST_ADJOINING = 0.15  # of the edges
SAMPLES, FLAT = 4000, 4  # pixels; and levels, within which one is like those near it
MOST_FLAT_COLORS = 110  # at five bits a channel
# A scene that came to nothing is tried again only with clearer peaks, or after some more looks.
SAME_SCENE = 0.8  # of the pixels, whose rough shade is in both pictures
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
        colors = _picked(pictures[number], axis, count, (number + 0.5) / len(pictures))
        luma = (colors & 255) * 5 + (colors >> 8 & 255) * 9 + (colors >> 16 & 255) * 2
        lines: Floats = luma.astype(np.float32, "C") / np.float32(16)
        return lines

    rows, columns = ([sampled(n, axis) for n in range(len(pictures))] for axis in (0, 1))
    return np.concatenate(rows), np.concatenate(columns)


def lines_of_plane(picture: av.VideoFrame, count: int) -> tuple[Floats, Floats] | None:
    """From the decoder's own luma, with no conversion. None unless it is opaque, planar YUV."""
    if not (layout := _PLANAR_YUV.fullmatch(picture.format.name)):
        return None
    is_full, bits = layout[1] or picture.color_range == ColorRange.JPEG, int(layout[2] or 8)
    luma = plane_of(picture, 0).view("<u2" if bits > 8 else "u1")[:, : picture.width]
    gain = np.float32((1 if is_full else 255 / 219) / 2 ** (bits - 8))
    rows, columns = (_picked(luma, axis, count).astype(np.float32, "C") * gain for axis in (0, 1))
    return rows, columns


def _picked(picture: NDArray[Any], axis: int, count: int, phase: float = 0.5) -> NDArray[Any]:
    picks = ((np.arange(count) + phase) * picture.shape[axis] / count).astype(np.intp)
    return picture[:, picks].T if axis else picture[picks]


def edge_strengths(lines: Floats) -> Floats:
    steps = lines[:, 1:] - lines[:, :-1]
    np.abs(steps, out=steps)  # In place, since new arrays would take most of the time.
    steps -= FAINT
    return steps.clip(0, STRONG, out=steps)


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
    lines = np.ascontiguousarray(lines)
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
    profile = np.zeros(lines.shape[1] - kind.order * kind.lag, np.float32)
    scratch = np.empty((2, len(profile) + 2 * _REACH + 1), np.float32)
    _add_strips(np.ascontiguousarray(lines), kind, scratch, profile)
    return profile


@kernel
def _add_strips(lines: Floats, kind: Difference, scratch: Floats, profile: Floats) -> None:
    (order, lag), length, span = kind, len(profile), 2 * _REACH + 1
    sums, running, faint = scratch[0, _REACH + 1 :], scratch[1], float32(FAINT / order)
    for first in range(0, len(lines), STRIP):
        scratch[0] = 0
        for number in range(first, first + STRIP):
            own, near, far = lines[number], lines[number, lag:], lines[number, order * lag :]
            for x in range(length):
                change = near[x] - own[x] if order == 1 else far[x] - near[x] - (near[x] - own[x])
                sums[x] += min(max(abs(change) - faint, float32(0)), float32(STRONG))
        total = float32(0)
        for x in range(len(running)):
            running[x] = total = total + scratch[0, x]
        later = running[span:]
        for x in range(length):
            nearby = (later[x] - running[x]) / float32(span)
            profile[x] += (sums[x] - nearby) / (nearby + float32(FAINT))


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
    """The first look at a picture. Most clips get no further, so it must be cheap."""

    def __init__(self) -> None:
        self._tried: tuple[NDArray[np.float64], float] | None = None  # its shades, and its peak
        self._passed_over = 0

    def is_promising(self, rows: Floats, columns: Floats, picture: Callable[[], Colors]) -> bool:
        """By some of its lines. The picture itself is seldom needed."""
        weaker, stronger = sorted((prominence_in(rows), prominence_in(columns)))
        is_clear = weaker >= SOME_PEAK and (
            stronger >= CLEAR_PEAK or all(map(_has_lone_edges, (columns, rows)))
        )
        if not (is_clear or _have_wide_bends(rows, columns)):
            return False
        shades = _shades_in(rows)
        if self._tried and self._passed_over < PATIENCE:
            is_same = np.minimum(shades, self._tried[0]).sum() >= SAME_SCENE
            if is_same and stronger < CLEARER * self._tried[1]:
                self._passed_over += 1
                return False
        self._tried, self._passed_over = (shades, stronger), 0
        may_be_lit = any(cell >= LEAST_LIT_CELL for cell, _ in periods_in(rows, kinds=(STEP,)))
        return may_be_lit or _may_have_palette(picture())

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


def _shades_in(lines: Floats) -> NDArray[np.float64]:
    """A histogram of luma, in shares, which scrolling hardly changes."""
    some = lines[:, ::STRIP].astype(np.intp).ravel()
    return np.bincount((some >> 4).clip(max=15), minlength=16) / len(some)


def _may_have_palette(picture: Colors) -> bool:
    own, right, below = _sampled(picture), _sampled(picture, left=4), _sampled(picture, top=4)
    is_flat = np.maximum(np.abs(right - own), np.abs(below - own)).max(1) <= FLAT
    red, green, blue = (own[is_flat] >> 3).T
    return bool(np.count_nonzero(np.bincount(red << 10 | green << 5 | blue)) <= MOST_FLAT_COLORS)
