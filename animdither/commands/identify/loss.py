"""The marks of lossy LZW on a picture. Any change to `evidence_of` needs a new loss model."""

from collections.abc import Iterator, Sequence

import numpy as np

from animdither.commands.identify.features import SIGHT, features_of
from animdither.commands.identify.model import Model, grouped, patches_of
from animdither.frames import Colors, Floats, Ints, Mask
from animdither.runtime.jit import inline, kernel, stack_array, uint32

STRIP_PIXELS = 24_000  # about as many as share one LZW dictionary, where a picture is dithered
LEAST_ROWS = 16
MOST_STRIPS, STRIP_PATCHES = 8, 3  # More would take longer and say the same.

REACHES = (1, 2, 3, 4, 6, 10)  # of the stretches, to either side of the spot; less than SIGHT
TILE = 8  # Most threshold matrices repeat after so many pixels.
# Odd factors for hashing; any would do.
_FACTORS = np.cumprod(np.full(2 * SIGHT, 0x9E3779B1, np.uint32), dtype=np.uint32)
_SLOT_BITS = 13  # The table must have far more slots than there are spots to ask about.
_SLOTS = 1 << _SLOT_BITS

MOST_STRINGS = 3700  # Soon after, an encoder may have begun a new dictionary.
# The corner's lead, in square roots of its count. Chance gave 7,414 lossless dithers at most 1.14.
CONVINCING = 1.3
_ROOM = 1 << 15  # nodes: a string adds one, and so does a new color


def evidence_of(padded: Colors, spots: Mask, scorers: Sequence[Model]) -> Floats:
    """(patch, feature), from a picture `with_margin` and its spots."""
    found = []
    for top, bottom in _strips(spots):
        strip, own = padded[top : bottom + 2 * SIGHT], spots[top:bottom]
        patches = np.array([grouped(patch) for patch in patches_of(own, STRIP_PATCHES)])
        features = [features_of(strip, patch) for patch in patches]
        scores = [np.array([model.scores(each) for each in features]) for model in scorers]
        offsets = np.flatnonzero(np.pad(own, SIGHT)).astype(np.int32)
        asked = (patches[:, 0] + SIGHT) * strip.shape[1] + patches[:, 1] + SIGHT
        # What chance alone repeats depends on these. The divisors bring them near 1.
        amounts = np.log([len(offsets) / 1000, 10 * own.mean(), own.shape[1] / 500])
        repeats = repeats_of(strip, offsets, asked[:, ::2])  # Neighbors say much the same.
        found.append(np.hstack([*scores, repeats, np.tile(amounts, (len(patches), 1))]))
    return np.vstack(found, dtype=np.float32)


def _strips(spots: Mask) -> list[tuple[int, int]]:
    """The tops and bottoms of a few strips of whole rows, spread as the spots are."""
    height, width = spots.shape
    count = max(1, round(height / max(LEAST_ROWS, STRIP_PIXELS / width)))
    edges = np.arange(count + 1) * height // count
    reached = np.add.reduceat(spots.sum(1), edges[:-1]).cumsum()
    chosen = reached.searchsorted((np.arange(MOST_STRIPS) + 0.5) / MOST_STRIPS * reached[-1])
    return [(int(edges[each]), int(edges[each + 1])) for each in np.unique(chosen)]


def repeats_of(padded: Colors, spots: Ints, asked: Ints) -> Floats:
    """How often the pixels around a spot occur again: (patch, feature), from a strip `with_margin`.

    Lossy LZW draws rows from strings that it has drawn shortly before, so a stretch of a row recurs
    nearby, pixel for pixel. A dither or a scene repeats itself too. But then, as a rule, the
    stretch also recurs backwards, in its own column, in step with a matrix or together with the
    row above, and stretches of columns recur as those of rows do.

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


def fits_its_dictionary(picture: Colors) -> bool:
    """The mark of lossy LZW on a whole first frame: it compresses best from its own corner.

    A lossy encoder bends pixels to fit its dictionary. Plain LZW, run over the result from the same
    corner, builds that dictionary again and finds long strings. From any other corner it builds
    another. To a picture that was not bent, all four corners are about the same.
    """
    covered, _ = _strings(picture, MOST_STRINGS)
    rows = picture[: max(1, covered // picture.shape[1])]
    flips = rows, rows[:, ::-1], rows[::-1], rows[::-1, ::-1]
    own, *others = (_strings(flip, 2 * MOST_STRINGS)[1] for flip in flips)
    return bool(min(others) - own > CONVINCING * np.sqrt(own + 1))


def _strings(picture: Colors, most: int) -> tuple[int, int]:
    """How many pixels greedy LZW covers with at most so many strings, and with how many."""
    tree = np.zeros(_ROOM, np.uint32), np.zeros(_ROOM, np.int32), np.zeros(_ROOM, np.int32)
    return _parse(picture.ravel(), most, *tree)


@kernel
def _parse(
    pixels: Colors, most: int, colors: Colors, eldest: Ints, siblings: Ints
) -> tuple[int, int]:
    """Each node is a string, with its last color and a list of children. Node 0 is empty."""
    node, nodes, strings = 0, 1, 0
    for at in range(len(pixels)):
        color = pixels[at]
        child = _child(colors, eldest[node], siblings, color)
        if not child and node:
            colors[nodes], siblings[nodes], eldest[node] = color, eldest[node], nodes
            nodes, strings = nodes + 1, strings + 1
            if strings == most:
                return at, strings
            child = _child(colors, eldest[0], siblings, color)
        if not child:
            colors[nodes], siblings[nodes], eldest[0] = color, eldest[0], nodes
            child, nodes = nodes, nodes + 1
        node = child
    return len(pixels), strings


@inline
def _child(colors: Colors, child: int, siblings: Ints, color: int) -> int:
    while child and colors[child] != color:
        child = siblings[child]
    return child
