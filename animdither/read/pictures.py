"""The sources that FFmpeg does not play: pictures in memory, a file for each, an animated WebP."""

import re
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sized
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import accumulate, chain, islice, pairwise
from math import floor
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from PIL import Image

from animdither.errors import AnimditherError
from animdither.frames import Bytes, Frame
from animdither.limits import check_size
from animdither.read.container import Display, open_container, video_stream
from animdither.read.headers import head_of, stated_color_tags
from animdither.read.origin import FrameFiles, Lasting, Pushed
from animdither.read.still import as_video_frame, is_animated, opened, pixels_of
from animdither.read.timing import as_browsers_play, is_steady, motion_rate
from animdither.runtime.run import Run

_HEAD_BYTES = 16384
_OVERRULED = ("icc_profile", "gamma")

_FOR_FFMPEG = re.compile(rb"v/1\x01|#\?(RADIANCE|RGBE)\n|P[Ff7]\s")  # how such a file begins


class SteadyPictures:
    is_yuv = has_own_timing = is_irregular = False
    display = Display()
    plays: int | None = None
    rate: Fraction

    def is_steady(self) -> bool:
        return True

    def time_of_frame(self, number: int) -> Fraction | None:
        return number / self.rate


class Named(NamedTuple):
    name: str
    picture: av.VideoFrame
    seconds: Fraction | None = None


class OfOneSize(SteadyPictures):
    sizes_may_differ = False

    def _timed(self, named: Iterable[Named], first: int) -> Iterator[Frame[av.VideoFrame]]:
        first_size, now = None, first / self.rate
        for name, picture, seconds in named:
            size = picture.width, picture.height
            first_size = first_size or size
            if size != first_size and not self.sizes_may_differ:
                raise other_size(name, size, first_size)
            yield Frame(picture, now, now := now + (seconds or 1 / self.rate))


def other_size(name: str, size: tuple[int, ...], first: tuple[int, ...]) -> AnimditherError:
    return AnimditherError(
        f"{name} is {size[0]}x{size[1]}, but the first frame is {first[0]}x{first[1]}; "
        "--fit pad or --fit fill, with --width and --height, takes frames of any size"
    )


class Pictures(OfOneSize):
    """Arrays or Pillow images. Whatever touches them may run the caller's code."""

    name = "the frames"
    rereadable = False

    def __init__(self, pictures: Iterable[object], rate: Fraction, run: Run) -> None:
        self._pictures, self._workers, self._warn = pictures, run.workers, run.warn
        self._reading: Generator[Named] | None = None
        self.rate = rate
        self.length = len(pictures) / rate if isinstance(pictures, Sized) else Fraction(0)
        if isinstance(pictures, Pushed):
            self.rate, self.has_own_timing, self.is_irregular = pictures.rate, True, True

    def time_of_frame(self, number: int) -> None:
        """They are read from the first in any case."""

    def may_have_alpha(self) -> bool:
        """A stream of pictures is judged by its first."""
        return self._workers.on_callers_thread(self._look_for_alpha)

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        self._reading = reading = self._named()
        fetch = partial(self._workers.on_callers_thread, lambda: next(reading, None))
        return self._timed(iter(fetch, None), 0)

    def close(self) -> None:
        """An unfinished generator cleans up on the thread that lets go of it last."""
        self._pictures = ()
        if self._reading:
            self._reading.close()

    def _look_for_alpha(self) -> bool:
        if isinstance(self._pictures, Collection):
            return any(map(_has_alpha, self._pictures))
        rest = iter(self._pictures)
        first = list(islice(rest, 1))
        self._pictures = chain(first, rest)
        return any(map(_has_alpha, first))

    def _named(self) -> Generator[Named]:
        name, is_alone = None, self.length * self.rate == 1
        for number, item in enumerate(self._pictures):
            picture, seconds = item if isinstance(item, Lasting) else (item, None)
            name = f"frame {number}"
            if is_alone and getattr(picture, "is_animated", False):
                self._warn("only the image's current frame was read; give its path for all")
            yield Named(name, as_video_frame(_as_array(picture, name, self._warn)), seconds)
        if name is None:
            raise AnimditherError("there are no frames to convert")


