"""Small pictures of a clip: along its length, and in each palette or method."""

import io
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from animdither.commands.convert.convert import convert
from animdither.commands.preview.trial import Trial
from animdither.edit.scale import AS_IT_IS, Scaler
from animdither.formats import GIF
from animdither.frames import Colors
from animdither.pipeline.editing import open_excerpt
from animdither.runtime.run import Progress, Run

FAR = 150  # frames, past which a seek is quicker than decoding on


def stills(trial: Trial, numbers: list[int], side: int) -> Iterator[Colors]:
    """These frames, uncropped, and shrunk to at most `side`. The numbers must rise."""
    timeline = trial.timeline
    width, height = (min(side, own) for own in timeline.size)
    geometry = AS_IT_IS._replace(width=width, height=height)
    with (
        Run(None, trial.progress) as run,
        open_excerpt(trial.origin, trial.settings(timeline.whole), GIF, run) as excerpt,
    ):

        def picked() -> Iterator[Colors]:
            source, reached = excerpt.source, -FAR
            for number in numbers:
                time = timeline.times[number]
                if number - reached >= FAR or not source.has_own_timing:
                    frames = run.workers.checked(source.frames(time))
                reached = number
                if frame := next((frame for frame in frames if frame.end > time), None):
                    yield Scaler(frame.content, geometry, source)(frame.content)

        yield from run.watching(picked())


def dithered(picture: Colors, options: Mapping[str, Any], progress: Progress) -> bytes:
    """As a GIF."""
    file, rgba = io.BytesIO(), picture[..., None].view(np.uint8)
    convert([rgba], file, progress=progress, pixel_art="off", threads=1, **options)
    return file.getvalue()
