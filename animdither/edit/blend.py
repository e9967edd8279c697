"""Mixing the frames that a lower rate drops into those that it keeps.

With --blend that is all of them. Otherwise it is only where a sprite flickers, which then looks
half transparent, as it did in the game. A sprite that is lost all the same gets a warning.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import ceil
from typing import NamedTuple

import av
import numpy as np

from animdither.color.mixing import mean_in_light
from animdither.edit.flicker import BlinkWatch, Sighting, flicker_mask, with_flicker
from animdither.edit.retime import Timing
from animdither.edit.sprites import LAYOUTS, Viewer
from animdither.frames import Colors, Frame, Mask
from animdither.runtime.run import Run
from animdither.runtime.threads import Workers

Decoded = Iterator[Frame[av.VideoFrame]]
Framing = Callable[[Decoded], Iterator[Frame[Colors]]]
_Group = tuple[list[Frame[Colors]], list[float], Mask | None]  # with weights, and where to mix

MOST_MIXED = 16  # frames, which all wait in memory; of more, a sample is taken
FLICKER_STRIDES = (2, 4, 6, 8)  # At any other, a flickering sprite blinks by itself.
MOST_WATCHED = 12  # frames for each that is kept. More make a time-lapse, which is meant to lose.


class _Source(NamedTuple):
    sighting: Sighting
    start: Fraction  # at the output's speed
    end: Fraction

    @property
    def picture(self) -> av.VideoFrame:
        return self.sighting.frame.content


class _Mix(NamedTuple):
    weights: list[float]  # of the pictures that follow each other through the steps between
    mask: av.VideoFrame | None = None  # white where they are to be mixed, if not everywhere


def needs_dropped_frames(timing: Timing) -> bool:
    is_watched = timing.minds_flicker and 1 < timing.source_rate / timing.rate <= MOST_WATCHED
    return timing.blends or is_watched


class Blender:
    """For one reading. `note` comes before retiming, `spread` after it, and `mix` after scaling."""

    def __init__(self, timing: Timing, name: str, run: Run) -> None:
        self._timing, self._is_on = timing, needs_dropped_frames(timing)
        self._name, self._run = name, run
        self._blinks: BlinkWatch | None = BlinkWatch()
        self._noted: deque[_Source] = deque()
        self._mixes: deque[_Mix] = deque()
        self._first_size = 0, 0

    def note(self, frames: Decoded) -> Decoded:
        return self._noting(frames) if self._is_on else frames

    def spread(self, frames: Decoded) -> Decoded:
        """In place of each kept frame, the pictures that it is mixed from."""
        return self._spreading(frames) if self._is_on else frames

    def mix(
        self, frames: Iterator[Frame[Colors]], framing: Framing, workers: Workers
    ) -> Iterator[Frame[Colors]]:
        """`framing` crops and scales a mask as the pictures were."""
        if not self._is_on:
            return frames
        groups = self._grouped(frames, framing)
        return workers.map(_mixed, groups) if self._timing.blends else map(_mixed, groups)

    def _noting(self, frames: Decoded) -> Decoded:
        timing, speed = self._timing, self._timing.speed
        step = ceil(timing.source_rate / timing.rate / MOST_MIXED) | 1  # Odd, to sample flicker.
        viewer = Viewer()
        seen: Iterator[Sighting] = (Sighting(frame, viewer) for frame in frames)
        if timing.stride in FLICKER_STRIDES and not timing.blends:
            seen = with_flicker(seen, speed / timing.rate)
        for number, sighting in enumerate(seen):
            frame = sighting.frame
            if number % step == 0:
                self._noted.append(_Source(sighting, frame.start / speed, frame.end / speed))
            yield frame

    def _spreading(self, frames: Decoded) -> Decoded:
        for frame in frames:
            mixed = self._whole_time(frame) if self._timing.blends else self._flickering(frame)
            if not any(self._first_size):
                self._first_size = frame.content.width, frame.content.height
            self._mixes.append(mixed[1] if mixed else _Mix([1]))
            if mixed:
                yield from map(frame.showing, mixed[0])
            elif not self._timing.blends and frame.content.format.name in LAYOUTS:
                yield frame.showing(frame.content, self._noted[0].sighting.view.versions)
            else:
                yield frame

    def _whole_time(self, frame: Frame[av.VideoFrame]) -> tuple[list[av.VideoFrame], _Mix] | None:
        """Each source frame counts as long as it shows during this one."""
        while self._noted and self._noted[0].end <= frame.start:
            self._noted.popleft()
        pictures, weights = [], []
        for source in self._noted:
            if source.picture is frame.content and self._lingers(source):
                return None
            if (overlap := min(source.end, frame.end) - max(source.start, frame.start)) > 0:
                pictures.append(source.picture)
                weights.append(float(overlap))
        return (pictures, _Mix(weights)) if pictures else None

    def _flickering(self, frame: Frame[av.VideoFrame]) -> tuple[list[av.VideoFrame], _Mix] | None:
        passed = []  # the frame that was kept before, and those dropped since
        while self._noted[0].picture is not frame.content:
            passed.append(self._noted.popleft().sighting)
        own, *following = (source.sighting for source in islice(self._noted, 3))
        if passed and self._blinks:
            self._watch(self._blinks, [*passed, own], frame.start)
        if own.flicker is None or not following:
            return None
        around = [passed[-1] if passed else None, own, *following, None]
        mask = flicker_mask(own.flicker, [each.view if each else None for each in around])
        return [frame.content, following[0].frame.content], _Mix([1, 1], mask)

    def _watch(self, blinks: BlinkWatch, seen: list[Sighting], time: Fraction) -> None:
        marks = [each.flicker for each in seen if each.flicker is not None]
        if blinks.has_lost_sprite([each.view for each in seen], marks):
            self._blinks = None  # Once is enough.
            self._run.warn(
                f"{self._name}: something blinks at {float(time):.1f} s, faster than the output's "
                "frames can show; try --blend or another --fps, or pass --flicker off"
            )

    def _lingers(self, source: _Source) -> bool:
        """A picture that fills a frame's time by itself must show no ghost of its neighbors."""
        return source.end - source.start >= 1 / self._timing.rate

    def _grouped(self, frames: Iterator[Frame[Colors]], framing: Framing) -> Iterable[_Group]:
        for first in frames:
            (weights, mask), is_mixed = self._mixes.popleft(), None
            if mask:
                masks = [mask]
                if (mask.width, mask.height) != self._first_size:  # That sets the shape.
                    masks.insert(0, av.VideoFrame(*self._first_size, mask.format.name))
                *_, framed = framing(Frame(each, first.start, first.end) for each in masks)
                is_mixed = framed.content.astype(np.uint8) >= 128
                if is_mixed.any():  # A crop may leave none.
                    self._run.chosen["flicker"] = "auto"
            yield [first, *islice(frames, len(weights) - 1)], weights, is_mixed


def _mixed(group: _Group) -> Frame[Colors]:
    (first, *others), weights, is_mixed = group
    if not others:
        return first
    pictures = [frame.content for frame in (first, *others)]
    if first.cells:  # A mix has colors that the game has not.
        first = replace(first, cells=first.cells._replace(palette=None))
    if is_mixed is None:
        return first.showing(mean_in_light(pictures, weights))
    mixed = pictures[0].copy()
    mixed[is_mixed] = mean_in_light([picture[is_mixed] for picture in pictures], weights)
    return first.showing(mixed)
