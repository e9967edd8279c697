"""The size of a Bayer matrix, whose finest levels are too faint to show in the spectrum.

Each doubling of the matrix makes four copies of it, whose thresholds differ by a little in a
checkerboard. So where two copies differ in one pixel alone, the same one is always lighter.
"""

import numpy as np

from animdither.frames import Floats

HALVES = (2, 4, 8)  # of the sides that can be found
CONVINCING = 4.5  # standard deviations
FADING = 8  # A doubling shows about a third as clearly as the last; much less is the scene's.


def bayer_side(luma: Floats) -> int | None:
    side, last = None, 0.0
    for half in HALVES:
        evidence = _doubling(luma, half)
        if evidence < max(CONVINCING, last / FADING):
            break
        side, last = 2 * half, evidence
    return side


def _doubling(luma: Floats, half: int) -> float:
    votes, count = np.zeros(half * half), 1
    for copy in (luma[:-half, half:], luma[half:, :-half]):
        steps = luma[:-half, :-half] - copy
        same = steps == 0
        beside = same[:, :-2] & same[:, 2:]
        whole_row = beside & same[:, 1:-1]
        y, x = np.nonzero(~same[1:-1, 1:-1] & beside[1:-1] & whole_row[:-2] & whole_row[2:])
        signs = np.sign(steps[y + 1, x + 1]) * (1 - 2 * ((y // half + x // half) % 2))
        votes += np.bincount(y % half * half + x % half, signs, half * half)
        count += len(signs)
    # The picture may be cropped, so the checkerboard can begin anywhere.
    shifts = 1 - 2 * np.tri(half, k=-1)
    return float(abs(shifts @ votes.reshape(half, half) @ shifts.T).max() / np.sqrt(count))
