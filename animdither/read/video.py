"""Decoding a range of a video into timed frames."""

import logging
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, chain, islice, pairwise, repeat
from pathlib import Path
from typing import NamedTuple, TypeAlias
from weakref import WeakSet

import av
from av.container import InputContainer

from animdither.errors import AnimditherError
from animdither.frames import Frame
from animdither.read.container import (
    Pipe,
    fraction,
    open_container,
    stated_display,
    turned_like,
    video_decoder,
    video_stream,
)
from animdither.read.ending import Y4M, is_cut_short
from animdither.read.filters import deinterlaced
from animdither.read.rgb import has_alpha
from animdither.read.seek_cache import SeekCache
from animdither.read.tags import (
    MATRIX_TAGS,
    cannot_show,
    is_hd,
    is_yuv,
    is_yuv_layout,
    lacks_matrix,
)
from animdither.read.timing import (
    DEFAULT_RATE,
    GIF_RATE_CEILING,
    as_browsers_play,
    is_steady,
    motion_rate,
    with_need,
)
from animdither.runtime.run import Run
from animdither.runtime.threads import SMALL_PIXELS, no_more_threads

Packet: TypeAlias = "av.Packet[av.VideoStream]"
Packets = Iterator[Packet]

MOST_REORDERED = 32  # packets by which a codec's storage order may differ from display order
MOST_DECODER_THREADS = 16  # FFmpeg's decoders take no more.
LIGHT_PIXELS = 1280 * 720
SAMPLED_PACKETS, SAMPLED_BYTES = 600, 16 << 20  # that tell the rate of the motion
_STAMPED_FORMATS = ("mov", "matroska", "flv", "mpegts", "nut", "asf")
_UNCOUNTED_FRAMES = 1 << 30  # what FFmpeg states in an AVI that it writes to a pipe
_STILL_FORMATS = ("_pipe", "mjpeg")  # how their names end
_GUESSED_COLORS = (
    "%s: Y4M states no color space, so it was read as BT.601; if it was shrunk from HD video, "
    "pass --colorspace bt709"
)
MISSING_TAIL = Fraction(1, 4)  # seconds short of the stated length that earn a warning


class Unstated(NamedTuple):
    """What to assume where the file does not say."""

    picture_rate: Fraction = DEFAULT_RATE  # of stills that come one after another
    colorspace: str | None = None


class _Opened(NamedTuple):
    container: InputContainer
    read_ahead: list[Packet]


