"""A few frames as the GIF shows them, each beside its source."""

import io
from bisect import bisect_right
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np

from animdither.commands.preview.trial import Trial
from animdither.commands.results import Result
from animdither.edit.retime import gif_rate
from animdither.frames import OPAQUE, Colors, Frame
from animdither.options.declaring import declared_in
from animdither.options.table import CAPTION, COLOR, SIZE, Options
from animdither.read.rgb import to_rgb

EXCERPT_SECONDS = 1
MOST_PIXELS = 16_000_000  # in all its frames, which the page holds unpacked
_FRAMING = [  # the options that bear on the source's side
    name
    for name, option in declared_in(Options).items()
    if name == "temporal" or (option.group not in (COLOR, SIZE, CAPTION) and name != "quality")
]


class Pair(NamedTuple):
    number: int  # of the source's frame
    seconds: float
    source: Colors  # with alpha in the top byte, like the next
    shown: Colors


class Excerpt(NamedTuple):
    gif: bytes
    result: Result
    pairs: list[Pair]


def moving_part(trial: Trial, at: int, within: range, pixels: int) -> range:
    """About a second from the frame `at` on, or less if the frames have many pixels."""
    settings = trial.settings(within)
    rate = gif_rate(settings.fps or trial.timeline.rate * settings.speed)
    seconds = min(Fraction(EXCERPT_SECONDS), MOST_PIXELS / (pixels * rate))
    return trial.timeline.around(at, seconds * settings.speed, within)


class Sources:
    """The source's side of the last frame and excerpt, since most changes leave it as it is."""

    def __init__(self) -> None:
        self._kept: dict[object, list[Frame[Colors]]] = {}

    def of(self, trial: Trial, part: range) -> list[Frame[Colors]]:
        settings = trial.settings(part)
        key = tuple(getattr(settings, name) for name in _FRAMING)
        frames = self._kept.pop(key, None) or trial.captured(part)
        self._kept = dict([*self._kept.items(), (key, frames)][-2:])
        return frames


def excerpt_of(trial: Trial, part: range, sources: Sources) -> Excerpt:
    gif, result = trial.encode(part)
    ends, pictures = _decoded(gif)
    timeline, speed = trial.timeline, trial.settings(part).speed
    pairs = []
    for frame in sources.of(trial, part):
        # The GIF merges frames that are alike, and rounds their times.
        shown = pictures[min(bisect_right(ends, (frame.start + frame.end) / 2), len(ends) - 1)]
        number = timeline.frame_at(timeline.times[part.start] + frame.start * speed)
        pairs.append(Pair(number, float(frame.end - frame.start), with_alpha(frame), shown))
    return Excerpt(gif, result, pairs)


def with_alpha(frame: Frame[Colors]) -> Colors:
    pixels = frame.content | np.uint32(OPAQUE)
    if frame.clear is not None:
        pixels[frame.clear] = 0
    return pixels


def _decoded(gif: bytes) -> tuple[list[float], list[Colors]]:
    with av.open(io.BytesIO(gif), "r", "gif") as file:
        pictures = list(file.decode(video=0))
    ends = [((picture.pts or 0) + picture.duration) / 100 for picture in pictures]
    return ends, [to_rgb(picture) for picture in pictures]
