"""The worst spot of a GIF that a tool made from a clip itself, choosing its own frames.

Whatever differs from every true frame counts as an error, even a flickering sprite that we blend on
purpose, or a smudge that recovering pixel art removes. `usual` is the median over the moments.
"""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from pathlib import Path
from statistics import median

from animdither.color.squares import worst_spot
from animdither.commands.compare.playback import Playback
from animdither.formats import FRAMES, GIF
from animdither.frames import SHORTEST_DELAY, Colors, Frame
from animdither.options.table import Options
from animdither.pipeline.editing import open_clip
from animdither.runtime.run import Run
from bench.process import Figures

SECONDS = 12  # of a clip, at most
STEP = Fraction(SHORTEST_DELAY, 100)  # A look this often meets every frame of a GIF.
SLACK = Fraction(3, 2)  # frames of the GIF, by which a tool may show a picture early or late


def usual_rate(clip: Path) -> Fraction:
    """That of an ordinary conversion."""
    with Run() as run:
        return open_clip(clip, Options.parse({}), GIF, run).rate


def every_frame(clip: Path, **options: object) -> Iterator[Frame[Colors]]:
    settings = Options.parse({"background": "black", **options})
    with Run() as run:
        yield from open_clip(clip, settings, FRAMES, run).frames()


def audit(gif: Path, truth: Iterator[Frame[Colors]], rate: Fraction) -> Figures:
    """At each moment, the GIF is judged by the true frame near that time which it matches best."""
    near, slack = deque([next(truth)]), SLACK / rate
    errors: dict[Fraction, float] = {}
    with Playback(gif) as playback:
        playback.check_size(near[0].content)
        for time in (STEP * number + STEP / 2 for number in count()):
            while near[-1].end < time + slack and (frame := next(truth, None)):
                near.append(frame)
            if time >= near[-1].end:
                break
            while near[0].end <= time - slack:
                near.popleft()
            shown = playback.at(time)
            errors[time] = min(worst_spot(frame.content, shown).error for frame in near)
    worst = max(errors, key=errors.__getitem__)
    return {
        "bytes": playback.bytes,
        "worst": errors[worst],
        "worst at": float(worst),
        "usual": median(errors.values()),
    }
