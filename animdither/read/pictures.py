"""Pictures at a steady rate as a source: in memory, or a file for each."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sized
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice
from math import floor
from pathlib import Path

import av
import numpy as np
from PIL import Image

from animdither.errors import AnimditherError
from animdither.frames import Bytes, Frame
from animdither.limits import check_size
from animdither.read.display import Display
from animdither.read.files import FrameFiles
from animdither.read.still import as_video_frame, opened, pixels_of
from animdither.runtime.threads import Workers


class _Sequence:
    is_yuv = has_own_timing = False
    display = Display()
    rate: Fraction

    def is_steady(self) -> bool:
        return True

    def time_of_frame(self, number: int) -> Fraction:
        return number / self.rate

    def _timed(
        self, named: Iterable[tuple[str, Bytes]], first: int
    ) -> Iterator[Frame[av.VideoFrame]]:
        first_size = None
        for number, (name, pixels) in enumerate(named, first):
            size = f"{pixels.shape[1]}x{pixels.shape[0]}"
            first_size = first_size or size
            if size != first_size:
                raise AnimditherError(f"{name} is {size}, but the first frame is {first_size}")
            yield Frame(as_video_frame(pixels), number / self.rate, (number + 1) / self.rate)


class Pictures(_Sequence):
    """Arrays or Pillow images."""

    name = "the frames"
    rereadable = False

    def __init__(
        self, pictures: Iterable[object], rate: Fraction, warn: Callable[[str], object]
    ) -> None:
        self._pictures, self._warn = pictures, warn
        self.rate = rate
        self.length = len(pictures) / rate if isinstance(pictures, Sized) else Fraction(0)

    def may_have_alpha(self) -> bool:
        """A stream of pictures is judged by its first."""
        if isinstance(self._pictures, Collection):
            return any(map(_has_alpha, self._pictures))
        rest = iter(self._pictures)
        first = list(islice(rest, 1))
        self._pictures = chain(first, rest)
        return any(map(_has_alpha, first))

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        return self._timed(self._named(), 0)

    def _named(self) -> Iterator[tuple[str, Bytes]]:
        name = None
        for number, picture in enumerate(self._pictures):
            name = f"frame {number}"
            if isinstance(picture, Image.Image):
                picture = pixels_of(picture, self.name, self._warn)
            yield name, _checked_array(picture, name)
        if name is None:
            raise AnimditherError("there are no frames to convert")


class PictureFiles(_Sequence):
    rereadable = True

    def __init__(
        self, files: FrameFiles, rate: Fraction, workers: Workers, warn: Callable[[str], object]
    ) -> None:
        self._paths, self._workers, self._warn = files.paths, workers, warn
        self.name, self.rate, self.length = files.name, rate, len(files.paths) / rate
        if gaps := files.gaps():
            before, after = gaps[0]
            others = f", and {len(gaps) - 1} more after that" if len(gaps) > 1 else ""
            warn(
                f"{self.name}: frames are missing: there is a gap in the numbers between "
                f"{before.name} and {after.name}{others}"
            )

    def may_have_alpha(self) -> bool:
        for path in self._paths:
            with suppress(AnimditherError), opened(path) as image:  # It may never be needed.
                if image.has_transparency_data:
                    return True
        return False

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        first = floor(start * self.rate)
        return self._timed(self._workers.map(self._read, self._paths[first:]), first)

    def _read(self, path: Path) -> tuple[str, Bytes]:
        with opened(path) as image:
            # The further pictures of other formats are pages or previews.
            if image.format in ("GIF", "PNG", "WEBP") and getattr(image, "is_animated", False):
                raise AnimditherError(f"{path}: is an animation, not a frame; convert it alone")
            return str(path), pixels_of(image, self.name, self._warn)


def _has_alpha(picture: object) -> bool:
    if isinstance(picture, Image.Image):
        return picture.has_transparency_data
    return isinstance(picture, np.ndarray) and picture.shape[2:] == (4,)


def _checked_array(picture: object, name: str) -> Bytes:
    if not isinstance(picture, np.ndarray):
        raise AnimditherError(f"{name} is a {type(picture).__name__}, not an array or an image")
    pixels = picture[..., None] if picture.ndim == 2 else picture
    if not (
        pixels.dtype == np.uint8
        and pixels.ndim == 3
        and pixels.size
        and pixels.shape[2] in (1, 3, 4)
    ):
        raise AnimditherError(
            f"{name} is {picture.dtype} of shape {picture.shape}; "
            "it must be uint8 of shape (height, width, 3)"
        )
    check_size(name, pixels.shape[1], pixels.shape[0])
    return pixels
