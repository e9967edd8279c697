"""The public Writer, for a program that pushes frames from its own loop."""

import threading
import weakref
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import starmap
from typing import IO, TYPE_CHECKING, Any, Self, Unpack

from animdither.commands.choosing import as_delay
from animdither.commands.convert import Conversion
from animdither.commands.destination import named_output
from animdither.commands.results import Result
from animdither.errors import AnimditherError, OptionError
from animdither.formats import GIF, SHEET
from animdither.frames import Bytes
from animdither.options import values
from animdither.options.keywords import ConvertKeywords
from animdither.options.table import Options
from animdither.read.origin import Lasting, PathLike, Pushed
from animdither.read.pictures import copied_picture, other_size
from animdither.read.timing import DEFAULT_RATE, evened, given_rate
from animdither.runtime.threads import POLL_SECONDS, no_more_threads, waiting_for_threads

if TYPE_CHECKING:
    from PIL.Image import Image

WAITING_BYTES = 64 << 20  # of frames. With more, `add` waits for the encoder.
MOST_WAITING = 256  # frames
SAMPLED = 60  # frames whose durations tell the rate
TIGHT_RATE = 40  # Above it, jitter would decide which frames a GIF drops.


class Writer:
    """Encodes the frames that it is given, on other threads, with the options of `convert`.

    `fps` is the frames' rate. The output appears when the `with` block ends well, or on `close`.
    """

    def __init__(
        self,
        output: PathLike | IO[bytes],
        *,
        format: str | None = None,
        **options: Unpack[ConvertKeywords],
    ) -> None:
        self._rate = Options.parse({"fps": options.get("fps")}).fps or DEFAULT_RATE
        self._encoder = encoder = _Encoder()
        conversion = _Recording(encoder.frames(), self._rate, output, format, options)
        self._settings, self._count = conversion.settings, 0
        self._has_own_times = bool(self._settings.delays)
        self._size: tuple[int, int] | None = None
        self._warnings: dict[str, None] = {}
        encoder.start(conversion)
        weakref.finalize(self, encoder.abandon)  # so that a forgotten one leaves no draft

    def add(self, frame: "Bytes | Image", duration: float | Fraction | None = None) -> None:
        """Copies a uint8 array or a Pillow image. It shows for `duration` seconds, or 1 / fps."""
        self._encoder.check_open()
        name = f"frame {self._count}"
        pixels = copied_picture(frame, name, self._warnings.setdefault)
        size = pixels.shape[1], pixels.shape[0]
        if self._size and size != self._size and not self._settings.takes_any_size:
            raise other_size(name, size, self._size)
        self._encoder.put(pixels, self._seconds(duration), has_duration=duration is not None)
        self._has_own_times |= duration is not None
        self._size, self._count = self._size or size, self._count + 1

    def close(self) -> Result:
        """Waits until the output is whole. A second call does nothing more."""
        self._encoder.finish()
        return self.result

    @property
    def result(self) -> Result:
        """As `convert` returns it, once the writer is closed."""
        if not (result := self._encoder.result):
            raise AnimditherError("the writer has no result until it has been closed without error")
        chosen = result.chosen
        if "fps" in chosen and not self._has_own_times:  # Passed again, it would slow the frames.
            chosen = {"delays": as_delay(self._rate), **chosen}
        return replace(result, warnings=[*self._warnings, *result.warnings], chosen=chosen)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            self.close()
        else:
            self._encoder.abandon()

    def _seconds(self, duration: object) -> Fraction:
        if duration is None:
            return 1 / self._rate
        if self._settings.delays:
            raise OptionError("duration and delays exclude each other; drop one")
        try:
            return values.duration(duration)
        except ValueError as expected:
            raise OptionError(f"duration must be {expected}, not {duration!r}") from None


