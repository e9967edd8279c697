"""Cutting a picture into regions of nearly one color.

A pattern shows every seam within a flat area, so a region is never split between layers. In a
texture each pixel is a region of its own. A wide, plain region, such as a sky, is a *backdrop*:
nothing in it is seen to move, so its pattern stands still whatever passes in front. Moving only
what an object uncovers would leave a wake of broken pattern.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from animdither.color.packed import gap
from animdither.frames import Bytes, Colors, Ints, Mask
from animdither.hold.camera.motion import NOISE, FramePair, new_plane, offset_of
from animdither.runtime.jit import inline, kernel, uint32
from animdither.runtime.lanes import LANES, gaps, load, store

SAME_COLOR = 3  # levels between neighbors: codec noise, or a gradient
# A backdrop covers this share of the picture, and has this breadth: its area over its outline,
# which is half the width of a band. In pictures of over USUAL_SIDE squared, breadths grow too.
LEAST_SHARE, LEAST_BREADTH, USUAL_SIDE = 0.01, 3, 500
LASTING_BREADTH = 1  # is enough to remain one, as the sky must in a gap between two trees
# Soft scenery, such as fog, is wide and smooth too. But as it scrolls, over this share of its
# pixels change by a few levels.
SOFT_SHARE, SOFT_CHANGE = 0.25, 12
# A codec rings beside an edge. On two layers in turn, those specks would darken or lighten the
# backdrop, so they belong to it: up to this area, and this many levels from it.
RINGING_AREA, RINGING = 16, 6
_JOINS_LEFT, _JOINS_ABOVE, _CHANGES_SOFTLY, _WAS_BACKDROP = 1, 2, 4, 8


class Regions(NamedTuple):
    """A region is made of runs of pixels in a row, and is numbered as the first of them."""

    starts: Ints  # of each run, in a plane
    lengths: Ints
    owners: Ints  # each run's region
    areas: Ints  # of each region
    backdrop: Bytes  # a flattened plane: 1 on backdrops


class _Counts(NamedTuple):
    """Pixels of each run, and later of each region."""

    outline: Ints
    soft: Ints
    was_backdrop: Ints


class RegionFinder:
    def __init__(self, width: int, height: int) -> None:
        self._links = new_plane(width, height, np.int32).ravel()
        self._backdrop = new_plane(width, height, np.uint8).ravel()
        self._runs = np.empty((4, width * height), np.int32)
        self._counts = _Counts(*np.empty((3, width * height), np.int32))
        self._is_ringing = np.empty(width * height, np.bool_)
        self._above = np.zeros(width, np.int32)
        self._scale = max(1.0, sqrt(width * height) / USUAL_SIDE)

    def __call__(self, pair: FramePair) -> Regions:
        """They last until the next call."""
        _link(pair, self._backdrop, self._links)
        count = _find_runs(pair, self._links, self._above, self._first(None), self._counts)
        regions = self._first(count)
        _add_up(regions, self._counts)
        _mark_backdrops(regions, self._counts, pair.width * pair.height, self._scale)
        _add_ringing(pair.now.ravel(), pair.now.shape[1], regions, self._is_ringing)
        return regions

    def _first(self, count: int | None) -> Regions:
        starts, lengths, owners, areas = self._runs[:, :count]
        return Regions(starts, lengths, owners, areas, self._backdrop)


@kernel
def _link(pair: FramePair, backdrop: Bytes, links: Ints) -> None:
    """The border is transparent, and so joins nothing."""
    for y in range(pair.height):
        for at in range(offset_of(pair, 0, y), offset_of(pair, pair.width, y), LANES):
            own = load(pair.now, at)
            left = gaps(own, load(pair.now, at - 1)) <= SAME_COLOR
            above = gaps(own, load(pair.now, at - pair.now.shape[1])) <= SAME_COLOR
            change = gaps(own, load(pair.before, at))
            is_soft = (change > NOISE) & (change <= SOFT_CHANGE)
            was_backdrop = (change <= SAME_COLOR) & (load(backdrop, at) > 0)
            joins = left & _JOINS_LEFT | above & _JOINS_ABOVE
            store(links, at, joins | is_soft & _CHANGES_SOFTLY | was_backdrop & _WAS_BACKDROP)


@inline
def _first_run(owners: Ints, run: int) -> int:
    while owners[run] != run:
        owners[run] = owners[owners[run]]
        run = owners[run]
    return run


@kernel
def _find_runs(pair: FramePair, links: Ints, above: Ints, regions: Regions, counts: _Counts) -> int:
    """Returns their number. Each run's owner is itself, or an earlier run of its region."""
    run, owners = 0, regions.owners
    for y in range(pair.height):
        row, x = offset_of(pair, 0, y), 0
        while x < pair.width:
            owners[run] = run
            first, joined, edges, soft, was_backdrop = x, -1, 1, 0, 0
            while x == first or (x < pair.width and links[uint32(row + x)] & _JOINS_LEFT):
                link = links[uint32(row + x)]
                if not link & _JOINS_ABOVE:
                    edges += 1
                elif above[uint32(x)] != joined:
                    joined = above[uint32(x)]
                    one, other = _first_run(owners, run), _first_run(owners, joined)
                    owners[max(one, other)] = min(one, other)
                soft += link & _CHANGES_SOFTLY != 0
                was_backdrop += link & _WAS_BACKDROP != 0
                above[uint32(x)] = run
                x += 1
            regions.starts[run] = row + first
            regions.lengths[run] = regions.areas[run] = x - first
            counts.outline[run] = 2 * edges  # As much faces right and down as left and up.
            counts.soft[run], counts.was_backdrop[run] = soft, was_backdrop
            run += 1
    return run


@kernel
def _add_up(regions: Regions, counts: _Counts) -> None:
    """Gives each run its final owner, and the owner its counts."""
    for run in range(len(regions.owners)):
        regions.owners[run] = owner = regions.owners[regions.owners[run]]
        if owner != run:
            regions.areas[owner] += regions.areas[run]
            counts.outline[owner] += counts.outline[run]
            counts.soft[owner] += counts.soft[run]
            counts.was_backdrop[owner] += counts.was_backdrop[run]


@kernel
def _mark_backdrops(regions: Regions, counts: _Counts, pixels: int, scale: float) -> None:
    regions.backdrop[:] = 0
    for run in range(len(regions.owners)):
        owner, start = regions.owners[run], regions.starts[run]
        area, outline = regions.areas[owner], counts.outline[owner] * scale
        becomes_one = area > LEAST_SHARE * pixels and area > LEAST_BREADTH * outline
        remains_one = area > LASTING_BREADTH * outline and 2 * counts.was_backdrop[owner] > area
        if (becomes_one or remains_one) and counts.soft[owner] < SOFT_SHARE * area:
            regions.backdrop[start : start + regions.lengths[run]] = 1


@kernel
def _add_ringing(picture: Colors, stride: int, regions: Regions, is_ringing: Mask) -> None:
    starts, lengths, owners, areas, backdrop = regions
    is_ringing[: len(owners)] = False
    for run in range(len(owners)):
        if areas[owners[run]] <= RINGING_AREA:
            at = starts[run]
            for beside in (at - 1, at + lengths[run], at - stride, at + stride):
                if backdrop[beside] and gap(picture[at], picture[beside]) <= RINGING:
                    is_ringing[owners[run]] = True
    for run in range(len(owners)):
        if is_ringing[owners[run]]:
            backdrop[starts[run] : starts[run] + lengths[run]] = 1
