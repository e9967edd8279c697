"""What a clip is read from, and which reader it takes. Content decides, not the name."""

import re
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, Protocol

import av

from animdither.errors import AnimditherError, OptionError
from animdither.frames import Frame
from animdither.limits import check_size
from animdither.read.container import Display, Pipe
from animdither.read.ending import is_followed_by_another
from animdither.read.headers import (
    ANIMATED_PNG,
    GIF_SIGNATURES,
    WEBP,
    canvas_size,
    head_of,
    is_animated_webp,
    stated_plays,
)
from animdither.read.origin import FrameFiles, OneFile, OneSource
from animdither.read.seek_cache import SeekCache
from animdither.read.video import Unstated, Video
from animdither.runtime.run import Run

_HEAD_BYTES = 1 << 18
_STREAMED = re.compile(rb"\x89PNG|\xff\xd8\xff|RIFF....WEBP|BM....\0\0\0\0", re.DOTALL)
_STILL = re.compile(_STREAMED.pattern + rb"|II[*+]\0|MM\0[*+]|....ftypavif", re.DOTALL)
_QUICKTIME = re.compile(rb"....(ftyp|wide|mdat)", re.DOTALL)
_HEIC = re.compile(rb"....ftyp(heic|heix|mif1)", re.DOTALL)


class Span(NamedTuple):
    """By time, or by frame number."""

    start: Fraction
    end: Fraction | None
    frames: tuple[int, int | None] | None


class ReadSettings(NamedTuple):
    span: Span
    picture_rate: Fraction  # for frames that have no timing of their own
    colorspace: str | None  # for video that does not say
    still_frames: int  # that a single picture lasts
    with_sound: bool
    keep_order: bool  # of a list of files
    sizes_may_differ: bool  # among the frames of a sequence
    is_part: bool = False  # of a joined clip, where an option need not suit each


class SourceTraits(Protocol):
    """What the steps after reading must know of a source, or of several that are joined."""

    name: str
    rate: Fraction  # of its motion, which may be well above its average
    is_irregular: bool  # Its first frames do not keep to that rate's ticks.
    plays: int | None  # an animation's loop count, with 0 for ever
    rereadable: bool
    is_yuv: bool
    has_own_timing: bool  # If not, --fps gives its rate.

    def may_have_alpha(self) -> bool:
        """Whether a look for transparent pixels is worth its time."""

    def is_steady(self) -> bool:
        """Whether the frames keep to the rate."""


class ClipSource(SourceTraits, Protocol):
    """Times count from its first picture."""

    length: Fraction  # 0 if unknown

    @property
    def display(self) -> Display:
        """Final once a frame has been read."""

    def time_of_frame(self, number: int) -> Fraction | None:
        """When a frame starts, found without decoding; None if the source cannot tell."""

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        """The frames from one that shows at `start` or before, to the end."""


def open_source(origin: OneSource, settings: ReadSettings, run: Run) -> ClipSource:
    source = _open(origin, settings, run)
    if settings.colorspace and not (source.is_yuv or settings.is_part):
        raise OptionError(f"--colorspace is for video in YUV, and {source.name} is none")
    return source


def _open(origin: OneSource, settings: ReadSettings, run: Run) -> ClipSource:
    if isinstance(origin, SeekCache):
        source = _open(origin.file, settings, run)
        if isinstance(source, Video):
            source.keep_frames_in(origin)
        return source
    if origin is None or isinstance(origin, OneFile):
        opened = _open_file(origin, settings, run)
        if not isinstance(opened, FrameFiles):
            _refuse_keep_order(settings, opened.name)
            return opened
        origin = opened
    elif isinstance(origin, FrameFiles) and not origin.listed:
        _refuse_keep_order(settings, origin.name)

    from animdither.read.pictures import PictureFiles, Pictures  # Videos need no Pillow.

    pictures: PictureFiles | Pictures
    if isinstance(origin, FrameFiles):
        files = origin.as_listed() if settings.keep_order else origin
        pictures = PictureFiles(files, settings.picture_rate, run)
    else:
        pictures = Pictures(origin, settings.picture_rate, run)
        run.cleanup.callback(pictures.close)
    pictures.sizes_may_differ = settings.sizes_may_differ
    return pictures


def _refuse_keep_order(settings: ReadSettings, name: str) -> None:
    if settings.keep_order and not settings.is_part:
        raise OptionError(f"--keep-order is for a list of picture files, and {name} is none")


def _open_file(file: OneFile | None, settings: ReadSettings, run: Run) -> ClipSource | FrameFiles:
    """A still is a sequence of one file."""
    unstated = Unstated(settings.picture_rate, settings.colorspace)
    if file is None or (isinstance(file, Path) and not file.is_file()):
        pipe = Pipe(file, run.cleanup)
        _refuse_by_head(pipe.head, pipe.name)
        if not _needs_a_file(pipe.head, settings.with_sound):
            return run.cleanup.enter_context(closing(Video(pipe, pipe.name, unstated, run)))
        file = pipe.spooled(run.cleanup)
    path, name = (file, str(file)) if isinstance(file, Path) else (file.path, file.name)
    head = head_of(path, _HEAD_BYTES, name)
    _refuse_by_head(head, name)
    if _is_picture_stream(path, head, name, run) or not _is_for_pillow(path, head):
        video = Video(path, name, unstated, run)
        video.plays = stated_plays(head)
        return run.cleanup.enter_context(closing(video))
    if is_animated_webp(head):
        from animdither.read.pictures import AnimatedWebp

        return AnimatedWebp(path, name, run.warn)
    return FrameFiles(name, [path] * settings.still_frames, is_still=True)


def _refuse_by_head(head: bytes, name: str) -> None:
    if _HEIC.match(head):
        raise AnimditherError(f"{name}: HEIC pictures are not read; save it as PNG or JPEG")
    if size := canvas_size(head):
        check_size(name, *size)  # FFmpeg would only find no frame, or blame the system.


def _is_picture_stream(path: Path, head: bytes, name: str, run: Run) -> bool:
    """Stills one after another, of a kind that FFmpeg can tell apart."""
    is_picture = _STILL.match(head) or head.startswith(GIF_SIGNATURES)
    if not (is_picture and is_followed_by_another(path, head, name)):
        return False
    if _STREAMED.match(head) and not (ANIMATED_PNG.match(head) or is_animated_webp(head)):
        return True
    run.warn(
        f"{name}: seems to be several files one after another, and only the first was read; "
        "stills can be joined so as PNG, JPEG, BMP, WebP, QOI or PNM"
    )
    return False


def _needs_a_file(head: bytes, with_sound: bool) -> bool:
    """Sound is read apart from the pictures, and some formats cannot be read front to back."""
    if with_sound and not head.startswith(b"YUV4MPEG2"):
        return True
    if _QUICKTIME.match(head):
        return b"moov" not in head
    is_whole_at_once = _STILL.match(head) and not _STREAMED.match(head)
    return head.startswith(b"GIF8") or bool(
        is_whole_at_once or WEBP.match(head) or ANIMATED_PNG.match(head)
    )


def _is_for_pillow(path: Path, head: bytes) -> bool:
    """FFmpeg knows no color profiles and no animated WebP; Pillow blends APNG frames wrongly."""
    if not _STILL.match(head):
        return path.suffix.lower() == ".tga" and head[1:2] in (b"\0", b"\1")  # It has no signature.
    return not ANIMATED_PNG.match(head)