class _Recording(Conversion):
    """Its rate may follow from its first frames, which come after the call has been checked."""

    def __init__(
        self,
        frames: Iterator[Lasting],
        rate: Fraction,
        output: PathLike | IO[bytes],
        format_name: str | None,
        options: Mapping[str, Any],
    ) -> None:
        self._frames, self._rate, fps = frames, rate, options.get("fps")
        # An animation's frames keep their own times. Other outputs repeat a frame at the rate.
        is_animation = named_output(output, format_name)[0].is_animation
        self._is_rate_free = not (is_animation or fps)
        if not options.get("delays"):
            fps = None if is_animation else rate
        super().__init__(Pushed(frames, rate), output, format_name, {**options, "fps": fps})

    def follow(self, durations: Sequence[Fraction]) -> None:
        """A slow rate gives way to its multiple that is nearest to `fps`."""
        own = given_rate(durations, self._rate)
        rate, frames = own * max(1, round(self._rate / own)), self._frames
        keeps_own_times = self._format.is_animation or self._format is SHEET
        if not keeps_own_times or (self._format is GIF and own > TIGHT_RATE):
            frames = starmap(Lasting, evened(frames, own))
        self._origin = Pushed(frames, rate)
        if self._is_rate_free:
            self._parsed = {**self._parsed, "fps": rate}


class _Abandoned(BaseException):
    """Unwinds the conversion, which then removes its draft."""


class _Encoder:
    """A conversion on a thread of its own, and the frames that wait for it."""

    def __init__(self) -> None:
        self.result: Result | None = None
        self._error: BaseException | None = None
        self._waiting: deque[Lasting] = deque()
        self._change, self._has_ended = threading.Condition(), threading.Event()
        self._is_closed = self._is_abandoned = self._is_done = False
        self._sampled: int | None = None  # frames to wait for, once the first has come

    def start(self, conversion: _Recording) -> None:
        self._thread = threading.Thread(
            target=self._run, args=[conversion], name="animdither-writer", daemon=True
        )
        try:
            self._thread.start()
        except RuntimeError:
            raise no_more_threads() from None

    def check_open(self) -> None:
        if self._error:
            raise self._error
        if self._is_closed:
            raise AnimditherError("the writer is closed, and takes no more frames")

    def put(self, pixels: Bytes, seconds: Fraction, *, has_duration: bool) -> None:
        room = min(max(WAITING_BYTES // pixels.nbytes, 2), MOST_WAITING)
        with self._change:
            if self._sampled is None:
                self._sampled = SAMPLED if has_duration else 0
            self._sampled = min(self._sampled, room)
            self._change.notify_all()
            while len(self._waiting) >= room and not self._is_done:
                self._change.wait(POLL_SECONDS)
            self.check_open()
            if not self._is_done:  # --end may have been reached.
                self._waiting.append(Lasting(pixels, seconds))
                self._change.notify_all()

    def frames(self) -> Iterator[Lasting]:
        while True:
            with self._change:
                self._change.wait_for(lambda: self._waiting or self._is_closed)
                self._stop_if_abandoned()
                if not self._waiting:
                    return
                frame = self._waiting.popleft()
                self._change.notify_all()
            yield frame

    def finish(self) -> None:
        try:
            self._close()
        except BaseException:  # Ctrl-C
            self.abandon()
            raise
        if self._error:
            raise self._error

    def abandon(self) -> None:
        self._is_abandoned = True
        self._close()

    def _close(self) -> None:
        with self._change:
            self._is_closed = True
            self._change.notify_all()
        if threading.current_thread() is not self._thread:
            while not self._has_ended.wait(POLL_SECONDS):  # Ctrl-C would make `join` lose track.
                pass
            self._thread.join()

    def _first_durations(self) -> list[Fraction]:
        """Empty if the first frame has none of its own."""

        def is_ready() -> bool:
            is_whole = self._sampled is not None and len(self._waiting) >= self._sampled
            return is_whole or self._is_closed

        with self._change:
            self._change.wait_for(is_ready)
            self._stop_if_abandoned()
            return [frame.seconds for frame in self._waiting][: self._sampled]

    def _stop_if_abandoned(self, *_: Any) -> None:
        if self._is_abandoned:
            raise _Abandoned

    def _take_no_more(self) -> None:
        self._is_done = True
        self._waiting.clear()
        self._change.notify_all()

    def _wait_until_closed(self) -> None:
        """With --end the frames run out early, but the output must still wait for the caller."""
        with self._change:
            self._take_no_more()
            self._change.wait_for(lambda: self._is_closed)
        self._stop_if_abandoned()

    def _run(self, conversion: _Recording) -> None:
        try:
            conversion.destination.publish_after(self._wait_until_closed)
            if durations := self._first_durations():
                conversion.follow(durations)
            with waiting_for_threads():
                self.result = conversion.run(self._stop_if_abandoned)
        except _Abandoned:
            pass
        except BaseException as error:
            self._error = error
        finally:
            with self._change:
                self._take_no_more()
            self._has_ended.set()
