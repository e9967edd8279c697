"""Opening a local video or a pipe, and nothing that it points to; and how it is to be shown."""

import errno
import io
import re
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction
from functools import partial
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, cast

import av
import numpy as np
from av.container import InputContainer
from av.sidedata.sidedata import Type
from av.stream import Disposition

from animdither.errors import AnimditherError, cause, reading
from animdither.frames import Rectangle
from animdither.limits import MOST_PIXELS, check_size
from animdither.read.ending import PipeTally
from animdither.read.headers import head_of, stated_crop
from animdither.runtime.spool import PIECE_BYTES, SpooledFile, keeping
from animdither.runtime.streams import standard_input

_HEAD_BYTES = 1024
_KEPT_BYTES = 4 << 20  # enough for a container's header

# Formats that name other files or hosts, and those that would draw any text file as a video.
_REFUSED_FORMATS = {
    *("concat", "dash", "hls", "imf", "sdp", "rtp", "rtsp", "sap", "webm_dash_manifest"),
    *("lavfi", "vobsub", "avisynth", "vapoursynth", "image2", "tty", "bin", "xbin", "adf", "idf"),
}
# FFmpeg knows these by their first lines only if a digit begins the second, which no PAM has.
_PNM = re.compile(rb"P([1-7])\s")
_PNM_FORMATS = ("pbm_pipe", "pgm_pipe", "ppm_pipe") * 2 + ("pam_pipe",)
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
# FFmpeg's readers report a header that they dislike with any other number.
_SYSTEM_ERRORS = (errno.EIO, errno.EACCES, errno.ENOENT, errno.EMFILE, errno.ENFILE)
_PIPE_BUFFER = 1 << 20
_PLAYLIST_SIGNS = (b"#extm3u", b"ffconcat", b"file '", b"[playlist]", b"<mpd")
# Before version 19, PyAV refuses a file whose title is not UTF-8 unless told otherwise.
_IS_STRICT = int(av.__version__.partition(".")[0]) < 19
open_for_reading: Callable[..., InputContainer] = partial(
    av.open, **({"metadata_errors": "replace"} if _IS_STRICT else {})
)

# Tools that round a side to an even number note the error as a pixel shape. No one can see it,
# and resizing for it would blur every pixel.
NEARLY_SQUARE = Fraction(1, 100)


class Pipe:
    """Standard input, or another file that comes only once. Its head can be looked at first."""

    def __init__(self, path: Path | None, cleanup: ExitStack) -> None:
        self.name = str(path or "standard input")
        self.was_interrupted = False
        with reading(self.name):
            # No buffer, whose lock a thread that waits for data would hold for ever.
            self._file = io.FileIO(path or standard_input().fileno(), closefd=path is not None)
            cleanup.enter_context(self._file)
            self.head = b""
            while len(self.head) < _HEAD_BYTES and (more := self._file.read(_HEAD_BYTES)):
                self.head += more
        if not self.head:
            raise AnimditherError(f"{self.name}: is empty")
        self._unread = io.BytesIO(self.head)
        self.beginning = bytearray()  # of what has been read
        self.tally = PipeTally(self.head)

    def read(self, size: int) -> bytes:
        """PyAV cannot pass Ctrl-C on from here, so that ends the data, and is noted."""
        if self.was_interrupted or self._file.closed:  # A run may leave its reader behind.
            return b""
        try:
            data = self._unread.read(size) or self._file.read(size)
            self.beginning += data[: _KEPT_BYTES - len(self.beginning)]
            self.tally.add(data)
            return data
        except KeyboardInterrupt:
            self.was_interrupted = True
            return b""

    def spooled(self, cleanup: ExitStack) -> SpooledFile:
        rest = iter(partial(self._file.read, PIECE_BYTES), b"")
        with keeping(self.name):
            return SpooledFile.of(chain([self.head], rest), self.name, cleanup)


