"""Hold, for a pattern that follows the camera. It adds the pixels whose pattern has moved."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from statistics import mean
from typing import NamedTuple

import numpy as np

from animdither.color.packed import gap
from animdither.frames import Bytes, Cells, Changes, Colors, Frame, Ints, Mask, Phases
from animdither.hold.camera.layers import SCREEN, LayerLabeler, Scene, next_layers
from animdither.hold.camera.motion import (
    PIXEL,
    FramePair,
    Motion,
    MotionFinder,
    inside,
    new_plane,
    offset_of,
    plane_of,
)
from animdither.hold.camera.regions import RegionFinder
from animdither.runtime.jit import kernel, uint32

CUT_SHARE = 0.5  # When more of the picture changes and nothing scrolls, its layers are gone.
# Scenery that moves by the pattern's own period, or nearly so, hardly crawls. Following would then
# add more flips than it saves, where layers meet. Unrelated thresholds differ by a third.
LEAST_CRAWL, ANY_CRAWL = 0.11, 1 / 3
MEMORY = 8  # frames with motion, over which that is judged
NEARLY_WHOLE = 1 / 16  # of a pixel
FindChanges = Callable[[Iterable[Frame[Colors]]], Iterator[Frame[Changes]]]


def follow(
    frames: Iterable[Frame[Colors]], find_changes: FindChanges, tolerance: int, matrix: Ints
) -> Iterator[Frame[Changes]]:
    """What `find_changes` yields, with the phases, and with the pixels whose phase is new."""
    sources: deque[Frame[Colors]] = deque()  # Unlike `tee`, this lets go of each one at once.

    def noted() -> Iterator[Frame[Colors]]:
        for frame in frames:
            sources.append(frame)
            yield frame

    follower, has_followed = None, False
    for frame in find_changes(noted()):
        later = sources[-1].content  # as far as hold has looked ahead
        if follower:
            frame = follower(frame, sources.popleft(), later)
        else:
            follower = _Follower(frame.content, sources.popleft(), tolerance, matrix)
        has_followed |= frame.phases is not None
        yield frame
    if not has_followed:
        notice = "--follow-camera found no scenery that would crawl, so the pattern stood still"
        logging.getLogger("animdither").info(notice)


class _Follower:
    def __init__(self, first: Changes, source: Frame[Colors], tolerance: int, matrix: Ints) -> None:
        size = first.size
        self._find_motions, self._find_regions = MotionFinder(*size), RegionFinder(*size)
        self._label, self._redraw = LayerLabeler(*size), Redrawer(first, tolerance)
        self._scene, self._matrix = Scene([SCREEN], new_plane(*size, np.uint8)), matrix
        self._crawls: deque[float] = deque(maxlen=MEMORY)
        self._versions, self._plane = source.versions, cache(partial(plane_of, source.content))

    def __call__(
        self, frame: Frame[Changes], source: Frame[Colors], later: Colors
    ) -> Frame[Changes]:
        changes, before = frame.content, self._scene
        was, now = self._plane, cache(partial(plane_of, source.content))

        def pair() -> FramePair:
            return FramePair(was(), now(), *changes.size)

        assert source.versions is not None
        motions = self._find_motions(source.versions != self._versions, pair)
        self._versions, self._plane = source.versions, now
        if len(before.layers) == 1 and not self._is_worth_following(motions, source.cells):
            return frame.showing(self._redraw.unmoved(changes))
        if motions or len(changes.places):
            if not motions and len(changes.places) > CUT_SHARE * source.content.size:
                self._scene = Scene([SCREEN], np.zeros_like(before.labels))
            else:
                self._scene = self._next_scene(pair(), motions, plane_of(later))
            changes = self._redraw.moved(changes, pair(), before, self._scene)
        phases = Phases(inside(self._scene.labels), self._scene.offsets)
        return replace(frame, content=changes, phases=phases)

    def _is_worth_following(self, motions: list[Motion], cells: Cells | None) -> bool:
        if not motions:
            return False
        self._crawls.append(_crawl(motions, self._matrix, cells))
        return mean(self._crawls) >= LEAST_CRAWL

    def _next_scene(self, pair: FramePair, motions: list[Motion], later: Colors) -> Scene:
        regions = self._find_regions(pair)
        layers = next_layers(self._scene, motions, pair, regions.backdrop)
        return Scene(layers, self._label(pair, regions, layers, self._scene.labels, later))


def _crawl(motions: list[Motion], matrix: Ints, cells: Cells | None) -> float:
    """About the share of the scenery's dots that would flip, if the pattern stood still."""
    pitch = (1, 1) if cells is None else [len(each) / (each[-1] + 1) for each in cells[:2]]
    flips = []
    for velocity, _ in motions:
        steps = np.divide(velocity, pitch) / PIXEL
        is_whole = np.abs(steps - steps.round()).max() <= NEARLY_WHOLE
        moved = np.roll(matrix, steps.round().astype(int).tolist(), (1, 0))
        flips.append(np.abs(moved - matrix).mean() / (matrix.max() + 1) if is_whole else ANY_CRAWL)
    return float(np.average(flips, weights=[len(motion.tiles) for motion in motions]))


