"""The work of a comparison: read the clip once, make each row's GIF, play them all beside it."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import chain
from operator import methodcaller
from pathlib import Path

import numpy as np

from animdither.commands.compare.playback import Playback
from animdither.commands.compare.results import MethodResult
from animdither.commands.compare.rows import Row
from animdither.commands.compare.score import Scorer, references
from animdither.commands.compare.scrolling import Scrolling, Shift
from animdither.commands.compare.visuals import Visuals
from animdither.edit.retime import drop_brief, every_tick, numbered
from animdither.formats import GIF
from animdither.frames import OPAQUE, Colors, Frame, pack
from animdither.options.stages import StageSettings, after_editing
from animdither.options.table import Options
from animdither.palette.whole import fit_clip
from animdither.pipeline.clip import Clip
from animdither.pipeline.editing import open_clip
from animdither.pipeline.first_pass import ClipPalette, first_pass
from animdither.pipeline.flow import gif_on_this_thread
from animdither.read.origin import OneFile, Origin
from animdither.read.timing import SLACK
from animdither.read.video import Video
from animdither.runtime.run import Meter, Progress, Run
from animdither.runtime.spool import keeping, temporary_folder
from animdither.runtime.threads import Workers
from animdither.write.gif.encoder import Chunk
from animdither.write.indexed import upscaled_pixels

READING, ENCODING, SCORING = 0.1, 0.55, 0.35  # rough shares of the time


def compared_clip(origin: Origin, options: Options, run: Run) -> "ComparedClip":
    """The frames of a GIF, but always opaque, since the scores know no transparency."""
    opaque = replace(options, background=options.background or OPAQUE)
    return ComparedClip(open_clip(origin, opaque, GIF, run), options, isinstance(origin, OneFile))


class ComparedClip:
    """It is decoded once, into a spool. The attributes tell what has been decoded so far."""

    def __init__(self, clip: Clip, options: Options, is_one_file: bool) -> None:
        self.clip, self._options, self._is_one_file = clip, options, is_one_file
        clip.spool(self._counted())
        self._is_whole = False
        self._scrolling = Scrolling()
        self.size, self.count = (0, 0), 0  # as shown
        self.duration = self._longest = Fraction(0)

    def frames(self) -> Iterator[Frame[Colors]]:
        return self.clip.look()

    def decode_the_rest(self) -> None:
        if not self._is_whole:
            deque(self.frames(), maxlen=0)

    def as_shown(self) -> Iterator[Frame[Colors]]:
        """The frames at the size of the GIFs."""
        for frame in self.frames():
            yield frame.showing(upscaled_pixels(frame.content, self._options.upscale))

    @property
    def shifts(self) -> list[Shift]:
        """How far each frame scrolled, as shown. It is empty if the clip does not scroll."""
        return [shift.times(self._options.upscale) for shift in self._scrolling.shifts]

    def implied_options(self) -> dict[str, object]:
        """What `convert` must be told, beyond the user's options, to read these very frames."""
        options, source = self._options, self.clip.excerpt.source
        implied: dict[str, object] = {}
        if not options.background and source.may_have_alpha():
            implied["background"] = "000000"
        is_still = self._is_one_file and not (source.has_own_timing or options.sheet)
        is_still &= not isinstance(source, Video)  # which may be many stills
        if is_still and not (options.frames or options.start or options.end):
            implied["frames"] = "0:1"  # With --temporal it would last for a cycle.
        return implied

    @property
    def lingers(self) -> bool:
        """Whether a frame spans several ticks of the rate, so that --temporal would repeat it."""
        return self._longest > 1 / self.clip.rate + SLACK

    def every_tick(self, frames: Iterator[Frame[Colors]]) -> Iterator[Frame[Colors]]:
        """The frames of a clip that lingers, as --temporal has them."""
        first = next(frames)
        ticks = every_tick(chain([first], frames), self.clip.rate)
        yield from numbered(drop_brief(ticks), first.number)

    def _counted(self) -> Iterator[Frame[Colors]]:
        for frame in self.clip.run.workers.ahead(self.clip.edited()):
            height, width = (side * self._options.upscale for side in frame.content.shape)
            self.size, self.count, self.duration = (width, height), self.count + 1, frame.end
            self._longest = max(self._longest, frame.end - frame.start)
            self._scrolling.add(frame.content)
            yield frame
        self._is_whole = True


@dataclass
class _Encode:
    settings: StageSettings
    file: Path
    retime: Callable[[Iterator[Frame[Colors]]], Iterator[Frame[Colors]]] = iter
    seconds: float = 0.0  # of processor time
    until: int = 0  # hundredths of the clip that it has taken in


def _encode_together(
    encodes: Sequence[_Encode], frames: Iterator[Frame[Colors]], workers: Workers
) -> Iterator[float]:
    """Write every encode's file from one reading, all in step, each on a clock of its own.

    Yields how many seconds of the clip are done.
    """
    for encode in workers.checked(encodes):
        deque(gif_on_this_thread(_warm_up_frames(), encode.settings), maxlen=0)
    # On a thread of its own, so that reading is on nobody's clock.
    feeds = _copies(workers.in_background(frames), len(encodes))
    runs = [
        (encode, gif_on_this_thread(encode.retime(feed), encode.settings))
        for encode, feed in zip(encodes, feeds, strict=True)
    ]
    done = 0
    while ends := [end for end in workers.each(partial(_run_past, done), runs) if end]:
        done = max(ends)
        yield done / 100


