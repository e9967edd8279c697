"""How often the pixels around a spot occur again. Any change here needs a new loss model.

Lossy LZW draws rows from strings that it has drawn shortly before, so a stretch of a row recurs
nearby, pixel for pixel. A dither or a scene repeats itself too. But then, as a rule, the stretch
also recurs backwards, in its own column, in step with a matrix or together with the row above,
and stretches of columns recur as those of rows do.
"""

from collections.abc import Iterator

import numpy as np

from animdither.commands.identify.features import SIGHT
from animdither.frames import Colors, Floats, Ints
from animdither.runtime.jit import kernel, stack_array, uint32

REACHES = (1, 2, 3, 4, 6, 10)  # of the stretches, to either side of the spot; less than SIGHT
TILE = 8  # Most threshold matrices repeat after so many pixels.
# Odd factors for hashing; any would do.
_FACTORS = np.cumprod(np.full(2 * SIGHT, 0x9E3779B1, np.uint32), dtype=np.uint32)
_SLOT_BITS = 13  # The table must have far more slots than there are spots to ask about.
_SLOTS = 1 << _SLOT_BITS


def repeats_of(padded: Colors, spots: Ints, asked: Ints) -> Floats:
    """(patch, feature), from a strip `with_margin`.

    `spots` has the offsets in it of all its spots, and `asked` a row of offsets for each patch.
    """
    counts = np.array(list(_recurrences(padded, spots, asked)), np.float32)
    plain, others = counts[:, :1], counts[:, 1:]
    surplus = np.log((1 + plain) / (1 + others))
    unexplained = plain * (others[:, [0, 1, 3]] == 0).all(1, keepdims=True)
    features = [np.log(1 + plain) / 4, counts > 0, plain > 3, surplus, surplus * (others == 0)]
    features += [unexplained > 0, unexplained > 2]
    means: Floats = np.hstack([feature.mean(3, dtype=np.float32) for feature in features])
    return means.reshape(-1, len(asked)).T


def _recurrences(padded: Colors, spots: Ints, asked: Ints) -> Iterator[list[Ints]]:
    """Along rows, then columns, and for each reach: how many other spots have the same stretch.

    The five counts are of all those, of those that have it backwards, and of those that also
    share the column, the place in a TILE, or the stretch alongside.
    """
    pixels, width = _scrambled(padded.ravel()), padded.shape[1]
    y, x = np.divmod(spots.astype(np.uint32), np.uint32(width))
    column, phase = _scrambled(x), _scrambled(y % TILE * TILE + x % TILE)
    at = spots.searchsorted(asked)
    for along, across in ((1, width), (width, 1)):
        own, alongside = spots.astype(np.intp), spots - np.intp(across)
        hashes = zip(_stretches(pixels, along), _stretches(pixels, -along), strict=True)
        for forwards, backwards in hashes:
            keys, mirrored = forwards.take(own), backwards.take(asked)
            extras = (column, phase, forwards.take(alongside) * _FACTORS[-1])
            plain, *narrower = (
                _occurrences(each, each[at]) - 1 for each in (keys, *(keys + e for e in extras))
            )
            yield [plain, _occurrences(keys, mirrored) - (mirrored == keys[at]), *narrower]


def _scrambled(values: Colors) -> Colors:
    """So that no sum of a few values equals that of others."""
    mixed = values * _FACTORS[0]
    scrambled: Colors = (mixed ^ mixed >> 15) * _FACTORS[1]
    return scrambled


def _stretches(pixels: Colors, stride: int) -> Iterator[Colors]:
    """For each of REACHES, a hash of the stretch around each pixel, until the next is asked for."""
    hashes, margin = pixels.copy(), max(REACHES) * abs(stride)
    middle = hashes[margin:-margin]
    for step in range(1, max(REACHES) + 1):
        for side, factor in ((-1, _FACTORS[2 * step]), (1, _FACTORS[2 * step + 1])):
            middle += pixels[margin + side * step * stride :][: len(middle)] * factor
        if step in REACHES:
            yield hashes


def _occurrences(keys: Colors, asked: Colors) -> Ints:
    counts = np.empty(asked.shape, np.int32)
    _count(keys, asked.ravel(), counts.ravel())
    return counts


@kernel
def _count(keys: Colors, asked: Colors, counts: Ints) -> None:
    """Sorting would take several times as long."""
    held, tallies = stack_array(_SLOTS, np.uint32), stack_array(_SLOTS, np.int32)
    for slot in range(_SLOTS):
        held[slot], tallies[slot] = 0, -1  # vacant
    for i in range(len(asked)):
        slot = uint32(asked[i] >> 32 - _SLOT_BITS)
        while tallies[slot] == 0 and held[slot] != asked[i]:
            slot = uint32((slot + 1) % _SLOTS)
        held[slot], tallies[slot], counts[i] = asked[i], 0, slot
    for i in range(len(keys)):
        slot = uint32(keys[i] >> 32 - _SLOT_BITS)
        while (tallies[slot] >= 0) & (held[slot] != keys[i]):
            slot = uint32((slot + 1) % _SLOTS)
        tallies[slot] += tallies[slot] >= 0
    for i in range(len(asked)):
        counts[i] = tallies[uint32(counts[i])]