def open_container(source: Path | Pipe, name: str) -> InputContainer:
    formats = (name for name in av.formats_available if name not in _REFUSED_FORMATS)
    guards = {
        "protocol_whitelist": "file" if isinstance(source, Path) else "none",
        "format_whitelist": ",".join(formats),
    }
    head = source.head if isinstance(source, Pipe) else head_of(source, _HEAD_BYTES, name)
    pnm = _PNM.match(head)
    try:
        return open_for_reading(
            # The prefix keeps FFmpeg from reading `take:1.mp4` as a protocol.
            f"file:{source.absolute()}" if isinstance(source, Path) else source,
            "r",
            _PNM_FORMATS[int(pnm[1]) - 1] if pnm else None,
            buffer_size=_PIPE_BUFFER,
            container_options=guards,
            options={"max_pixels": str(MOST_PIXELS)},
        )
    except av.FFmpegError as error:
        raise AnimditherError(f"{name}: {_why_unreadable(head, error)}") from None
    finally:
        if isinstance(source, Pipe) and source.was_interrupted:
            raise KeyboardInterrupt


def _why_unreadable(head: bytes, error: Exception) -> str:
    if isinstance(error, OSError) and error.errno in _SYSTEM_ERRORS:
        return f"cannot be read: {cause(error)}"
    if any(sign in head.lower() for sign in _PLAYLIST_SIGNS):
        return "is a playlist, and those are not followed; give the video file itself"
    if head[4:8] == b"ftyp":
        return "cannot be decoded: its index is missing or damaged, as after a crash"
    return "cannot be decoded: it is not a video or a picture, or it is damaged or unfinished"


def video_stream(container: InputContainer, name: str) -> av.VideoStream:
    """The stream that a player would show."""
    videos = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not videos:
        raise AnimditherError(f"{name}: has no video stream")
    best = container.streams.best("video")
    stream = next((video for video in videos if video is best), videos[0])
    if not stream.codec_context:
        raise AnimditherError(f"{name}: cannot be decoded: its video codec is not supported")
    check_size(name, stream.codec_context.width, stream.codec_context.height)
    return stream


def video_decoder(stream: av.VideoStream) -> av.VideoCodecContext:
    """FFmpeg's own decoders leave out the alpha of VP8 and VP9."""
    tags = {key.lower(): value for key, value in stream.metadata.items()}
    name = _ALPHA_DECODERS.get(stream.codec_context.name)
    if tags.get("alpha_mode") == "1" and name in av.codecs_available:
        return cast(av.VideoCodecContext, av.CodecContext.create(name, "r"))
    return stream.codec_context


def fraction(rational: Any) -> Fraction:
    """PyAV's rationals, whose type differs between its releases. A missing one is 0."""
    return Fraction(rational.numerator, rational.denominator) if rational else Fraction(0)


class Display(NamedTuple):
    """What a player does to a stored picture before it shows it, in that order."""

    crop: Rectangle | None = None
    pixel_shape: Fraction = Fraction(1)  # width over height
    is_transposed: bool = False
    x_step: int = 1  # -1 mirrors.
    y_step: int = 1


def stated_display(
    source: Path | Pipe, container: InputContainer, stream: av.VideoStream
) -> Display:
    """What the container tells. Only a decoded picture tells how it is turned."""
    track, codec = container.streams.video.index(stream), stream.codec_context
    with source.open("rb") if isinstance(source, Path) else BytesIO(source.beginning) as file:
        crop = stated_crop(file, container.format.name, track, codec.width, codec.height)
    shape = fraction(stream.sample_aspect_ratio)
    return Display(crop, shape if shape and abs(shape - 1) >= NEARLY_SQUARE else Fraction(1))


def turned_like(picture: av.VideoFrame, display: Display) -> Display:
    side_data = picture.side_data.get(Type.DISPLAYMATRIX)
    if side_data is None:
        return display
    a, b, _, c, d = np.frombuffer(side_data, np.int32)[:5].tolist()
    is_transposed = abs(b) > abs(a)
    x_step, y_step = (-1 if each < 0 else 1 for each in ((c, b) if is_transposed else (a, d)))
    return display._replace(is_transposed=is_transposed, x_step=x_step, y_step=y_step)
