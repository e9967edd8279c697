"""The clip of a comparison, which is decoded once however often it is read."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from animdither.commands.compare.scrolling import Scrolling, Shift
from animdither.edit.retime import drop_brief, every_tick, numbered
from animdither.formats import GIF
from animdither.frames import OPAQUE, Colors, Frame
from animdither.options.table import Options
from animdither.pipeline.clip import Clip
from animdither.pipeline.editing import open_clip
from animdither.read.origin import OneFile, Origin
from animdither.read.timing import SLACK
from animdither.runtime.run import Run
from animdither.write.upscale import upscaled_pixels


@contextmanager
def compared_clip(origin: Origin, options: Options, run: Run) -> Iterator["ComparedClip"]:
    """The frames of a GIF, but always opaque, since the scores know no transparency."""
    opaque = replace(options, background=options.background or OPAQUE)
    with open_clip(origin, opaque, GIF, run) as clip:
        yield ComparedClip(clip, options, isinstance(origin, OneFile))


class ComparedClip:
    """It is decoded once, into a spool. The attributes tell what has been decoded so far."""

    def __init__(self, clip: Clip, options: Options, is_one_file: bool) -> None:
        self.clip, self._options, self._is_one_file = clip, options, is_one_file
        clip.spool(self._counted())
        self._is_whole = False
        self._scrolling = Scrolling()
        self.size, self.count = (0, 0), 0  # as shown
        self.duration = self._longest = Fraction(0)

    def frames(self) -> Iterator[Frame[Colors]]:
        return self.clip.look()

    def decode_the_rest(self) -> None:
        if not self._is_whole:
            deque(self.frames(), maxlen=0)

    def as_shown(self) -> Iterator[Frame[Colors]]:
        """The frames at the size of the GIFs."""
        for frame in self.frames():
            yield frame.showing(upscaled_pixels(frame.content, self._options.upscale))

    @property
    def shifts(self) -> list[Shift]:
        """How far each frame scrolled, as shown. It is empty if the clip does not scroll."""
        return [shift.times(self._options.upscale) for shift in self._scrolling.shifts]

    def implied_options(self) -> dict[str, object]:
        """What `convert` must be told, beyond the user's options, to read these very frames."""
        options, source = self._options, self.clip.excerpt.source
        implied: dict[str, object] = {}
        if not options.background and source.may_have_alpha():
            implied["background"] = "000000"
        is_still = self._is_one_file and not (source.has_own_timing or options.sheet)
        if is_still and not (options.frames or options.start or options.end):
            implied["frames"] = "0:1"  # With --temporal it would last for a cycle.
        return implied

    @property
    def lingers(self) -> bool:
        """Whether a frame spans several ticks of the rate, so that --temporal would repeat it."""
        return self._longest > 1 / self.clip.rate + SLACK

    def every_tick(self, frames: Iterator[Frame[Colors]]) -> Iterator[Frame[Colors]]:
        """The frames of a clip that lingers, as --temporal has them."""
        first = next(frames)
        ticks = every_tick(chain([first], frames), self.clip.rate)
        yield from numbered(drop_brief(ticks), first.number)

    def _counted(self) -> Iterator[Frame[Colors]]:
        for frame in self.clip.workers.ahead(self.clip.edited()):
            height, width = (side * self._options.upscale for side in frame.content.shape)
            self.size, self.count, self.duration = (width, height), self.count + 1, frame.end
            self._longest = max(self._longest, frame.end - frame.start)
            self._scrolling.add(frame.content)
            yield frame
        self._is_whole = True
