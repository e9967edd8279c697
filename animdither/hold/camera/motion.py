"""Finding the few velocities at which parts of a picture scroll.

Each changed tile refines the suggested shift that suits it best. Of their answers we keep those
that explain tiles which no other one does. So a row of identical bricks, which matches at many
shifts, adds none of its own.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from animdither.frames import Ints, Mask
from animdither.hold.camera.correlation import Correlator
from animdither.hold.camera.matching import AT_REST, Pair, Velocity
from animdither.hold.camera.tiles import TILE, all_tiles, best_for_all, best_for_each, mismatches

MOST_MOTIONS = 8
MOST_TRIED = 16  # of the tiles' answers, the most common
MOST_TILES = 500  # More are sampled, to save time.
# Less than this is a sprite, or chance: in tiles, and in the picture's width or height.
LEAST_TILES, LEAST_SPAN = 6, 0.3
LEAST_CHANGE = TILE * TILE // 4  # A tile's mismatch, when a short edge has moved by a pixel.
# In a scrolling picture, most changed tiles fit one of the motions almost as well as their own
# answer. In a 3D view each has a velocity of its own, and following would tear the pattern.
# The share to go on is the lower, so that an explosion does not interrupt it.
SHARE_TO_BEGIN, SHARE_TO_GO_ON, ALMOST = 0.65, 0.4, 1.25


class Motion(NamedTuple):
    velocity: Velocity
    tiles: Ints  # that move so


class MotionFinder:
    def __init__(self, width: int, height: int) -> None:
        self._tiles, self._correlate = all_tiles(width, height), Correlator(width, height)
        self._latest: list[Motion] = []

    def __call__(self, pair: Pair) -> list[Motion]:
        """The chief one comes first. There are none unless the picture scrolls."""
        tiles = self._tiles[mismatches(pair, self._tiles, [AT_REST])[0] > LEAST_CHANGE]
        if not _is_scenery(tiles, pair):
            return []
        tiles = tiles[np.linspace(0, len(tiles) - 1, min(len(tiles), MOST_TILES), dtype=int)]
        known = [motion.velocity for motion in self._latest]
        answers, own_best = best_for_each(pair, tiles, [AT_REST, *known, *self._correlate(pair)])
        velocities = [AT_REST, *_needed(pair, tiles, answers)]
        table = mismatches(pair, tiles, velocities)
        owners, best = table.argmin(0), table.min(0)
        fits = _explains(best, table[0]) & _fits(best, own_best)
        share = (fits & _are_in_line(velocities)[owners]).mean()
        scrolls = share >= (SHARE_TO_GO_ON if self._latest else SHARE_TO_BEGIN)
        motions = (Motion(each, tiles[fits & (owners == i)]) for i, each in enumerate(velocities))
        self._latest = [motion for motion in motions if scrolls and _is_scenery(motion.tiles, pair)]
        return self._latest


def _is_scenery(tiles: Ints, pair: Pair) -> bool:
    if len(tiles) < LEAST_TILES:
        return False
    spans = (np.ptp(tiles, axis=0) + TILE) / (pair.width, pair.height)
    return bool(spans.max() >= LEAST_SPAN)


def _are_in_line(velocities: list[Velocity]) -> Mask:
    """Within 45 degrees of the chief one's line, as layers are, and half of a zoom is not."""
    x, y = np.transpose(velocities)
    chief_x, chief_y = velocities[:2][-1]  # after AT_REST
    is_in_line: Mask = np.abs(x * chief_x + y * chief_y) > np.abs(x * chief_y - y * chief_x)
    return is_in_line


def _explains(mismatch: Ints, otherwise: Ints) -> Mask:
    return 2 * mismatch + LEAST_CHANGE < otherwise


def _fits(mismatch: Ints, best: Ints) -> Mask:
    return mismatch <= ALMOST * best + LEAST_CHANGE / 4


def _needed(pair: Pair, tiles: Ints, answers: list[Velocity]) -> list[Velocity]:
    """Again and again, the answer that explains most of what is left."""
    tried = [velocity for velocity, _ in Counter(answers).most_common(MOST_TRIED)]
    table, at_rest = mismatches(pair, tiles, tried), mismatches(pair, tiles, [AT_REST])[0]
    left, needed = at_rest, list[Velocity]()
    while len(needed) < MOST_MOTIONS:
        explained = _explains(table, left)
        # What mostly fits tiles that are explained already is a repeat in the scenery.
        repeated = _fits(table, left) & _explains(left, at_rest)
        explained[explained.sum(1) < np.maximum(repeated.sum(1), LEAST_TILES)] = False
        if not explained.any():
            break
        best = int((explained * (1 - table / (left + 1))).sum(1).argmax())
        needed.append(best_for_all(pair, tiles[explained[best]], tried[best]))
        left = np.min([left, table[best], *mismatches(pair, tiles, needed[-1:])], axis=0)
    return needed