class _Moves(NamedTuple):
    """From one scene to the next."""

    before: Bytes  # flattened planes of labels
    after: Bytes
    differs: Mask  # by the label after and the label before: the pattern lies elsewhere
    steps: Ints  # by the label after: how far that layer's pattern has just moved


class Redrawer:
    """Knows each pixel as hold last listed it, and the color that it was last drawn for."""

    def __init__(self, first: Changes, tolerance: int) -> None:
        self._held = first.copy()
        self._drawn: Colors | None = None  # a plane; None while it would be hold's colors
        self._tolerance = tolerance // 2  # as hold's own, for a difference that lasts

    def unmoved(self, changes: Changes) -> Changes:
        """For a frame that is all on the screen's layer, as the one before was."""
        self._note(changes)
        self._drawn = None
        return changes

    def moved(self, changes: Changes, pair: FramePair, before: Scene, after: Scene) -> Changes:
        held, old, new = self._held, before.offsets, after.offsets
        if self._drawn is None:
            self._drawn = plane_of(held.colors.reshape(pair.height, pair.width))
        steps = (new - old[[layer.parent for layer in after.layers]]).astype(np.int32)
        moves = _Moves(
            before.labels.ravel(), after.labels.ravel(), (new[:, None] != old).any(2), steps
        )
        is_due, drawn = self._note(changes), self._drawn.copy()
        pictures = pair.now.ravel(), held.colors, self._drawn.ravel(), drawn.ravel()
        _redraw(pair, moves, pictures, self._tolerance, is_due)
        self._drawn, offsets = drawn, np.flatnonzero(is_due)
        # Only on the screen's layer does the first frame's color fit into the pattern.
        traits, own = held.traits.take(offsets), changes.offsets
        is_on_screen = inside(after.labels).take(own) == 0
        traits[offsets.searchsorted(own[is_on_screen])] = changes.traits[is_on_screen]
        columns = held.places.take(offsets), inside(drawn).take(offsets), traits
        return Changes(held.size, *columns, changes.return_worth)

    def _note(self, changes: Changes) -> Mask:
        """Returns which pixels they are."""
        self._held.update(changes)
        is_due = np.zeros(len(self._held.places), np.bool_)
        is_due[changes.offsets] = True
        return is_due


@kernel
def _redraw(
    pair: FramePair, moves: _Moves, pictures: tuple[Colors, ...], tolerance: int, is_due: Mask
) -> None:
    """A pixel that scrolls takes its color along, or codec noise would still flip its dots."""
    source, held, was_drawn, drawn = pictures
    for y in range(pair.height):
        row = offset_of(pair, 0, y)
        for x in range(pair.width):
            at, i = uint32(row + x), uint32(y * pair.width + x)
            label = moves.after[at]
            if not (is_due[i] or moves.differs[label, moves.before[at]]):
                continue
            is_due[i], drawn[at] = True, held[i]
            across, down = moves.steps[label, 0], moves.steps[label, 1]
            if across or down:
                carried = was_drawn[uint32(offset_of(pair, x - across, y - down))]
                is_same = carried != 0 and gap(carried, source[at]) <= tolerance
                drawn[at] = carried if is_same else source[at]
