"""Geometry: a picture as a player shows it, then cropped and resized."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, groupby
from math import prod
from typing import Any, NamedTuple

import av
import numpy as np

from animdither.analysis import Analyser, Size, new_versions
from animdither.edit.alpha import flattened, resized_with_alpha
from animdither.edit.sides import Side, exact_size, scaled_size
from animdither.errors import AnimditherError
from animdither.frames import OPAQUE, Colors, Frame, Other, Rectangle
from animdither.limits import check_size
from animdither.read.resize import Resizer
from animdither.read.rgb import (
    by_swscale,
    chroma_shift,
    factors_for,
    has_alpha,
    is_plain,
    planes_of,
    to_rgb,
)
from animdither.read.source import ClipSource
from animdither.read.tags import is_yuv
from animdither.runtime.threads import Workers

MOST_DECODED = 4  # pictures that wait to be resized


class Geometry(NamedTuple):
    crop: Rectangle | None
    width: Side | None
    height: Side | None
    fit: str  # "fill" covers both sides, "stretch" takes them, and the others stay within them.
    scaler: str
    upscale: int  # applied after the dither, but it counts against the limits
    background: int | None  # Transparency is flattened onto it, or else stays in the top byte.


AS_IT_IS = Geometry(None, None, None, "inside", "area", 1, None)


def crop_and_scale(
    frames: Iterator[Frame[av.VideoFrame]], geometry: Geometry, source: ClipSource, workers: Workers
) -> Iterator[Frame[Colors]]:
    """Also turns decoded pictures into RGB, since doing both in one pass is quicker."""
    first = next(frames)
    scale = Scaler(first.content, geometry, source)
    workers.expect_pictures_of(scale.pixels, scale.most_pixels)
    frames = chain([first], frames)
    yield from scale.all(workers.ahead(frames, MOST_DECODED) if scale.is_busy else frames, workers)


class Scaler:
    """Brings every picture of a clip to one size, which the first picture sets."""

    def __init__(
        self, first: av.VideoFrame, geometry: Geometry, source: ClipSource, is_art: bool = False
    ) -> None:
        """Pixel art has its chroma repeated, so that no cell takes a tint from the next."""
        self._to_rgb = partial(to_rgb, repeats_chroma=is_art or geometry.scaler == "nearest")
        self._crop, self._scaler = geometry.crop, geometry.scaler
        self._display, self._background = source.display, geometry.background
        self._stored_size = first.width, first.height
        self._first_size = self._with_square_pixels(first)
        self._displayed = self._turned(self._first_size)
        check_size(source.name, *self._displayed)
        width, height = self._displayed
        if crop := self._crop:
            if crop.left + crop.width > width or crop.top + crop.height > height:
                raise AnimditherError(
                    f"{source.name}: --crop reaches outside its {width}x{height} picture"
                )
            width, height = crop.width, crop.height
        self.size, fitted = _sizes((width, height), geometry)
        check_size(f"{source.name}, resized", *(side * geometry.upscale for side in fitted))
        self.pixels = max(prod(self.size), prod(fitted))
        self.most_pixels = max(prod(self._stored_size), self.pixels * geometry.upscale**2)
        display, self._is_resized = source.display, self.size != self._stored_size
        is_turned = display.is_transposed or display.x_step < 0 or display.y_step < 0
        is_framed = crop or display.crop or is_turned
        self._is_bare = not (is_framed or self._is_resized or self._background)
        self._is_direct = not (is_framed or (self._is_resized and self._scaler == "nearest"))
        # Then the resize and the decoder are each a core's work.
        self.is_busy = self._is_direct and self._is_resized and is_plain(first)
        self._analyser, self._first_factors = Analyser(), factors_for(first, 8)
        self._resizer: Resizer | None = None

    def all(
        self, frames: Iterator[Frame[av.VideoFrame]], workers: Workers
    ) -> Iterator[Frame[Colors]]:
        for is_direct, run in groupby(frames, self._goes_directly):
            if is_direct:
                yield from (self._directly(frame, workers) for frame in run)
            else:
                yield from map_pictures(
                    self, run, map if workers.has_small_pictures else workers.map
                )

    def _goes_directly(self, frame: Frame[av.VideoFrame]) -> bool:
        picture = frame.content
        is_usual = (picture.width, picture.height) == self._stored_size
        return self._is_direct and is_usual and is_plain(picture)

    def _directly(self, frame: Frame[av.VideoFrame], workers: Workers) -> Frame[Colors]:
        """From the decoder's planes, which are the quickest to compare, and with the versions."""
        picture, versions = frame.content, frame.versions
        if versions is None:
            versions = self._analyser(planes_of(picture), self._stored_size, chroma_shift(picture))
        if not self._is_resized:  # Under other color tags, the same planes are another picture.
            is_alike = factors_for(picture, 8) == self._first_factors
            return frame.showing(self._to_rgb(picture), versions if is_alike else None)
        self._resizer = self._resizer or Resizer(self.size, self._scaler, workers)
        return frame.showing(*self._resizer(picture, versions))

    def __call__(self, picture: av.VideoFrame) -> Colors:
        if self._is_bare and (picture.width, picture.height) == self._stored_size:
            return self._to_rgb(picture)
        pixels = self._boxed(picture, self._turned(self._displayed if self._crop else self.size))
        pixels = pixels.T if self._display.is_transposed else pixels
        pixels = pixels[:: self._display.y_step, :: self._display.x_step]
        pixels = self.resize(_cropped(pixels, self._crop), self.size)
        # Flattened last, or the filter would ring along a sprite's edge with the background.
        if self._background and has_alpha(picture.format):
            return flattened(pixels, self._background)
        return pixels

    def _turned(self, size: Size) -> Size:
        return (size[1], size[0]) if self._display.is_transposed else size

    def _with_square_pixels(self, picture: av.VideoFrame) -> Size:
        _, _, width, height = self._aperture(picture) or (0, 0, picture.width, picture.height)
        return max(1, round(width * self._display.pixel_shape)), height

    def _aperture(self, picture: av.VideoFrame) -> Rectangle | None:
        """The container's crop, which holds for pictures of the size that it was stated for."""
        return self._display.crop if (picture.width, picture.height) == self._stored_size else None

    def _boxed(self, picture: av.VideoFrame, size: Size) -> Colors:
        """A picture of another shape than the first fits inside it, between bars."""
        own = self._with_square_pixels(picture)
        if own == self._first_size:
            return self._convert(picture, size)
        width, height = scaled_size(own, *size)
        pixels = np.full(size[::-1], self._background or OPAQUE, np.uint32)
        left, top = (size[0] - width) // 2, (size[1] - height) // 2
        pixels[top : top + height, left : left + width] = self._convert(picture, (width, height))
        return pixels

    def _convert(self, picture: av.VideoFrame, size: Size) -> Colors:
        aperture, is_opaque = self._aperture(picture), not has_alpha(picture.format)
        is_smoothly_resized = self._scaler != "nearest" and size != (picture.width, picture.height)
        # swscale would take RGB through YUV and shift flat colors; Pillow keeps them.
        if is_opaque and is_yuv(picture) and is_smoothly_resized and not aperture:
            if not is_plain(picture):
                return by_swscale(picture, size, self._scaler)
            versions = new_versions((picture.width, picture.height))
            return Resizer(size, self._scaler, Workers(1))(picture, versions)[0]
        return self.resize(_cropped(self._to_rgb(picture), aperture), size)

    def resize(self, pixels: Colors, size: Size) -> Colors:
        height, width = pixels.shape
        if (width, height) == size:
            return pixels
        from PIL import Image

        filter_ = Image.Resampling["BOX" if self._scaler == "area" else self._scaler.upper()]
        is_opaque = pixels.min() >= OPAQUE
        if not is_opaque and self._scaler != "nearest":
            return resized_with_alpha(pixels, size, filter_)
        mode = "RGBX" if is_opaque else "RGBA"
        image = Image.frombuffer(mode, (width, height), pixels.tobytes(), "raw", mode, 0, 1)
        resized = np.asarray(image.resize(size, filter_)).view(np.uint32)[..., 0]
        return resized | np.uint32(OPAQUE if is_opaque else 0)


