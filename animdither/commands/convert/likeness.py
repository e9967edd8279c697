"""How like the clip a trial looks, once it is shown at the default's size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from statistics import mean

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from animdither.commands.choosing import Invocation
from animdither.commands.results import Choice
from animdither.frames import OPAQUE, Colors, Content, Frame, unpack
from animdither.options.table import Options
from animdither.pipeline.editing import open_clip, open_excerpt
from animdither.read.rgb import to_rgb
from animdither.runtime.run import Progress, Run

Plane = NDArray[np.float32]

SAMPLES = 5  # frames
SCALES, BLOCK = 4, 8
EYE_NOISE = 50  # a variance, in levels. With this much, trials rank as they do by VMAF.


@dataclass
class Comparer:
    call: Invocation
    progress: Progress  # which may raise, to cancel
    _samples: dict[object, list[Frame[Colors]]] = field(default_factory=dict)  # by rate

    def score(self, file: Path, choice: Choice, seconds: float) -> float:
        """Against the frames that the trial kept, so a lower rate costs nothing."""
        call, fps = self.call, choice.get("fps")
        settings = call.settings(fps=fps) if fps else call.settings()
        with Run(settings.threads, self.progress) as run:
            if fps not in self._samples:
                frames = open_clip(call.origin, settings, call.format, run).frames()
                times = [seconds * (number + 0.5) / SAMPLES for number in range(SAMPLES)]
                self._samples[fps] = _showing_at(times, run.watching(frames))
            true = self._samples[fps]
            trial = open_excerpt(file, Options(), call.format, run).parts[0].frames()
            shown = _showing_at([(each.start + each.end) / 2 for each in true], run.watching(trial))
        return mean(
            likeness(a.content, to_rgb(b.content)) for a, b in zip(true, shown, strict=True)
        )


def likeness(true: Colors, shown: Colors) -> float:
    """The share of the true picture's detail that gets through: about 1 at best, and 0 at worst.

    It is Sheikh and Bovik's visual information fidelity, on blocks. Both blur and grain lower it.
    """
    enlarged = Image.fromarray(_luma(shown)).resize(true.shape[::-1], Image.Resampling.BICUBIC)
    a, b = _luma(true), np.asarray(enlarged)
    shares: list[float] = []
    while len(shares) < SCALES and min(a.shape) >= BLOCK:
        mean_a, mean_b = _means(a, BLOCK), _means(b, BLOCK)
        detail = np.maximum(_means(a * a, BLOCK) - mean_a * mean_a, 0)
        common = np.maximum(_means(a * b, BLOCK) - mean_a * mean_b, 0)
        kept = common * common / (detail + 0.01)
        grain = np.maximum(_means(b * b, BLOCK) - mean_b * mean_b - kept, 0)
        passed, whole = np.log1p(kept / (grain + EYE_NOISE)), np.log1p(detail / EYE_NOISE)
        shares.append(float(passed.sum()) / max(float(whole.sum()), 1))
        a, b = _means(a, 2), _means(b, 2)
    return sum(shares) / max(len(shares), 1)


def _luma(colors: Colors) -> Plane:
    """On black."""
    levels = unpack(colors) @ np.array([0.299, 0.587, 0.114], np.float32)
    return np.where(colors < OPAQUE, np.float32(0), levels)


def _means(plane: Plane, side: int) -> Plane:
    return np.asarray(Image.fromarray(plane).reduce(side))


def _showing_at(
    times: Sequence[Fraction | float], frames: Iterable[Frame[Content]]
) -> list[Frame[Content]]:
    found: list[Frame[Content]] = []
    for frame in frames:
        found += [frame for time in times[len(found) :] if time < frame.end]
    return found + [frame] * (len(times) - len(found))
