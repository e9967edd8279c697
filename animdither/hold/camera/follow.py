"""Hold, for a pattern that follows the camera: the steps of each frame, in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from animdither.frames import Changes, Colors, Frame, Phases
from animdither.hold.camera.layers import SCREEN, LayerLabeler, Scene, next_layers
from animdither.hold.camera.motion import (
    FramePair,
    Motion,
    MotionFinder,
    inside,
    new_plane,
    plane_of,
)
from animdither.hold.camera.redraw import Redrawer
from animdither.hold.camera.regions import RegionFinder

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
