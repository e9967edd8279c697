"""Finding a game's own colors among its cells: the modes, however rare, and not a best fit.

Distances here are squared, and in units of a cell's noise. A cell amid contrast is read less
surely than one in a flat area, and its chroma much less so than its luma.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.edit.pixel_art.reading import CHROMA, LUMA, Readings, packed
from animdither.frames import Colors, Floats, Mask
from animdither.runtime.jit import float32, inline, kernel

MOST_COLORS = 96
# The standard deviation of a reading, in levels: in a flat area, and what contrast adds at most.
FLAT_NOISE, LUMA_NOISE, CHROMA_NOISE = float32(1.5), float32(0.8), float32(3)
FULL_CONTRAST = float32(24)
SAME = 2.5**2  # between modes, which are surer than cells
# Past the first a cell may be another color; past the second a flat one is; past the third, any.
DOUBTFUL, UNLIKELY, FOREIGN = 3.0**2, 5.5**2, 8.0**2
# A codec's errors have a long tail. At these distances from a color, so great a share of its busy
# cells may lie together.
TAIL_DISTANCES, TAIL_SHARES = (SAME, 4.0**2, UNLIKELY, FOREIGN), (0.5, 0.1, 0.004, 0.0003)
# But so many cells are no tail if they lie so much nearer to each other than to that color.
MANY, APART = 10, 10
# The distance to a rare color counts for more, or it would collect the others' tails. The power
# follows from Student's t in three dimensions.
FREEDOM, COMMON = 8, 300  # A color of so many cells is not rare.
RARITY_POWER = 2 / (FREEDOM + 3)
RARITY = 3  # in a mode, after its luma and chromas
_BUSY_WEIGHT = float32((1.5 * FLAT_NOISE) ** -2)  # of chroma
_TRIAL_CELLS = 5000
_ROOM = 2 * MOST_COLORS  # for modes before the false ones are dropped
_SUMS, _WEIGHTS, _CELLS, _BUSY_CELLS, _SPREAD = slice(0, 3), [3, 4, 4], 5, 6, 7  # of a tally
_Tally = NDArray[np.float64]


class Samples(NamedTuple):
    colors: Floats  # (cells, 4)
    contrast: Floats  # (cells, 3)
    roughness: float  # multiplies the noise that contrast brings


def samples_of(readings: list[Readings], usable: list[Mask], roughness: float) -> Samples:
    def chosen(arrays: list[Floats]) -> Floats:
        pairs = zip(arrays, usable, strict=True)
        return np.concatenate([a.reshape(m.size, -1).compress(m.ravel(), 0) for a, m in pairs])

    colors, contrast = [each.colors for each in readings], [each.contrast for each in readings]
    return Samples(chosen(colors), chosen(contrast), roughness)


def find_modes(samples: Samples, fixed: Floats) -> Floats | None:
    """(modes, 4), the fixed ones first. None if they make no palette."""
    if len(samples.colors) > 8 * _TRIAL_CELLS and not len(fixed):  # A part may say no sooner.
        step = len(samples.colors) // _TRIAL_CELLS | 1
        part = Samples(
            samples.colors[::step].copy(), samples.contrast[::step].copy(), samples.roughness
        )
        if find_modes(part, fixed) is None:
            return None
    modes, first = np.zeros((_ROOM, 4), np.float32), len(fixed)
    modes[:first] = fixed
    if (count := _found(samples, modes, first)) in (0, _ROOM):
        return None
    modes = modes[:count]
    for prunes in (False, True, True, False):
        tally = np.zeros((len(modes), 8))
        _tally(samples, modes, tally)
        free = first + np.flatnonzero(tally[first:, _CELLS])
        modes[free, :RARITY] = tally[free, _SUMS] / tally[free][:, _WEIGHTS]
        if (
            prunes
            and len(modes := modes[_true_modes(modes, tally, first, samples.roughness)])
            > MOST_COLORS
        ):
            return None
    rarity = rarity_of(tally[:, _CELLS])
    rarity[:first] = np.minimum(rarity[:first], fixed[:, RARITY])
    modes[:, RARITY] = rarity
    return modes


def rarity_of(cells: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.array((COMMON / cells.clip(1, COMMON)) ** RARITY_POWER)


def as_before(modes: Floats, known: Floats) -> Floats:
    """A color that comes back, after a cut or a fade, is the same to the level."""
    if not len(known):
        return modes
    gaps, same = np.abs(modes[:, None] - known)[..., :RARITY].max(2), modes.copy()
    is_known = gaps.min(1) <= FLAT_NOISE
    same[is_known, :RARITY] = known[gaps.argmin(1)[is_known], :RARITY]
    return same


def as_rgb(modes: Floats) -> Colors:
    colors = np.empty(len(modes), np.uint32)
    _pack(modes, colors)
    return colors


def _true_modes(modes: Floats, tally: _Tally, fixed: int, roughness: float) -> list[int]:
    """Without those that are only the noise of a stronger one."""
    cells, busy = tally[:, _CELLS], tally[:, _BUSY_CELLS]
    weights = tally[:, _WEIGHTS] / cells.clip(1)[:, None]
    distances = ((modes[:, None] - modes)[..., :RARITY] ** 2 * weights[:, None]).sum(2)
    tails = np.exp(np.interp(distances, TAIL_DISTANCES, np.log(TAIL_SHARES))) * busy + 1
    is_tail = (distances < FOREIGN) & (cells[:, None] <= tails) & (2 * busy > cells)[:, None]
    spreads = tally[:, _SPREAD] / cells.clip(1)
    if roughness <= 1:  # In small cells, a pattern that repeats is misread alike each time.
        is_tail &= (cells < MANY)[:, None] | (distances < APART * spreads[:, None])
    is_noise_of, kept = (distances < SAME) | is_tail, list(range(fixed))
    for mode in fixed + np.argsort(-tally[fixed:, _WEIGHTS[-1]], kind="stable"):
        if cells[mode] and not is_noise_of[mode, kept].any():
            kept.append(int(mode))
    return kept


@inline
def weights_for(contrast: Floats, roughness: float) -> tuple[float, float]:
    """Of a squared difference in luma, and in chroma."""
    scale = float32(roughness) / FULL_CONTRAST
    either = min(max(contrast[LUMA], contrast[CHROMA]), FULL_CONTRAST)
    mostly_chroma = min(contrast[CHROMA] + contrast[LUMA] * float32(1 / 8), FULL_CONTRAST)
    luma = FLAT_NOISE + LUMA_NOISE * scale * either
    chroma = FLAT_NOISE + CHROMA_NOISE * scale * mostly_chroma
    return float32(1) / (luma * luma), float32(1) / (chroma * chroma)


@inline
def is_busy(weights: tuple[float, float]) -> bool:
    return weights[1] < _BUSY_WEIGHT


@inline
def distance(color: Floats, mode: Floats, weights: tuple[float, float]) -> float:
    luma, blue, red = color[0] - mode[0], color[1] - mode[1], color[2] - mode[2]
    return float32(luma * luma * weights[0] + (blue * blue + red * red) * weights[1])


@inline
def _nearest(
    color: Floats, modes: Floats, weights: tuple[float, float], guess: int
) -> tuple[int, float]:
    """And its distance. A guess that is very near is taken."""
    best, least = guess, distance(color, modes[guess], weights)
    for mode in range(len(modes) if least > 1 else 0):
        own = distance(color, modes[mode], weights)
        if own < least:
            best, least = mode, own
    return best, least


@kernel
def _pack(modes: Floats, colors: Colors) -> None:
    for mode in range(len(modes)):
        colors[mode] = packed(modes[mode])


@kernel
def _found(samples: Samples, modes: Floats, count: int) -> int:
    """A cell that no mode explains founds one, flat cells first. Returns the new count."""
    best = 0
    for wants_busy in (False, True):
        for i in range(len(samples.colors)):
            color, weights = samples.colors[i], weights_for(samples.contrast[i], samples.roughness)
            if is_busy(weights) != wants_busy:
                continue
            best, least = _nearest(color, modes[: max(count, 1)], weights, best)
            if least > DOUBTFUL or not count:
                modes[count, 0], modes[count, 1], modes[count, 2] = color[0], color[1], color[2]
                count += 1
                if count == len(modes):
                    return count
    return count


@kernel
def _tally(samples: Samples, modes: Floats, tally: _Tally) -> None:
    best = 0
    for i in range(len(samples.colors)):
        color, weights = samples.colors[i], weights_for(samples.contrast[i], samples.roughness)
        best, least = _nearest(color, modes, weights, best)
        tally[best, 0] += color[0] * weights[0]
        tally[best, 1] += color[1] * weights[1]
        tally[best, 2] += color[2] * weights[1]
        tally[best, 3] += weights[0]
        tally[best, 4] += weights[1]
        tally[best, _SPREAD] += least
        tally[best, _CELLS] += 1
        tally[best, _BUSY_CELLS] += is_busy(weights)
