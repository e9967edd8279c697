"""Hold, for a pattern that follows the camera. It adds the pixels whose pattern has moved."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from animdither.color.packed import gap
from animdither.frames import Bytes, Changes, Colors, Frame, Ints, Mask, Phases
from animdither.hold.camera.layers import SCREEN, LayerLabeler, Scene, next_layers
from animdither.hold.camera.motion import (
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
FindChanges = Callable[[Iterable[Frame[Colors]]], Iterator[Frame[Changes]]]


def follow(
    frames: Iterable[Frame[Colors]], find_changes: FindChanges, tolerance: int
) -> Iterator[Frame[Changes]]:
    """What `find_changes` yields, with the phases, and with the pixels whose phase is new."""
    pictures: deque[Colors] = deque()  # Unlike `tee`, this lets go of each one at once.

    def noted() -> Iterator[Frame[Colors]]:
        for frame in frames:
            pictures.append(frame.content)
            yield frame

    follower = None
    for frame in find_changes(noted()):
        later = pictures[-1]  # as far as hold has looked ahead
        if follower:
            yield follower(frame, pictures.popleft(), later)
        else:
            follower = _Follower(frame.content, pictures.popleft(), tolerance)
            yield frame


class _Follower:
    def __init__(self, first: Changes, picture: Colors, tolerance: int) -> None:
        size = first.size
        self._find_motions, self._find_regions = MotionFinder(*size), RegionFinder(*size)
        self._label, self._redraw = LayerLabeler(*size), Redrawer(first, tolerance)
        self._plane, self._scene = plane_of(picture), Scene([SCREEN], new_plane(*size, np.uint8))

    def __call__(self, frame: Frame[Changes], picture: Colors, later: Colors) -> Frame[Changes]:
        changes, before = frame.content, self._scene
        pair = FramePair(self._plane, plane_of(picture), *changes.size)
        self._plane, motions = pair.now, self._find_motions(pair)
        if not motions and len(before.layers) == 1:
            return frame.showing(self._redraw.unmoved(changes))
        if motions or len(changes.places):
            if not motions and len(changes.places) > CUT_SHARE * picture.size:
                self._scene = Scene([SCREEN], np.zeros_like(before.labels))
            else:
                self._scene = self._next_scene(pair, motions, plane_of(later))
            changes = self._redraw.moved(changes, pair, before, self._scene)
        phases = Phases(inside(self._scene.labels), self._scene.offsets)
        return replace(frame, content=changes, phases=phases)

    def _next_scene(self, pair: FramePair, motions: list[Motion], later: Colors) -> Scene:
        regions = self._find_regions(pair)
        layers = next_layers(self._scene, motions, pair, regions.backdrop)
        return Scene(layers, self._label(pair, regions, layers, self._scene.labels, later))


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
