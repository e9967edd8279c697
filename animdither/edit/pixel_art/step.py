"""Cropping and scaling that also recovers pixel art.

Pictures take the usual way until a look at one shows a likely grid. Then the frames wait while a
sample of them is checked. If the grid holds, each picture is redrawn from its cells, until one
leaves the grid and the looks begin again. They come ever more rarely, so they cost little.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from math import prod
from typing import TYPE_CHECKING

import av

from animdither.edit.pixel_art.detect import (
    LEAST_SIDE,
    LINES,
    GridDetector,
    lines_of,
    lines_of_plane,
)
from animdither.edit.pixel_art.settings import Findings, PixelArtSettings
from animdither.edit.scale import MOST_DECODED, Geometry, Scaler
from animdither.frames import OPAQUE, Colors, Frame
from animdither.palette.whole import own_colors
from animdither.read.rgb import has_alpha
from animdither.read.source import ClipSource
from animdither.runtime.threads import Lookahead, Workers

if TYPE_CHECKING:
    from animdither.edit.pixel_art.recovery import Recovery

MOST_WAITING, MOST_WAITING_PIXELS = 16, 12_000_000  # frames, and their size in all
SAMPLES = 4  # of those frames
FIRST_WAIT = 4  # frames until the next look. Each wait is twice the last.


def recover_and_scale(
    frames: Iterator[Frame[av.VideoFrame]],
    settings: PixelArtSettings,
    geometry: Geometry,
    source: ClipSource,
    workers: Workers,
    findings: Findings,
) -> Iterator[Frame[Colors]]:
    queue, wait = Lookahead(frames), FIRST_WAIT
    scale = Scaler(queue.peek(1)[0].content, geometry, source)
    as_captured = geometry._replace(width=None, height=None, upscale=1)
    unscaled = Scaler(queue.peek(1)[0].content, as_captured, source, is_art=True)
    workers.expect_pictures_of(scale.pixels, scale.most_pixels)
    if scale.is_busy:
        queue.wrap_once(partial(workers.ahead, most=MOST_DECODED))
    step = _Step(queue, settings, scale, unscaled, source.is_yuv)
    while queue.peek(1):
        if recovery := step.recovery():
            if source.is_yuv:  # Decoding and recovery are each a core's work.
                queue.wrap_once(workers.ahead)
            if (yield from step.recovered(recovery, findings)) > wait:
                wait = FIRST_WAIT
                step.detector.forget()
        for frame in scale.all(islice(queue, wait), workers):
            findings.note_usual()
            yield frame
        wait *= 2


@dataclass
class _Step:
    queue: Lookahead[Frame[av.VideoFrame]]
    settings: PixelArtSettings
    scale: Scaler
    unscaled: Scaler
    is_yuv: bool
    detector: GridDetector = field(default_factory=GridDetector)

    def recovery(self) -> "Recovery | None":
        """Each check costs more than the one before, and only the last makes frames wait."""
        [frame], is_auto = self.queue.peek(1), not self.settings.cell
        if min(self.unscaled.size) < LEAST_SIDE:
            return None
        picture, may_be_exact = frame.content, is_auto and not self.is_yuv
        pixels = cache(partial(self.unscaled, picture))
        is_as_stored = {picture.width, picture.height} == {*self.unscaled.size}  # or only turned
        if not (is_as_stored and (lines := lines_of_plane(picture, 2 * LINES))):
            if pixels().min() < OPAQUE:
                return None
            if may_be_exact and own_colors([frame.showing(pixels())], 256) is not None:
                return None  # It comes out bit-exact as it is.
            lines = lines_of([pixels()], 2 * LINES)
        if is_auto and not self.detector.is_promising(*lines, pixels):
            return None
        from animdither.edit.pixel_art import fit  # Most runs do without these two.

        if is_auto and not fit.has_candidate(*lines):
            return None
        from animdither.edit.pixel_art import recovery

        count = min(MOST_WAITING, MOST_WAITING_PIXELS // prod(self.unscaled.size))
        sample = self._sample(max(1, count)) or [pixels()]
        return recovery.recovery_for(sample, self.settings, self.scale, may_be_exact=may_be_exact)

    def recovered(
        self, recovery: "Recovery", findings: Findings
    ) -> Generator[Frame[Colors], None, int]:
        """Until a picture leaves the grid. Returns how many did not."""
        served, before, drawn = 0, None, None
        for frame in self.queue:
            if frame.content is not before:
                before, picture = frame.content, self.unscaled(frame.content)
                is_opaque = not has_alpha(before.format) or picture.min() >= OPAQUE
                drawn = recovery(picture, partial(self.scale, before)) if is_opaque else None
            if not drawn:
                self.queue.put_back(frame)
                break
            served += 1
            findings.note(recovery.grid, recovery.palette, drawn.cells)
            yield Frame(drawn.picture, frame.start, frame.end, frame.number, cells=drawn.cells)
        return served

    def _sample(self, count: int) -> list[Colors]:
        """Of the next frames, at the capture's size. It is empty if any of it is transparent."""
        waiting = [frame.content for frame in self.queue.peek(count)]
        # At even steps, scenery that scrolls smoothly could be on the grid in each.
        picks = {n**2 * (len(waiting) - 1) // (SAMPLES - 1) ** 2 for n in range(SAMPLES) if waiting}
        sample = [self.unscaled(waiting[pick]) for pick in sorted(picks)]
        return sample if all(picture.min() >= OPAQUE for picture in sample) else []
