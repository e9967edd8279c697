"""What a browser shows of a GIF at each moment, by FFmpeg's decoder and not our encoder's word."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Self

import av
import numpy as np
from av.container import InputContainer

from animdither.errors import AnimditherError, cause, reading
from animdither.frames import OPAQUE, Colors
from animdither.read.container import open_for_reading
from animdither.read.headers import GIF_SIGNATURES, canvas_size, head_of
from animdither.read.rgb import to_rgb
from animdither.read.timing import as_browsers_play

LENGTH_SLACK = Fraction(1, 10)  # seconds; tools round delays, and differ over the last frame


class Playback:
    """Plays a file once, forwards."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with reading(str(path)):
            head, self.bytes = head_of(path, 10, str(path)), path.stat().st_size
        if not (head.startswith(GIF_SIGNATURES) and (size := canvas_size(head))):
            raise AnimditherError(f"{path}: is not a GIF")
        self._size = size
        self._frames = self._decoded()
        self._until = Fraction(0)
        self._picture: Colors | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._frames.close()

    def at(self, time: Fraction) -> Colors:
        """The same array for as long as it shows; the last stays. Transparent pixels are black."""
        newest = None
        while self._until <= time and (frame := next(self._frames, None)):
            newest, self._until = frame, self._until + _seconds(frame.duration)
        if newest:
            self._picture = to_rgb(newest)
            if self._picture.min() < OPAQUE:
                self._picture[self._picture < OPAQUE] = np.uint32(OPAQUE)
        if self._picture is None:
            raise self._damaged()
        return self._picture

    def check_size(self, source: Colors) -> None:
        (width, height), (source_height, source_width) = self._size, source.shape
        if (width, height) != (source_width, source_height):
            raise AnimditherError(
                f"{self._path}: is {width}x{height}, but the clip is "
                f"{source_width}x{source_height}; match them with --width, --height or --crop"
            )

    def check_length(self, source: Fraction) -> None:
        self.at(Fraction(0))  # A file without a picture is damaged, not too short.
        # The length that FFmpeg states takes the briefest delays as they are written.
        with self._named_errors(), self._open() as container:
            own = sum(_seconds(packet.duration) for packet in container.demux() if packet.size)
        if abs(own - source) > LENGTH_SLACK:
            raise AnimditherError(
                f"{self._path}: plays for {float(own):.2f} s, but the clip for "
                f"{float(source):.2f} s; match them with --start, --end or --speed"
            )

    def _decoded(self) -> Generator[av.VideoFrame, None, None]:
        with self._named_errors(), self._open() as container:
            yield from container.decode(video=0)

    def _open(self) -> InputContainer:
        return open_for_reading(f"file:{self._path.absolute()}", format="gif")

    def _damaged(self) -> AnimditherError:
        return AnimditherError(f"{self._path}: cannot be decoded: it is damaged or unfinished")

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError:
            raise self._damaged() from None
        except OSError as error:
            raise AnimditherError(f"{self._path}: cannot be read: {cause(error)}") from None


def _seconds(delay: int | None) -> Fraction:
    return as_browsers_play(Fraction(delay or 0, 100))