def _cropped(pixels: Colors, crop: Rectangle | None) -> Colors:
    if crop:
        pixels = pixels[crop.top : crop.top + crop.height, crop.left : crop.left + crop.width]
    return np.ascontiguousarray(pixels)


def _sizes(own: Size, geometry: Geometry) -> tuple[Size, Size]:
    """Once scaled, and once --fit has cut that or added bars."""
    width, height, fit = geometry.width, geometry.height, geometry.fit
    if fit == "inside" or not (width and height):
        return (size := scaled_size(own, width, height)), size
    exact = exact_size(own, width, height)
    return exact if fit == "stretch" else scaled_size(own, *exact, covers=fit == "fill"), exact


def map_pictures(
    work: Callable[[av.VideoFrame], Other],
    frames: Iterable[Frame[av.VideoFrame]],
    each: Callable[..., Iterator[Any]],
) -> Iterator[Frame[Other]]:
    """A repeated picture is worked on once; `each` is a `map`, which may use threads.

    No two threads may share a picture, since PyAV blanks its color tags while converting it.
    """

    def jobs() -> Iterator[tuple[Frame[av.VideoFrame], bool]]:
        before = None
        for frame in frames:
            yield frame, frame.content is not before
            before = frame.content

    def done(job: tuple[Frame[av.VideoFrame], bool]) -> Frame[Other | None]:
        frame, is_new = job
        return frame.showing(work(frame.content) if is_new else None)

    latest: Any = None
    for frame in each(done, jobs()):
        latest = latest if frame.content is None else frame.content
        yield frame.showing(latest)
