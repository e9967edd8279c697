"""The work of a comparison: read the clip, make each row's GIF, play them all beside it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from operator import methodcaller
from pathlib import Path

from animdither.commands.compare.kept import ComparedClip
from animdither.commands.compare.playback import Playback
from animdither.commands.compare.race import Entrant, folder_for_files, race
from animdither.commands.compare.results import MethodResult
from animdither.commands.compare.rows import Row
from animdither.commands.compare.score import Scorer, references
from animdither.commands.compare.visuals import Visuals
from animdither.formats import GIF
from animdither.options.stages import after_editing
from animdither.palette.whole import fit_clip
from animdither.pipeline.first_pass import ClipPalette, first_pass
from animdither.runtime.run import Meter, Progress
from animdither.runtime.threads import Workers

READING, RACING, SCORING = 0.1, 0.55, 0.35  # rough shares of the time


class Trial:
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

        # The workers stop before the files that they use are removed.
        with folder_for_files() as folder, self._workers:
            for done in self._workers.in_background(self._steps(folder), report):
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
            entrants = self._entrants(folder)
            for other in others:
                other.check_length(clip.duration)
            for seconds in race(entrants, clip.frames(), self._workers):
                yield RACING * seconds
            own = [stack.enter_context(Playback(entrant.file)) for entrant in entrants]
            scorers = [Scorer(playback) for playback in own + others]
            for seconds in self._score(scorers):
                yield RACING * float(clip.duration) + SCORING * seconds
        times = [round(entrant.seconds, 3) for entrant in entrants] + [None] * len(others)
        self._results = [
            MethodResult(row.name, **asdict(scorer.score()), seconds=time, command=row.command)
            for row, scorer, time in zip(self.rows, scorers, times, strict=True)
        ]

    def _entrants(self, folder: Path) -> list[Entrant]:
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
        entrants = [Entrant(after_editing(default, GIF, source, timing, *own), folder / "0.gif")]
        for number, options in enumerate(methods, 1):
            palette, repeats = shared, options.temporal and clip.lingers
            if repeats and not options.palette:  # They weigh in the fit, as in its command's.
                palette = ClipPalette(*fit_clip(clip.every_tick(clip.frames()), options.colors))
            settings = after_editing(options, GIF, source, timing, *palette)
            file = folder / f"{number}.gif"
            entrants.append(Entrant(settings, file, clip.every_tick if repeats else iter))
        return entrants

    def _score(self, scorers: Sequence[Scorer]) -> Iterator[float]:
        clip, workers = self._clip, self._workers
        if self._for_page:
            self.visuals = Visuals(scorers, clip.count, clip.size, workers)
        for frame in workers.ahead(references(clip.as_shown(), clip.shifts)):
            jitters = workers.each(methodcaller("add", frame), scorers)
            if self.visuals:
                self.visuals.add(frame, jitters)
            yield float(frame.end)
