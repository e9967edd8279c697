"""What the page shows besides figures. None of it grows with the clip's length."""

import io
from collections.abc import Sequence
from functools import partial
from itertools import product
from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from animdither.color.squares import SIDE, Spot
from animdither.commands.compare.score import LEAST_STILL_SHARE, STILL, Reference, Scorer
from animdither.commands.compare.scrolling import within
from animdither.frames import Bytes, Colors, Frame, Rectangle, unpack
from animdither.runtime.threads import Workers

# Base64 adds a third to these two. If the rest of the page is heavy too, the report drops previews.
PREVIEW_BYTES = 2_200_000
HEAT_BYTES = 700_000
MOST_PREVIEW_FRAMES = 60
WANTED_PREVIEW_FRAMES = 15  # Jitter shows only in motion, so the window shrinks to fit these.
MOST_MAP_PIXELS = 640 * 400
MOST_TIME_STEPS = 150
# From never to always.
HEAT_COLORS = ("0b0a1a", "3b1170", "8c2981", "de4968", "fe9f6d", "fcfdbf")

SIZES = ((384, 240), (256, 160), (192, 120), (160, 100), (128, 80), (96, 60))
SURROUNDINGS = 44  # pixels across and down, in the picture of a worst spot
_PLACES = (0, 0.25, 0.5, 0.75, 1)
_FAVOR = 2  # The player is usually in the middle, so another part must show this much more.


class CloseUp(NamedTuple):
    """A row's worst spot in its surroundings. The pictures are WebP."""

    spot: Spot
    window: Rectangle
    source: bytes
    shown: bytes


class HeatMaps(NamedTuple):
    """A PNG for each row, of the share of frames in which each pixel jittered."""

    step: int  # A dot of a map is the mean of so many pixels across and down.
    pictures: list[bytes]


class Visuals:
    """Watches the scorers, and keeps an excerpt, and each one's worst spot and jitter over time."""

    poster: bytes  # the whole source picture in the middle of the clip, as a JPEG
    window: Rectangle

    def __init__(self, scorers: Sequence[Scorer], frames: int, workers: Workers) -> None:
        self._scorers, self._frames, self._workers = scorers, frames, workers
        self._number = 0
        self.first = max(0, (frames - MOST_PREVIEW_FRAMES) // 2)  # Clips often start on a fade.
        self.times: list[tuple[float, float]] = []  # start and end of each preview
        self.previews: list[list[bytes]] = []  # WebP; of each frame, the source and then the rows
        self.close_ups: dict[int, CloseUp] = {}  # by row
        self._room = PREVIEW_BYTES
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

    def heat_maps(self) -> HeatMaps:
        """The finest that fit. All have one step, since a mean makes sparse jitter look dimmer."""
        step = ceil(sqrt(self._scorers[0].heat.size / MOST_MAP_PIXELS))
        while True:
            pictures = [self._heat_map(scorer, step) for scorer in self._scorers]
            if sum(map(len, pictures)) <= HEAT_BYTES:
                return HeatMaps(step, pictures)
            step += 1

    def _heat_map(self, scorer: Scorer, step: int) -> bytes:
        share = scorer.heat.astype(np.float32) / max(1, self._frames - 1)
        reduced = np.asarray(Image.fromarray(share).reduce(step))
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


def choose_window(source: Colors, shown: Sequence[Colors], room: float) -> Rectangle:
    """The largest in which these pictures take at most `room` bytes, or else the smallest."""
    dithered = np.zeros(source.shape, np.uint8)
    for picture in shown:
        dithered += 1 - within(STILL, source, picture).reshape(source.shape)
    for size in SIZES:
        window = _busiest(dithered, size)
        if sum(len(preview(window, picture)) for picture in (source, *shown)) <= room:
            break
    return window


def around(spot: Spot, picture: Colors) -> Rectangle:
    """With the spot in its middle, as far as the picture's edges allow."""
    height, width = (min(side, SURROUNDINGS) for side in picture.shape)
    margin = SURROUNDINGS // 2 - SIDE
    left = min(max(0, spot.left - margin), picture.shape[1] - width)
    return Rectangle(left, min(max(0, spot.top - margin), len(picture) - height), width, height)


def preview(window: Rectangle, picture: Colors) -> bytes:
    """Scaling would blur the patterns compared."""
    part = Image.fromarray(np.ascontiguousarray(unpack(_part(picture, window))))
    # Quality is effort here. This much saves a tenth of the bytes, and more gains little.
    return _saved(part, "WEBP", lossless=True, method=1, quality=25)


def _busiest(dithered: Bytes, size: tuple[int, int]) -> Rectangle:
    """A plain sky in the middle would show nothing of any method."""
    all_height, all_width = dithered.shape
    width, height = min(all_width, size[0]), min(all_height, size[1])

    def at(across: float, down: float) -> Rectangle:
        left, top = int(across * (all_width - width)), int(down * (all_height - height))
        return Rectangle(left, top, width, height)

    def busyness(window: Rectangle) -> int:
        return int(_part(dithered, window).sum())

    middle, best = at(0.5, 0.5), max((at(*p) for p in product(_PLACES, _PLACES)), key=busyness)
    return best if busyness(best) > _FAVOR * busyness(middle) else middle


def _part(picture: NDArray[Any], window: Rectangle) -> NDArray[Any]:
    left, top, width, height = window
    return picture[top : top + height, left : left + width]
