"""The hold stage: from pictures to the pixels that the dither must work on."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from animdither.frames import OPAQUE, Changes, Colors, Frame, Ints, all_places
from animdither.hold.changes import find_changes
from animdither.runtime.threads import Workers


class HoldSettings(NamedTuple):
    tolerance: int  # levels; 0 redraws on any change
    # An error spreads, and a temporal cycle goes on, in held pixels too.
    whole_pictures: bool
    is_exact: bool  # With one palette and neither hold nor loss, only the colors matter.
    loops: bool  # and its seam is to be closed
    has_codec_noise: bool
    moving_matrix: Ints | None = None  # the dither's, if it is to follow the camera
    keeps_source: bool = False  # in each frame, for the guard


def hold(
    frames: Iterable[Frame[Colors]], settings: HoldSettings, workers: Workers
) -> Iterator[Frame[Changes]]:
    if settings.keeps_source:
        frames = (frame.with_source(frame) for frame in frames)
    if settings.whole_pictures and settings.is_exact and settings.moving_matrix is None:
        return _every_pixel(frames)
    find = partial(
        find_changes,
        tolerance=settings.tolerance,
        workers=workers,
        loops=settings.loops,
        has_codec_noise=settings.has_codec_noise,
    )
    if settings.moving_matrix is not None:
        from animdither.hold.camera.follow import follow  # Most runs do without it.

        changes = follow(frames, find, settings.tolerance, settings.moving_matrix)
    else:
        changes = find(frames)
    return _as_whole_pictures(changes, settings.tolerance) if settings.whole_pictures else changes


def _as_whole_pictures(
    frames: Iterable[Frame[Changes]], tolerance: int
) -> Iterator[Frame[Changes]]:
    """Every pixel as it was last found changed."""
    whole = None
    for frame in frames:
        changes = frame.content
        if whole is None or len(changes.places) == len(whole.places):
            whole = changes  # as always in the first frame
        elif len(changes.places):
            whole = whole.copy()
            whole.update(changes)
        yield frame.showing(replace(whole, due=changes) if tolerance else whole)


def _every_pixel(frames: Iterable[Frame[Colors]]) -> Iterator[Frame[Changes]]:
    whole = None
    for frame in frames:
        colors, (height, width) = frame.content.ravel() | np.uint32(OPAQUE), frame.content.shape
        if whole is None:
            brief = np.ones(len(colors), np.uint32)
            whole = Changes((width, height), all_places(width, height), colors, brief)
        yield frame.showing(replace(whole, colors=colors))
