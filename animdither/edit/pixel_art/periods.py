"""The distances at which the edges along some lines recur, from the peaks of their spectrum."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from animdither.edit.pixel_art.lines import BEND, FAINT, STEP, WIDE_BEND, Difference, edge_strengths
from animdither.frames import Floats
from animdither.limits import LEAST_CELL, MOST_CELL

LEAST_CELLS = 16  # along each side
LEAST_SIDE = LEAST_CELLS * LEAST_CELL
STRIP = 8  # lines that are summed together
# The power of a peak over the median around it, which chance takes to about 12.
SOME_PEAK = 10
WIDE_PEAK, LEAST_WIDE_CELL = 20, 3.5  # Wide bends follow all that repeats, and blur small cells.
SURELY_WHOLE, MAYBE_WHOLE = 0.4, 2  # pixels over a side, by which cells miss a whole size
_BANDS, _PADDING = 6, 4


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
