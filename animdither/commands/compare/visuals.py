"""What the page shows besides figures. None of it grows with the clip's length."""

import io
from collections.abc import Sequence
from functools import partial
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from PIL import Image

from animdither.color.squares import Spot
from animdither.commands.compare.score import LEAST_STILL_SHARE, Reference, Scorer
from animdither.commands.compare.window import around, choose_window, preview
from animdither.frames import Frame, Rectangle, unpack
from animdither.runtime.threads import Workers

# Base64 adds a third to these two. Maps seldom need all theirs; if so, the report drops previews.
PREVIEW_BYTES = 6_500_000
HEAT_BYTES = 3_000_000
MOST_PREVIEW_FRAMES = 60
WANTED_PREVIEW_FRAMES = 20  # Jitter shows only in motion, so the window shrinks to fit these.
MOST_MAP_PIXELS = 640 * 400
MOST_TIME_STEPS = 150
# From never to always.
HEAT_COLORS = ("0b0a1a", "3b1170", "8c2981", "de4968", "fe9f6d", "fcfdbf")


class CloseUp(NamedTuple):
    """A row's worst spot in its surroundings. The pictures are WebP."""

    spot: Spot
    window: Rectangle
    source: bytes
    shown: bytes


class Visuals:
    """Watches the scorers, and keeps an excerpt, and each one's worst spot and jitter over time."""

    poster: bytes  # the whole source picture in the middle of the clip, as a JPEG
    window: Rectangle

    def __init__(
        self, scorers: Sequence[Scorer], frames: int, size: tuple[int, int], workers: Workers
    ) -> None:
        self._scorers, self._frames, self._workers = scorers, frames, workers
        self._number = 0
        self.first = max(0, (frames - MOST_PREVIEW_FRAMES) // 2)  # Clips often start on a fade.
        self.times: list[tuple[float, float]] = []  # start and end of each preview
        self.previews: list[list[bytes]] = []  # WebP; of each frame, the source and then the rows
        self.close_ups: dict[int, CloseUp] = {}  # by row
        self._room = PREVIEW_BYTES
        pixels = min(MOST_MAP_PIXELS, HEAT_BYTES / len(scorers))
        self._map_step = ceil(sqrt(size[0] * size[1] / pixels))
        steps = min(frames - 1, MOST_TIME_STEPS)
        self._jitters = np.zeros((steps, len(scorers)))
        self._still, self._pixels, self.step_ends = np.zeros((3, steps))

    def add(self, frame: Frame[Reference], jitters: Sequence[int]) -> None:
        source = frame.content
        if self._number:
            step = (self._number - 1) * len(self._still) // (self._frames - 1)
            self._jitters[step] += jitters
            self._still[step] += source.still_count
            self._pixels[step] += source.picture.size
            self.step_ends[step] = frame.end
        if self._number == self._frames // 2:
            image = Image.fromarray(np.ascontiguousarray(unpack(source.picture)))
            step = ceil(sqrt(source.picture.size / MOST_MAP_PIXELS))
            self.poster = _saved(image.reduce(step), "JPEG", quality=85)
        if 0 <= self._number - self.first < MOST_PREVIEW_FRAMES and self._room > 0:
            pictures = [source.picture, *(scorer.shown for scorer in self._scorers)]
            if not self.previews:
                room = PREVIEW_BYTES / min(self._frames, WANTED_PREVIEW_FRAMES)
                self.window = choose_window(pictures[0], pictures[1:], room)
            previews = self._workers.each(partial(preview, self.window), pictures)
            self._room -= sum(map(len, previews))
            if self._room > 0 or not self.previews:
                self.previews.append(previews)
                self.times.append((float(frame.start), float(frame.end)))
        for row, scorer in enumerate(self._scorers):
            if not self._number or scorer.worst != self.close_ups[row].spot:
                window = around(scorer.worst, source.picture)
                pair = preview(window, source.picture), preview(window, scorer.shown)
                self.close_ups[row] = CloseUp(scorer.worst, window, *pair)
        self._number += 1

    def jitter_over_time(self, row: int) -> list[float | None]:
        return [
            round(1000 * jitters / still, 3) if still > LEAST_STILL_SHARE * pixels else None
            for jitters, still, pixels in zip(
                self._jitters[:, row], self._still, self._pixels, strict=True
            )
        ]

    def heat_map(self, row: int) -> bytes:
        """A PNG of the share of frames in which each pixel jittered."""
        share = self._scorers[row].heat.astype(np.float32) / max(1, self._frames - 1)
        reduced = np.asarray(Image.fromarray(share).reduce(self._map_step))
        # The root, and rounding up, let the rarest jitter show.
        image = Image.fromarray(np.ceil(63 * np.sqrt(reduced.clip(0, 1))).astype(np.uint8))
        stops = np.array([list(bytes.fromhex(color)) for color in HEAT_COLORS])
        places = np.linspace(0, len(stops) - 1, 64)
        ramp = [np.interp(places, range(len(stops)), channel) for channel in stops.T]
        image.putpalette(np.stack(ramp, axis=1).round().astype(np.uint8).tobytes())
        return _saved(image, "PNG")


def _saved(image: Image.Image, kind: str, **settings: object) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, **settings)
    return file.getvalue()
