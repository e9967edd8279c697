"""Dithering to fewer bits a channel."""

from collections.abc import Iterator
from typing import NamedTuple

from animdither.frames import Colors, Frame, Ints
from animdither.runtime.threads import Workers


class PosterizeSettings(NamedTuple):
    bits: tuple[int, int, int]
    matrix: Ints | None
    cycle: int  # frames, for temporal dithering


def posterize(
    frames: Iterator[Frame[Colors]], settings: PosterizeSettings | None, workers: Workers
) -> Iterator[Frame[Colors]]:
    if settings is None:
        return frames
    from animdither.restore.posterize import Posterizer  # A conversion does without it.

    posterizer = Posterizer(*settings)
    return workers.map(lambda frame: frame.showing(posterizer(frame.content, frame.number)), frames)
