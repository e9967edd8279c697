"""A video's sound, cut and timed like its pictures."""

from collections.abc import Callable, Generator, Iterator, Mapping
from fractions import Fraction
from itertools import chain, groupby, repeat

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from animdither.read.container import fraction
from animdither.read.filters import at_speed

Samples = NDArray[np.int16]  # (count, channels)
Form = tuple[int, int]  # samples a second, and channels

KEPT_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)  # AAC takes them all.
WARM_UP = 1  # seconds decoded before the start, since a packet may lean on those before it
MOST_DRIFT = Fraction(1, 50)  # seconds between timestamps and samples that pass as rounding
_BLOCK = 4096  # samples of silence at a time


def sound_stream(container: InputContainer) -> av.AudioStream | None:
    stream = container.streams.best("audio") or next(iter(container.streams.audio), None)
    return stream if isinstance(stream, av.AudioStream) else None


def form_of(stream: av.AudioStream) -> Form:
    codec = stream.codec_context
    return codec.rate if codec.rate in KEPT_RATES else KEPT_RATES[-1], min(codec.channels or 2, 2)


class Track:
    """16-bit mono or stereo, handed out in step with the pictures. By itself it is silent."""

    def __init__(self, form: Form) -> None:
        self.rate, channels = form
        self.layout = "mono" if channels == 1 else "stereo"
        self._silence = np.zeros((_BLOCK, channels), np.int16)
        self.blocks: Iterator[Samples] = repeat(self._silence)
        self._left_over, self._taken = self._silence[:0], 0
        self.ends_at: Callable[[], Fraction | None] = lambda: None  # in the output's time

    def until(self, time: Fraction) -> Iterator[av.AudioFrame]:
        """What follows the last call's, up to this time in the output."""
        if (end := self.ends_at()) is not None and end < time:
            yield from self._until(end)
            self._go_on_with(None)
        yield from self._until(time)

    def _go_on_with(self, other: "Track | None") -> None:
        self.blocks = other.blocks if other else repeat(self._silence)
        self._left_over = self._silence[:0]

    def _until(self, time: Fraction) -> Iterator[av.AudioFrame]:
        while (wanted := round(time * self.rate) - self._taken) > 0:
            block = self._left_over if len(self._left_over) else next(self.blocks)
            self._left_over = block[wanted:]
            frame = self._frame(block[:wanted])
            frame.pts, frame.time_base = self._taken, Fraction(1, self.rate)
            self._taken += frame.samples
            yield frame

    def _frame(self, samples: Samples) -> av.AudioFrame:
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "s16", self.layout)
        frame.sample_rate = self.rate
        return frame


class JoinedSound(Track):
    """Each part's, from the time of its first picture on, so that no error adds up."""

    def __init__(
        self, sound_of: Callable[[int], "Sound | None"], cuts: Mapping[int, Fraction], form: Form
    ) -> None:
        super().__init__(form)
        self._sound_of, self._cuts, self._next = sound_of, cuts, 0
        self._playing: Sound | None = None

    def _until(self, time: Fraction) -> Iterator[av.AudioFrame]:
        while (cut := self._cuts.get(self._next)) is not None and cut < time:
            yield from super()._until(cut)
            if self._playing:
                self._playing.close()
            self._playing, self._next = self._sound_of(self._next), self._next + 1
            self._go_on_with(self._playing)
        yield from super()._until(time)


class Sound(Track):
    """A file's, from `start` in the container's time. Silence follows its end."""

    def __init__(
        self,
        container: InputContainer,
        start: Fraction,
        speed: Fraction,
        form: Form,
        on_damage: Callable[[], None],
    ) -> None:
        super().__init__(form)
        stream = sound_stream(container)
        assert stream
        self._container, self._stream, self._start = container, stream, start
        self._on_damage, self._own = on_damage, self._aligned()
        self.blocks = chain(self._own, repeat(self._silence))
        if speed != 1:
            self.blocks = map(self._samples, at_speed(map(self._frame, self.blocks), speed))

    def close(self) -> None:
        self._own.close()
        self._container.close()

    def _aligned(self) -> Generator[Samples]:
        """Gaps are filled and overlaps cut, so that the count of samples tells the time."""
        position = 0
        for time, block in self._resampled():
            late = 0 if time is None else round((time - self._start) * self.rate) - position
            if position and abs(late) <= MOST_DRIFT * self.rate:
                late = 0
            for done in range(0, late, _BLOCK):
                yield self._silence[: late - done]
            block = block[max(0, -late) :]
            position += max(0, late) + len(block)
            if len(block):
                yield block

    def _resampled(self) -> Iterator[tuple[Fraction | None, Samples]]:
        tick = fraction(self._stream.time_base)
        shift, last = Fraction(0), None
        for _, run in groupby(self._decoded(), lambda f: (f.rate, f.format.name, f.layout.name)):
            resampler = av.AudioResampler("s16", self.layout, self.rate)
            for frame in run:
                time = None if frame.pts is None else frame.pts * tick + shift
                if time is not None:
                    if last is not None and time < last - WARM_UP:  # The clock began again.
                        shift, time = shift + last - time, last
                    last = time + Fraction(frame.samples, frame.rate)
                for piece in resampler.resample(frame):
                    yield time, self._samples(piece)
                    time = None

    def _decoded(self) -> Iterator[av.AudioFrame]:
        first_needed = (self._start - WARM_UP) / fraction(self._stream.time_base)
        has_begun = False
        try:
            for packet in self._container.demux(self._stream):
                has_begun |= (
                    packet.pts is None or packet.pts + (packet.duration or 0) > first_needed
                )
                try:
                    yield from self._stream.decode(packet) if has_begun else ()
                except av.FFmpegError:
                    self._on_damage()
        except av.FFmpegError:
            self._on_damage()

    def _samples(self, frame: av.AudioFrame) -> Samples:
        return np.asarray(frame.to_ndarray(), np.int16).reshape(-1, self._silence.shape[1])
