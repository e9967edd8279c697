"""Edited frames that can be read more than once, even if their source cannot."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import remainder
from typing import TYPE_CHECKING

import numpy as np

from animdither.edit import loops
from animdither.edit.alpha import SoftAlphaWatch
from animdither.edit.loops import crossfade, fade_step
from animdither.edit.pixel_art.settings import Findings
from animdither.edit.retime import Timing, drop_brief, every_tick, numbered, ticks_in
from animdither.formats import FRAMES, Format
from animdither.frames import OPAQUE, Colors, Content, Frame
from animdither.options.declaring import flag
from animdither.options.table import Options
from animdither.read.excerpt import Excerpt
from animdither.read.joined import Joined
from animdither.read.source import SourceTraits
from animdither.read.timing import SLACK
from animdither.runtime.run import Run
from animdither.runtime.spool import Spool

if TYPE_CHECKING:
    from animdither.read.sound import Track

SLOW_RATE = 12  # Below it, to round a cut or a pause to whole frames would be felt.

_WITHOUT_SOUND = ("crossfade", "reverse", "bounce", "delays", "max_idle")


@dataclass
class LoopSteps:
    """The order of the steps that shape a loop, and what they mean for length and sound."""

    options: Options
    format: Format
    timing: Timing
    source: SourceTraits
    run: Run
    repeats_early: bool  # before the dither, as when a pattern must move on in every repeat
    _pause_start: Fraction | None = None

    def arrange(
        self, frames: Iterator[Frame[Colors]], has_subtitle: Callable[[Fraction], bool]
    ) -> Iterator[Frame[Colors]]:
        options, name = self.options, self.source.name
        if not (self.reorders or options.pause or options.max_idle or self.repeats_early):
            return frames
        if options.max_idle:
            from animdither.edit.idle import shorten_idle  # Most runs do without it.

            most = ticks_in(options.max_idle, self.step) * self.step
            frames = shorten_idle(frames, most, has_subtitle, has_codec_noise=self.source.is_yuv)
        if options.crossfade:
            frames = crossfade(frames, options.crossfade, self.step, name, self.run.workers)
        if options.reverse:
            frames = loops.reverse(frames)
        if options.bounce:
            frames = loops.bounce(frames, has_codec_noise=self.source.is_yuv)
        if self.reorders:
            frames = loops.end_to_end(frames)
        if options.pause:
            frames = loops.pause(frames, options.pause, None, self._note_pause)
        if self.repeats_early:
            frames = self._on_the_rate(frames)
        if options.fade:
            frames = loops.fade(frames, options.fade, self.step, options.background or OPAQUE, name)
        return self.tidied(frames)

    def tidied(self, frames: Iterator[Frame[Colors]]) -> Iterator[Frame[Colors]]:
        """After a step that changes their times."""
        timing = self.timing
        return numbered(drop_brief(frames) if timing.drops_brief else frames, timing.first_number)

    @property
    def step(self) -> Fraction:
        """The shortest piece into which a frame may be cut."""
        return fade_step(self.timing.rate, keeps_to_rate=self._keeps_to_rate)

    def paced(self, frames: Iterator[Frame[Content]]) -> Iterator[Frame[Content]]:
        """Repeats wait until after the dither, so that palette and hold see every format alike."""
        return frames if self.repeats_early else self._on_the_rate(frames)

    @property
    def reorders(self) -> bool:
        return bool(self.options.crossfade or self.options.reverse or self.options.bounce)

    @property
    def _keeps_to_rate(self) -> bool:
        is_free = self.format.is_animation or self.timing.is_free
        return self.timing.repeats or self.format is FRAMES or not is_free

    def _on_the_rate(self, frames: Iterator[Frame[Content]]) -> Iterator[Frame[Content]]:
        if not self._keeps_to_rate:
            return frames
        timing, pause, tick = self.timing, self.options.pause, 1 / self.timing.rate
        if pause:  # It is put back last, as repeats if it must be.
            frames = (replace(f, end=min(f.end, self._pause_start or f.end)) for f in frames)
        if self.reorders:
            frames = loops.end_to_end(frames, tick)
        if timing.repeats:
            frames = every_tick(frames, timing.rate)
        if pause:
            is_repeated = timing.repeats or self.format is FRAMES
            frames = loops.pause(frames, pause, tick if is_repeated else None, lambda _: None)
        return frames

    def seconds(self, before: Fraction) -> Fraction:
        """Roughly, from how long the clip lasts before these steps."""
        options = self.options
        once = max(before - (options.crossfade or 0), before / 2)
        return once * (2 if options.bounce else 1) + (options.pause or 0)

    def sound(self, sound: "Track | None") -> "Track | None":
        causes = [flag(name) for name in _WITHOUT_SOUND if getattr(self.options, name)]
        if sound and causes:
            self.run.warn(
                f"{self.source.name}: its sound was left out, since it would not fit {causes[0]}"
            )
            return None
        if sound:
            sound.ends_at = lambda: self._pause_start
        return sound

    def _note_pause(self, start: Fraction) -> None:
        self._pause_start = start


@dataclass
class Clip:
    """Readings start from the beginning, and take turns: drop one before starting the next."""

    excerpt: Excerpt | Joined
    timing: Timing
    loop_steps: LoopSteps
    edited: Callable[[], Iterator[Frame[Colors]]]  # decodes and edits anew
    is_opaque: bool  # known without a look at the frames
    decodes_again: bool  # If not, the frames wait in a temporary file.
    soft_alpha: SoftAlphaWatch
    pixel_art: Findings
    run: Run
    _spool: Spool[Frame[Colors]] | None = field(default=None, init=False)
    is_transparent: bool = field(default=False, init=False)  # in a frame looked at so far

    def spool(self, frames: Iterator[Frame[Colors]]) -> None:
        """Every reading will give these frames, which are made only once."""
        self._spool = self.run.cleanup.enter_context(closing(Spool(frames)))

    def look(self) -> Iterator[Frame[Colors]]:
        """A reading that others will follow."""
        if not (self.decodes_again or self._spool):
            self.spool(self.edited())
        yield from map(self._noted, self.run.workers.checked(self._spool or self.edited()))

    def frames(self) -> Iterator[Frame[Colors]]:
        """The last reading."""
        frames = self._spool.last_reading() if self._spool else self.edited()
        return map(_with_mask if self.is_transparent else self._noted, frames)

    def _noted(self, frame: Frame[Colors]) -> Frame[Colors]:
        self.is_transparent |= frame.clear is not None
        return frame

    def may_have_alpha(self) -> bool:
        return not self.is_opaque and self.excerpt.source.may_have_alpha()

    @property
    def expected_seconds(self) -> float | None:
        seconds = self.excerpt.seconds
        return float(self.loop_steps.seconds(seconds / self.timing.speed)) if seconds else None

    @property
    def rate(self) -> Fraction:
        return self.timing.rate

    def is_steady(self) -> bool:
        """Whether the frames keep to `rate`. In a slow clip, a cut or a pause may not."""
        if self.timing.is_rate_asked:
            return True
        parts = [] if self.loop_steps.reorders else self.excerpt.parts
        cuts = (cut for part in parts for cut in (part.span.start, part.seconds))
        times = [*(cut / self.timing.speed for cut in cuts if cut), self.loop_steps.options.pause]
        is_whole = all(abs(remainder(time or 0, 1 / self.rate)) <= SLACK for time in times)
        return (is_whole or self.rate >= SLOW_RATE) and self.excerpt.source.is_steady()

    def paced(self, frames: Iterator[Frame[Content]]) -> Iterator[Frame[Content]]:
        return self.loop_steps.paced(frames)

    def sound(self) -> "Track | None":
        return self.loop_steps.sound(self.excerpt.sound(self.timing.speed))


def _with_mask(frame: Frame[Colors]) -> Frame[Colors]:
    """Decoders tell by the first frame whether a file has transparency."""
    if frame.clear is not None:
        return frame
    return replace(frame, clear=np.zeros(frame.content.shape, np.bool_))
