"""The steps of the undither and posterize commands."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import av

from animdither.color.light import Curve
from animdither.edit.scale import map_pictures
from animdither.frames import Colors, Frame, Ints
from animdither.read.rgb import from_rgb, to_rgb
from animdither.runtime.run import Run
from animdither.runtime.threads import Workers


class UnditherSettings(NamedTuple):
    method: str
    low: Fraction
    high: Fraction
    gamma: float | None
    bits: tuple[int, int, int]
    matrix: Ints | None


def undither(
    frames: Iterator[Frame[av.VideoFrame]], settings: UnditherSettings | None, name: str, run: Run
) -> Iterator[Frame[av.VideoFrame]]:
    if settings is None:
        return frames
    restore = _restorer(settings, lambda cause: run.warn(f"{name}: {cause}"))

    def restored(picture: av.VideoFrame) -> av.VideoFrame:
        return from_rgb(restore(to_rgb(picture)))

    return map_pictures(restored, frames, run.workers.map)


def _restorer(
    settings: UnditherSettings, warn: Callable[[str], object]
) -> Callable[[Colors], Colors]:
    """Imports only the method that is used."""
    if settings.method == "scanline":
        from animdither.restore.scanline import InverseDither

        bits = ",".join(map(str, settings.bits))
        warning = f"has levels that --bits {bits} never gives; they were left as they are"
        return InverseDither(settings.bits, settings.matrix, partial(warn, warning))
    curve = Curve(settings.gamma)
    if settings.method == "box":
        from animdither.restore.smoothing import box

        return partial(box, curve=curve)
    from animdither.restore.smoothing import jensen

    return partial(jensen, low=float(settings.low), high=float(settings.high), curve=curve)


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
