"""Estimating an output's size from a sample of it.

Bytes come in bursts, so a sample scaled by its length may miss by half. But they follow the number
of pixels that change, which a tiny copy of the clip tells. The sample says what those cost.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from animdither.color.light import Doubles
from animdither.commands.preview import Previewer
from animdither.frames import unpack
from animdither.options.table import STAMPS, Options

SAMPLE_SHARE = 0.4  # of the activity. Short samples miss the slow drift that hold redraws.
LONGEST_SAMPLE = 10  # seconds
LONGEST_SURVEYED = 120  # seconds. The frames of a longer part all count as equally active.
SIDE = 128  # of the tiny copy
TOLERANCE = 8  # levels
POWER = 0.7  # Twice as many changes take less than twice the bytes.
IDLE = 1e-4  # the activity of a frame in which the copy shows none


class Activity(NamedTuple):
    times: Doubles  # in the source
    sums: Doubles  # of the activity before each

    def before(self, time: Fraction) -> float:
        return float(np.interp(float(time), self.times, self.sums))

    def busiest(self, start: Fraction, end: Fraction, seconds: float) -> float:
        """When the stretch of this length starts that has the most."""
        starts = np.linspace(float(start), float(end) - seconds)
        before, after = (np.interp(starts + shift, *self) for shift in (0, seconds))
        return float(starts[(after - before).argmax()])


@dataclass
class Estimator:
    """Keeps a clip's activity for as long as only the picture's settings change."""

    _known: tuple[object, range, Activity] | None = None

    def bytes_of(self, previewer: Previewer, part: range, whole: Options) -> int:
        """`whole` has the options that a preview leaves out."""
        times, activity = previewer.timeline.times, self._activity(previewer, part)
        sample = _sample(previewer, part, activity)
        size, opening = (previewer.encode(each)[1].bytes for each in (sample, sample[:1]))
        total, sampled = (
            activity.before(times[each.stop]) - activity.before(times[each.start])
            for each in (part, sample)
        )
        rest = max(size - opening, 0) * total / sampled
        return round(opening + rest * (2 if whole.bounce else 1))

    def _activity(self, previewer: Previewer, part: range) -> Activity:
        settings = previewer.settings(part)
        key = previewer.timeline, settings.crop, settings.fps, settings.speed, settings.blend
        if self._known:
            known_key, known_part, activity = self._known
            if known_key == key and part.start in known_part and part[-1] in known_part:
                return activity
        if previewer.timeline.seconds(part) > LONGEST_SURVEYED:
            ends = np.array([0, previewer.timeline.times[-1]], float)
            return Activity(ends, ends)
        self._known = key, part, (activity := _survey(previewer, part))
        return activity


def _sample(previewer: Previewer, part: range, activity: Activity) -> range:
    timeline = previewer.timeline
    start, end = timeline.times[part.start], timeline.times[part.stop]
    enough = np.interp(SAMPLE_SHARE, (0, 1), (activity.before(start), activity.before(end)))
    reached = float(np.interp(enough, activity.sums, activity.times))
    if reached - start <= LONGEST_SAMPLE:
        return part[: timeline.frame_at(reached) + 2 - part.start]
    first = timeline.frame_at(activity.busiest(start, end, LONGEST_SAMPLE))
    return timeline.around(first, Fraction(LONGEST_SAMPLE), part)


def _survey(previewer: Previewer, part: range) -> Activity:
    tiny = {"width": SIDE, "height": SIDE, "scaler": "nearest"}
    settings = previewer.settings(part, **tiny, **dict.fromkeys((*STAMPS, "undither", "upscale")))
    offset, anchors = previewer.timeline.times[part.start], None
    times, amounts = [float(offset)], [0.0]
    with previewer.reading(settings) as frames:
        for frame in frames:
            levels = unpack(frame.content).astype(np.int16)
            anchors = levels if anchors is None else anchors
            is_changed = np.abs(levels - anchors).max(axis=2) > TOLERANCE
            anchors[is_changed] = levels[is_changed]
            times.append(float(offset + frame.end * settings.speed))
            amounts.append(is_changed.mean() ** POWER + IDLE)
    return Activity(np.array(times), np.cumsum(amounts))