def _run_past(mark: int, run: tuple[_Encode, Iterator[Chunk]]) -> int | None:
    """How far the encode has then come, or None once its file is whole."""
    encode, chunks = run
    began = time.thread_time()
    data = []
    while encode.until <= mark and (chunk := next(chunks, None)):
        data.append(chunk.data)
        encode.until = chunk.until
    encode.seconds += time.thread_time() - began
    with keeping("the GIFs"), encode.file.open("ab") as file:
        file.writelines(data)
    return encode.until if encode.until > mark else None


def _warm_up_frames() -> Iterator[Frame[Colors]]:
    """Enough to compile or load the kernels, which the first encode would otherwise pay for."""
    noise = np.random.default_rng(0).integers(0, 256, (2, 12, 24, 3), np.uint8)
    for number, picture in enumerate(noise):
        yield Frame(pack(picture), Fraction(number), Fraction(number + 1), number)


def _copies(frames: Iterator[Frame[Colors]], count: int) -> list[Iterator[Frame[Colors]]]:
    """Like itertools.tee, which is not for threads and keeps dozens of items too many."""
    backlogs: list[deque[Frame[Colors]]] = [deque() for _ in range(count)]
    turn = threading.Lock()

    def copy(own: deque[Frame[Colors]]) -> Iterator[Frame[Colors]]:
        while True:
            with turn:
                if not own and (frame := next(frames, None)):
                    for backlog in backlogs:
                        backlog.append(frame)
            if not own:
                return
            yield own.popleft()

    return [copy(backlog) for backlog in backlogs]


class Evaluation:
    """`rows` loses those that the clip turns out not to need."""

    def __init__(
        self, clip: ComparedClip, rows: Sequence[Row], workers: Workers, *, for_page: bool
    ) -> None:
        self._clip, self.rows, self._workers = clip, rows, workers
        self._for_page = for_page
        self._done = 0.0  # seconds of the clip, weighted by the shares; reading is not in it
        self._results: list[MethodResult] = []
        self.palette_size = 0
        self.visuals: Visuals | None = None

    def run(self, progress: Progress | None) -> list[MethodResult]:
        """Starts and stops the workers. `progress` is called on this thread."""
        expected = self._clip.clip.expected_seconds

        def report() -> None:
            read = float(self._clip.duration)
            total = read if self._done else expected and max(expected, read)
            if progress:
                progress(min(read, READING * read + self._done), total)

        with keeping("the GIFs"):
            files = temporary_folder()
        with files as folder, self._workers:  # They stop before their files are removed.
            for done in self._workers.in_background(self._steps(Path(folder)), report):
                self._done = done
        if progress:
            progress(float(self._clip.duration), float(self._clip.duration))
        return self._results

    def _steps(self, folder: Path) -> Iterator[float]:
        clip = self._clip
        with ExitStack() as stack:
            # Other tools' files are checked first, so that a mismatch costs no long wait.
            others = [stack.enter_context(Playback(row.file)) for row in self.rows if row.file]
            for other in others:
                other.check_size(next(clip.as_shown()).content)
            encodes = self._encodes(folder)
            for other in others:
                other.check_length(clip.duration)
            for seconds in _encode_together(encodes, clip.frames(), self._workers):
                yield ENCODING * seconds
            own = [stack.enter_context(Playback(encode.file)) for encode in encodes]
            scorers = [Scorer(playback) for playback in own + others]
            for seconds in self._score(scorers):
                yield ENCODING * float(clip.duration) + SCORING * seconds
        times = [round(encode.seconds, 3) for encode in encodes] + [None] * len(others)
        self._results = [
            MethodResult(row.name, **asdict(scorer.score()), seconds=time, command=row.command)
            for row, scorer, time in zip(self.rows, scorers, times, strict=True)
        ]

    def _encodes(self, folder: Path) -> list[_Encode]:
        clip = self._clip
        source, timing = clip.clip.excerpt.source, clip.clip.timing
        default, *methods = (row.options for row in self.rows if row.options)
        shared = first_pass(clip.clip, methods[0] if methods else default, GIF, Meter(None))
        self.palette_size = 0 if shared.colors is None else len(shared.colors)
        is_shared = default.palette or default.colors or not methods
        own = shared if is_shared else first_pass(clip.clip, default, GIF, Meter(None))
        clip.decode_the_rest()
        if not clip.shifts:
            self.rows = [row for row in self.rows if not row.needs_scrolling]
            methods = [row.options for row in self.rows[1:] if row.options]
        encodes = [_Encode(after_editing(default, GIF, source, timing, *own), folder / "0.gif")]
        for number, options in enumerate(methods, 1):
            palette, repeats = shared, options.temporal and clip.lingers
            if repeats and not options.palette:  # They weigh in the fit, as in its command's.
                palette = ClipPalette(*fit_clip(clip.every_tick(clip.frames()), options.colors))
            settings = after_editing(options, GIF, source, timing, *palette)
            file = folder / f"{number}.gif"
            encodes.append(_Encode(settings, file, clip.every_tick if repeats else iter))
        return encodes

    def _score(self, scorers: Sequence[Scorer]) -> Iterator[float]:
        clip, workers = self._clip, self._workers
        if self._for_page:
            self.visuals = Visuals(scorers, clip.count, workers)
        for frame in workers.ahead(references(clip.as_shown(), clip.shifts)):
            jitters = workers.each(methodcaller("add", frame), scorers)
            if self.visuals:
                self.visuals.add(frame, jitters)
            yield float(frame.end)
