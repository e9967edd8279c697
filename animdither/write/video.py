"""Video with sound: lossless in AVI and QuickTime, H.264 in MP4."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import chain
from math import ceil
from typing import NamedTuple, Protocol, cast

import av
import numpy as np
from av.container import OutputContainer
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter

from animdither.errors import AnimditherError
from animdither.formats import AVI, MOV, MP4, Format
from animdither.frames import Frame, Indexed, Picture, Truecolor
from animdither.write.output import Output

FINE_RATE = 600  # ticks a second, at least, for frames that keep to no rate
ROUNDING = Fraction(3, 2000)  # seconds by which a frame may miss its rate's tick and be put on it
# x264's output depends on its threads, so their number is not the machine's.
ENCODER_THREADS = 4
# Its AVX-512 code would otherwise give other bytes from run to run.
_X264 = {"crf": "18", "preset": "fast", "bf": "0", "x264-params": "cpu-independent=1"}
_BT709 = 1  # as a tag of primaries, transfer and matrix
_ACCURATE = Interpolation.AREA | Interpolation.ACCURATE_RND | Interpolation.BITEXACT


class Soundtrack(Protocol):
    rate: int
    layout: str

    def until(self, time: Fraction) -> Iterator[av.AudioFrame]: ...


class _Encoding(NamedTuple):
    muxer: str
    muxer_options: dict[str, str]
    codec: str
    codec_options: dict[str, str]
    sound_codec: str


_INDEX_FIRST = {"movflags": "+faststart"}
_ENCODINGS = {
    # A search 4 pixels wide halves the size of scrolling footage; a wider one is only slower.
    AVI: _Encoding(
        "avi",
        {},
        "zmbv",
        {"compression_level": "6", "keyint_min": "120", "me_range": "4"},
        "pcm_s16le",
    ),
    MOV: _Encoding("mov", _INDEX_FIRST, "png", {"pred": "none"}, "pcm_s16le"),
    # Without reordered frames, each keeps its own duration.
    MP4: _Encoding("mp4", _INDEX_FIRST, "libx264", _X264, "aac"),
}
_TRUECOLOR_ENCODINGS = {
    AVI: _ENCODINGS[AVI]._replace(codec="ffv1", codec_options={}),
    MOV: _ENCODINGS[MOV]._replace(codec_options={"pred": "sub"}),
}
_EFFORTS = {
    ("fast", "zmbv"): {"compression_level": "1"},
    ("max", "zmbv"): {"compression_level": "9"},
    ("fast", "png"): {"compression_level": "1"},
    ("max", "png"): {"compression_level": "9"},
    ("fast", "libx264"): {"preset": "veryfast"},
    ("max", "libx264"): {"preset": "slower"},
}


class Clock(NamedTuple):
    rate: Fraction
    ticks_a_frame: int

    @classmethod
    def for_clip(cls, format_: Format, rate: Fraction, is_steady: Callable[[], bool]) -> "Clock":
        """An AVI has no timestamps: each tick is a frame, and an empty one repeats the last."""
        rate = rate.limit_denominator(10_000)
        return cls(rate, 1 if format_ is AVI and is_steady() else ceil(FINE_RATE / rate))

    @property
    def tick(self) -> Fraction:
        return 1 / (self.rate * self.ticks_a_frame)

    def ticks(self, time: Fraction) -> int:
        on_the_rate = round(time * self.rate) / self.rate
        return round((on_the_rate if abs(on_the_rate - time) <= ROUNDING else time) / self.tick)


def write_video(
    frames: Iterator[Frame[Picture]],
    file: Output,
    format_: Format,
    effort: str,
    clock: Clock,
    open_sound: Callable[[], Soundtrack | None],
) -> tuple[int, Fraction]:
    """Returns the number of frames, and how long they last in whole ticks."""
    first = next(frames)
    encoding = (_ENCODINGS if isinstance(first.content, Indexed) else _TRUECOLOR_ENCODINGS)[format_]
    encoding = encoding._replace(
        codec_options=encoding.codec_options | _EFFORTS.get((effort, encoding.codec), {})
    )
    sound = open_sound()
    try:
        with av.open(
            f"file:{file.draft_path}", "w", encoding.muxer, container_options=encoding.muxer_options
        ) as container:
            return _mux(container, chain([first], frames), encoding, clock, sound)
    except av.ExternalError:  # That is all that x264 says of it.
        raise AnimditherError(
            f"{file.name}: cannot be written: the encoder failed, most likely since the system "
            "refused it memory or another thread"
        ) from None
    except (av.FFmpegError, av.codec.codec.UnknownCodecError):
        with file.drafting(av.FFmpegError, av.codec.codec.UnknownCodecError):
            raise


def _mux(
    container: OutputContainer,
    frames: Iterable[Frame[Picture]],
    encoding: _Encoding,
    clock: Clock,
    sound: Soundtrack | None,
) -> tuple[int, Fraction]:
    video = cast(av.VideoStream, container.add_stream(encoding.codec, clock.rate))
    video.codec_context.options = dict(encoding.codec_options)
    video.time_base = video.codec_context.time_base = clock.tick
    video.codec_context.thread_type, video.codec_context.thread_count = "FRAME", ENCODER_THREADS
    if sound:
        audio = cast(
            av.AudioStream,
            container.add_stream(encoding.sound_codec, sound.rate, layout=sound.layout),
        )
    reformatter = VideoReformatter() if encoding.codec == _ENCODINGS[MP4].codec else None
    durations: dict[int | None, int] = {}  # of the frames inside the encoder

    def encode(picture: av.VideoFrame | None) -> None:
        for packet in video.encode(picture):
            packet.duration = durations.pop(packet.pts)
            container.mux(packet)

    written = now = 0
    for frame in frames:
        if isinstance(frame.content, Truecolor):
            picture = _truecolor(frame.content, encoding.codec)
        else:
            picture = _yuv(frame.content, reformatter) if reformatter else _paletted(frame.content)
        if not written:
            _describe(video, picture)
        picture.pts, picture.time_base = now, clock.tick
        durations[now] = duration = max(1, clock.ticks(frame.end) - now)
        encode(picture)
        written, now = written + 1, now + duration
        for samples in sound.until(now * clock.tick) if sound else ():
            container.mux(audio.encode(samples))
    encode(None)
    if sound:
        container.mux(audio.encode(None))
    return written, now * clock.tick


def _describe(video: av.VideoStream, picture: av.VideoFrame) -> None:
    codec = video.codec_context
    codec.width, codec.height, codec.pix_fmt = picture.width, picture.height, picture.format.name
    if picture.format.name == "yuv420p":
        codec.color_primaries = codec.color_trc = codec.colorspace = _BT709
        codec.color_range = ColorRange.MPEG


def _paletted(picture: Indexed) -> av.VideoFrame:
    """The table is padded with its first color, so that it holds none but the palette's."""
    table = np.full(256, picture.palette[0])
    table[: len(picture.palette)] = picture.palette
    argb = np.roll(table.view(np.uint8).reshape(256, 4), 1, axis=1)
    return av.VideoFrame.from_ndarray((picture.indices, argb), "pal8")  # type: ignore[arg-type]


def _truecolor(picture: Truecolor, codec: str) -> av.VideoFrame:
    samples = np.ascontiguousarray(picture.samples)
    frame = av.VideoFrame.from_ndarray(samples, "rgba" if picture.has_alpha else "rgb24")
    return frame.reformat(format="bgr0") if codec == "ffv1" else frame


def _yuv(picture: Indexed, reformatter: VideoReformatter) -> av.VideoFrame:
    """4:2:0 needs even sides, so the last row or column may be repeated."""
    even = np.pad(picture.indices, [(0, side % 2) for side in picture.indices.shape], "edge")
    rgba = av.VideoFrame.from_ndarray(picture.palette[even][..., None].view(np.uint8), "rgba")
    return reformatter.reformat(
        rgba,
        format="yuv420p",
        dst_colorspace=Colorspace.ITU709,
        dst_color_range=ColorRange.MPEG,
        interpolation=_ACCURATE,
        threads=1,
    )