class PictureFiles(OfOneSize):
    rereadable = True

    def __init__(self, files: FrameFiles, rate: Fraction, run: Run) -> None:
        self._files, self._workers, self._warn = files, run.workers, run.warn
        self.name, self.rate, self.length = files.name, rate, len(files.paths) / rate
        for warning in files.warnings():
            run.warn(f"{self.name}: {warning}")

    def may_have_alpha(self) -> bool:
        for path in self._files.paths:
            name = self._files.name_of(path)
            with suppress(AnimditherError):  # It may never be needed.
                if _FOR_FFMPEG.match(head_of(path, _HEAD_BYTES, name)):
                    return True
                with opened(path, name) as image:
                    if image.has_transparency_data:
                        return True
        return False

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        first = floor(start * self.rate)
        return self._timed(self._workers.map(self._read, self._files.paths[first:]), first)

    def _read(self, path: Path) -> Named:
        name = self._files.name_of(path)
        if _FOR_FFMPEG.match(head := head_of(path, _HEAD_BYTES, name)):
            return Named(name, _read_by_ffmpeg(path, name))
        with opened(path, name) as image:
            if is_animated(image):
                raise AnimditherError(f"{name}: is an animation, not a frame; convert it alone")
            tags = stated_color_tags(head)
            if tags and image.format == "PNG":  # There they overrule a profile and a gamma.
                image.info = {k: v for k, v in image.info.items() if k not in _OVERRULED}
            picture = as_video_frame(pixels_of(image, self.name, self._warn))
            if tags and not image.info.get("icc_profile"):
                picture.color_primaries, picture.color_trc = tags
            return Named(name, picture)


def _has_alpha(item: object) -> bool:
    picture = item.picture if isinstance(item, Lasting) else item
    if isinstance(picture, Image.Image):
        return picture.has_transparency_data
    return isinstance(picture, np.ndarray) and picture.shape[2:] == (4,)


def copied_picture(picture: object, name: str, warn: Callable[[str], object]) -> Bytes:
    return np.array(_as_array(picture, name, warn), order="C")


def _as_array(picture: object, name: str, warn: Callable[[str], object]) -> Bytes:
    if isinstance(picture, Image.Image):
        picture = pixels_of(picture, Pictures.name, warn)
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
            "it must be uint8 of shape (height, width, 3), or with 4 channels or none"
        )
    check_size(name, pixels.shape[1], pixels.shape[0])
    return pixels


def _read_by_ffmpeg(path: Path, name: str) -> av.VideoFrame:
    """What Pillow cannot read: PAM, and OpenEXR, Radiance and PFM, which are in linear light."""
    with open_container(path, name) as container:
        try:
            return next(container.decode(video_stream(container, name)))
        except (av.FFmpegError, StopIteration):
            raise AnimditherError(
                f"{name}: cannot be decoded: it is damaged, or compressed in an unusual way"
            ) from None


class AnimatedWebp:
    rereadable = has_own_timing = True
    is_yuv = False
    display = Display()

    def __init__(self, path: Path, name: str, warn: Callable[[str], object]) -> None:
        self.name, self._path, self._warn = name, path, warn
        with opened(path, name) as image:
            self.plays: int | None = image.info["loop"]
            self._times = list(accumulate(_durations(path), initial=Fraction(0)))
            self.length = self._times[-1]
            delays = [end - start for start, end in pairwise(self._times)]
            self.rate = motion_rate(delays, len(delays) / self.length)
        self.is_irregular = not self.is_steady()

    def may_have_alpha(self) -> bool:
        return True

    def is_steady(self) -> bool:
        return is_steady(self._times, self.rate)

    def time_of_frame(self, number: int) -> Fraction:
        return self._times[min(number, len(self._times) - 1)]

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        with opened(self._path, self.name) as image:
            for number, (begins, ends) in enumerate(pairwise(self._times)):
                if ends > start:
                    image.seek(number)
                    pixels = pixels_of(image, self.name, self._warn)
                    yield Frame(as_video_frame(pixels), begins, ends)


def _durations(path: Path) -> Iterator[Fraction]:
    """Pillow tells a frame's duration only after decoding it."""
    with path.open("rb") as file:
        end, position = 8 + int.from_bytes(file.read(8)[4:], "little"), 12
        while position < end and file.seek(position) and (chunk := file.read(24)):
            if chunk.startswith(b"ANMF"):
                yield as_browsers_play(Fraction(int.from_bytes(chunk[20:23], "little"), 1000))
            size = int.from_bytes(chunk[4:8], "little")
            position += 8 + size + size % 2