class Video:
    """A video file or pipe, a GIF, an APNG, or stills one after another, as a source.

    Closing a container that another thread is using crashes the process. So each has one owner:
    this, until a reading takes it, and then that reading's generator, which cannot be closed
    while it runs.
    """

    plays: int | None = None
    is_irregular = False
    shows: Callable[[Fraction, Fraction], bool] | None = None
    """Whether a picture from one time to another will be used. If not, it may be left out."""

    def __init__(self, source: Path | Pipe, name: str, unstated: Unstated, run: Run) -> None:
        self.name = name
        self.rereadable = isinstance(source, Path)
        self._source, self._unstated = source, unstated
        self._threads, self._warn = run.workers.count, run.warn
        self._packets_end = 0  # in the file
        self._recent: SeekCache | None = None
        self._readings: WeakSet[Generator[av.VideoFrame]] = WeakSet()
        # The first reading takes this one over, since a pipe opens only once.
        self._unread = [_Opened(self.open(), [])]
        try:
            self._learn(*self._unread[0])
        except BaseException:
            self.close()
            raise

    def _learn(self, container: InputContainer, read_ahead: list[Packet]) -> None:
        stream = video_stream(container, self.name)
        self._tick = fraction(stream.time_base)
        self._stated_start = self._origin = stream.start_time or 0
        self._stated_length = (stream.duration or 0) * self._tick
        self.rate = _frame_rate(stream)
        self.display = stated_display(self._source, container, stream)
        self.length = self._stated_length or Fraction(container.duration or 0, av.time_base)
        layout = stream.codec_context.format
        self.is_yuv = bool(layout and is_yuv_layout(layout))
        self._has_alpha = (
            not layout or has_alpha(layout) or video_decoder(stream) is not stream.codec_context
        )
        self._format_name = container.format.name
        self._is_live_avi = self._format_name == "avi" and stream.frames == _UNCOUNTED_FRAMES
        if self._is_live_avi:
            self.length = self._stated_length = Fraction(0)
        self.is_gif = self._format_name == "gif"
        self.has_own_timing = not self._format_name.endswith(_STILL_FORMATS)
        # Only its delays tell the time, and its frames may draw on each other.
        self._is_animation = self._format_name in ("gif", "apng") or not self.has_own_timing
        self._can_seek = self.rereadable and not self._is_animation
        # Other containers' stamps may jump, and other codecs mark their references less plainly.
        is_indexed = self._format_name.startswith(("mov", "matroska"))
        self._can_skip = self.rereadable and is_indexed and stream.codec_context.name == "h264"
        if self._is_animation:
            self._stated_length, self.rate = Fraction(0), min(self.rate, GIF_RATE_CEILING)
        if not self.has_own_timing:
            self.rate = self._unstated.picture_rate
            self.length = sum(self._delays() if self.rereadable else (), Fraction(0))
        elif self._is_animation and self.rereadable and (delays := list(self._delays())):
            self.length = sum(delays, Fraction(0))
            self.rate = motion_rate(delays, len(delays) / self.length)
            self.is_irregular = not is_steady(accumulate(delays), self.rate)
        elif self._format_name.startswith(_STAMPED_FORMATS):
            read_ahead += self._first_packets(container, stream)
            self._learn_rate(read_ahead, stream)

    def may_have_alpha(self) -> bool:
        return self._has_alpha

    def open(self) -> InputContainer:
        return open_container(self._source, self.name)

    @property
    def origin(self) -> Fraction:
        """The container's time of the first picture, once a frame has been read."""
        return self._origin * self._tick

    def close(self) -> None:
        if opened := self._take_unread():
            opened.container.close()
        while self._readings:
            # A thread that was left behind may be running it, and will then close it.
            with suppress(KeyError, ValueError):
                self._readings.pop().close()

    def is_steady(self) -> bool:
        """A pipe cannot tell, and is taken to be."""
        if not self.rereadable:
            return True
        if self._is_animation:
            return is_steady(accumulate(self._delays()), self.rate)
        stamps = (packet.pts for packet in self._shown_packets() if packet.pts is not None)
        first = next(stamps, 0)
        return is_steady(((stamp - first) * self._tick for stamp in stamps), self.rate)

    def time_of_frame(self, number: int) -> Fraction | None:
        if not self._can_seek:
            return None
        ticks = self._ticks(number + MOST_REORDERED)
        return ticks[number] * self._tick if number < len(ticks) else None

    def frame_times(self) -> list[Fraction]:
        """When each frame starts, found without decoding. Empty if the stamps cannot tell."""
        return [ticks * self._tick for ticks in self._ticks(None)] if self._can_seek else []

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        if self._recent is None:
            return deinterlaced(self._from(start))
        self._find_origin()
        return self._recent.frames(start, lambda at: deinterlaced(self._from(at)))

    def keep_frames_in(self, recent: SeekCache) -> None:
        if not self._has_alpha:  # Its surroundings may be read meanwhile, on another thread.
            self._recent, self._can_skip = recent, False

    def _ticks(self, count: int | None) -> list[int]:
        """Of the first so many packets, in order, or none if any is missing or repeated."""
        self._find_origin()
        stamps = [packet.pts for packet in islice(self._shown_packets(), count)]
        usable = {stamp for stamp in stamps if stamp is not None and stamp >= self._origin}
        is_whole = len(usable) == len(stamps)
        return [stamp - self._origin for stamp in sorted(usable)] if is_whole else []

    def _take_unread(self) -> _Opened | None:
        try:
            return self._unread.pop()  # In one step, so that no two threads can get it.
        except IndexError:
            return None

    def _first_packets(self, container: InputContainer, stream: av.VideoStream) -> Packets:
        size = 0
        for packet in islice(self._packets(container, stream), SAMPLED_PACKETS):
            yield packet
            if (size := size + packet.size) > SAMPLED_BYTES:
                break
        if isinstance(self._source, Pipe) and self._source.was_interrupted:
            raise KeyboardInterrupt

    def _learn_rate(self, packets: list[Packet], stream: av.VideoStream) -> None:
        stamps = sorted(packet.pts for packet in packets if packet.pts is not None)
        tick = float(self._tick)
        times = [(stamp - stamps[0]) * tick for stamp in stamps]
        stated = self.rate, fraction(stream.guessed_rate), self.rate
        self.rate = motion_rate((end - start for start, end in pairwise(times)), *stated)
        self.is_irregular = not is_steady(times, self.rate)

    def _delays(self) -> Iterator[Fraction]:
        return (self._lasting(packet.duration) for packet in self._shown_packets())

    def _lasting(self, ticks: int | None) -> Fraction:
        if self.is_gif:
            return as_browsers_play((ticks or 0) * self._tick)
        return ticks * self._tick if self.has_own_timing and ticks and ticks > 0 else 1 / self.rate

    def _shown_packets(self) -> Packets:
        with self.open() as container:
            packets = self._packets(container, video_stream(container, self.name))
            yield from (packet for packet in packets if not packet.is_discard)

    def _from(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        lead = Fraction(0)
        if self._can_seek and start:
            self._find_origin()
        while self._can_seek and start > lead:
            # Some formats land late or between keyframes, so check, and step back further.
            frames = self._timed(start - lead)
            first = next(frames, None)
            # Deinterlacing looks at the frame before.
            if first and (first.end if first.content.interlaced_frame else first.start) <= start:
                yield from chain([first], frames)
                return
            lead = 4 * lead + 1
        yield from self._timed(None)

    def _find_origin(self) -> None:
        """The stated start can be early, as in an AVI with reordered frames."""
        next(self._timed(None))

    def _timed(self, seek_to: Fraction | None) -> Iterator[Frame[av.VideoFrame]]:
        """A frame lasts until the next; a missing or repeated timestamp follows the rate."""
        last: av.VideoFrame | None = None
        last_start = Fraction(0)
        self._readings.add(pictures := self._decode(seek_to))
        for picture in pictures:
            if last is None and not seek_to:
                self._note_first(picture)
            if self._unstated.colorspace and lacks_matrix(picture):
                picture.colorspace = MATRIX_TAGS[self._unstated.colorspace]
            start = None if picture.pts is None else (picture.pts - self._origin) * self._tick
            if last is None and seek_to:
                if start is None:
                    return
                last_start = start
            elif last is not None:
                if self._is_animation:
                    start = last_start + self._lasting(last.duration)
                elif start is None or start <= last_start:
                    start = last_start + 1 / self.rate
                yield Frame(last, last_start, start)
                last_start = start
            last = picture
        if last is not None:
            yield Frame(last, last_start, self._end(last, last_start))
        elif not seek_to:
            raise AnimditherError(f"{self.name}: cannot be decoded: it has no readable frame")

    def _note_first(self, picture: av.VideoFrame) -> None:
        self._origin, self.display = picture.pts or 0, turned_like(picture, self.display)
        if fault := cannot_show(picture):
            self._warn(f"{self.name}: {fault}")
        asked = self._unstated.colorspace
        if asked and not lacks_matrix(picture):
            self._warn(f"{self.name}: states its own color space, so --colorspace was not used")
        elif not asked and self._format_name == Y4M and is_yuv(picture) and not is_hd(picture):
            logging.getLogger("animdither").info(_GUESSED_COLORS, self.name)

    def _end(self, last: av.VideoFrame, start: Fraction) -> Fraction:
        end = start + self._lasting(last.duration)
        stated_end = self._stated_length - (self._origin - self._stated_start) * self._tick
        source = self._source if isinstance(self._source, Path) else self._source.tally
        is_cut = is_cut_short(source, self._format_name, self._packets_end)
        if is_cut is None:
            is_cut = bool(self._stated_length) and stated_end > end + MISSING_TAIL
        if is_cut and not self._is_live_avi:
            self._warn(f"{self.name}: is cut short; only {float(end):.2f} s could be read")
            return end
        return stated_end if self._stated_length and stated_end > start else end

    def _decode(self, seek_to: Fraction | None) -> Generator[av.VideoFrame]:
        container, read_ahead = self._take_unread() or (self.open(), [])
        with container:
            stream = video_stream(container, self.name)
            decoder = video_decoder(stream)
            decoder.thread_type = "AUTO"
            # Two cores are kept busy by the other stages, unless decoding is most of the work or
            # the pictures are so small that those share a thread.
            pixels = stream.codec_context.width * stream.codec_context.height
            is_light = self._threads <= 2 and SMALL_PIXELS <= pixels <= LIGHT_PIXELS
            decoder.thread_count = 1 if is_light else min(self._threads, MOST_DECODER_THREADS)
            packets = self._packets(container, stream)
            if not seek_to:
                packets = chain(read_ahead, packets)
            else:
                try:
                    container.seek(self._origin + int(seek_to / self._tick), stream=stream)
                except (av.FFmpegError, OverflowError):
                    return
                packets = chain(islice((p for p in packets if p.is_keyframe), 1), packets)
            interlacing: set[bool] = set()  # A deinterlacer looks at dropped pictures too.
            for packet, is_needed in chain(self._with_need(packets), [(None, True)]):
                may_skip = interlacing == {False} and not is_needed
                decoder.skip_frame = "NONREF" if may_skip else "DEFAULT"
                try:
                    for picture in decoder.decode(packet):
                        interlacing.add(picture.interlaced_frame)
                        yield picture
                except av.FFmpegError as error:
                    if isinstance(error, av.BlockingIOError) and not decoder.is_open:
                        raise no_more_threads() from None
                    self._warn_of_damage()

    def _with_need(self, packets: Packets) -> Iterator[tuple[Packet, bool]]:
        if not (self._can_skip and (shows := self.shows)):
            return zip(packets, repeat(True))
        return with_need(
            packets, lambda *stamps: shows(*((at - self._origin) * self._tick for at in stamps))
        )

    def _packets(self, container: InputContainer, stream: av.VideoStream) -> Packets:
        try:
            for packet in container.demux(stream):
                # A threaded decoder would drop good frames along with a torn one.
                if packet.is_corrupt:
                    self._warn_of_damage()
                elif packet.size:
                    self._packets_end = max(self._packets_end, (packet.pos or 0) + packet.size)
                    yield packet
        except av.FFmpegError:
            self._warn_of_damage()

    def _warn_of_damage(self) -> None:
        self._warn(f"{self.name}: is damaged; what could not be decoded was left out")


def _frame_rate(stream: av.VideoStream) -> Fraction:
    """The nominal rate if the frames roughly keep to it, else their average."""
    nominal, average = fraction(stream.guessed_rate), fraction(stream.average_rate)
    if average and not 0.8 < nominal / average < 1.25:
        return average
    return nominal or DEFAULT_RATE
