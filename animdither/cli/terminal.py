"""What a run shows: messages and progress on standard error, and answers on standard output."""

import logging
import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import asdict
from typing import Any, NamedTuple, Self, cast

from animdither.commands.results import Summary
from animdither.errors import OptionError, writing
from animdither.options.values import size_text
from animdither.runtime.run import Progress, hearing_of_compiling
from animdither.runtime.streams import is_terminal, standard_output, to_standard_error

_WITH_TOTAL = "{percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
_WITHOUT_TOTAL = "{n:.1f} s of video done, {elapsed}"

BAR_SECONDS = 0.25  # between redraws
LINE_SECONDS = 3  # A shorter wait needs no word, and a log needs no more than this.

_Show = Callable[[int, int, float], object]  # kernels done, their total, the share of the work


class Reporter(NamedTuple):
    """Tells the user how a command went, as --quiet and --json ask."""

    quiet: bool
    as_json: bool

    @classmethod
    def take(cls, options: dict[str, Any]) -> Self:
        """Removes its two flags, which the library does not know, from a command's."""
        if options["json"] and options.get("output") == "-":
            raise OptionError("--json and -o - both need standard output; drop one")
        return cls(options.pop("quiet"), options.pop("json"))

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            say(f"animdither: warning: {warning}")

    def tell(self, warnings: Iterable[str], summary: str) -> None:
        self.warn(warnings)
        if not (self.quiet or self.as_json):
            say(summary)

    def record(self, fields: Mapping[str, object]) -> None:
        if self.as_json:
            import json  # Most runs do without it.

            answer(json.dumps(fields))


def summary_of(result: Summary) -> str:
    return (
        f"{result.output}: {size_text(result.bytes)}, {result.width}x{result.height}, "
        f"{counted(result.frames, 'frame')}, {result.duration:.2f} s long, "
        f"made in {result.seconds:.1f} s"
    )


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def run_and_report(
    job: Callable[..., Any], options: dict[str, Any], describe: Callable[[Any], str] = summary_of
) -> None:
    """Call a public function with a command's flags. Its result is a dataclass with warnings."""
    reporter = Reporter.take(options)
    source, output = options.pop("input"), options.pop("output")
    with progress_bar(reporter.quiet) as progress:
        result = job(source, output, progress=progress, **options)
    reporter.tell(result.warnings, describe(result))
    reporter.record(asdict(result))


def say(line: str) -> None:
    to_standard_error(_over_the_bar(line))


def answer(text: str) -> None:
    """A program may be waiting for it, so one that cannot be written is a failure."""
    with writing("standard output"):
        print(text, file=standard_output(), flush=True)


def _over_the_bar(line: str) -> str:
    """On a terminal a line takes the bar's place, and the bar moves down.

    Spaces wipe it, since older Windows consoles would print an escape code as it is.
    """
    with suppress(OSError, ValueError):
        if is_terminal(sys.stderr):
            return f"\r{' ' * (os.get_terminal_size(sys.stderr.fileno()).columns - 1)}\r{line}"
    return line


def _once_each() -> Callable[[logging.LogRecord], bool]:
    """A source may be read several times."""
    seen: Counter[str] = Counter()

    def is_new(record: logging.LogRecord) -> bool:
        seen[record.getMessage()] += 1
        return seen[record.getMessage()] == 1

    return is_new


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress | None]:
    """Show the library's notices, and on a terminal a bar, for as long as the block runs."""
    if quiet:
        yield None
        return
    notices = logging.StreamHandler()
    notices.setFormatter(logging.Formatter(_over_the_bar("animdither: %(message)s")))
    notices.addFilter(_once_each())
    logger = logging.getLogger("animdither")
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    try:
        if not is_terminal(sys.stderr):
            with _compiling_as_lines(say):
                yield None
            return
        from tqdm import tqdm

        with tqdm(leave=False, delay=0.3, miniters=0, smoothing=0.1, dynamic_ncols=True) as bar:

            def show(done: float, total: float | None) -> None:
                bar.total, bar.bar_format = total, _WITH_TOTAL if total else _WITHOUT_TOTAL
                bar.update(done - bar.n)

            with _compiling_on(bar, show) as show_unless_compiling:
                yield show_unless_compiling
    finally:
        logger.removeHandler(notices)


class _Watcher(logging.Handler):
    """Shows the compiler's latest report at a steady pace, since a kernel may take many seconds."""

    def __init__(self, show: _Show, seconds: float, when_done: Callable[[], object]) -> None:
        super().__init__()
        self._show, self._seconds, self._when_done = show, seconds, when_done
        self._ticker: threading.Thread | None = None
        self._closed, self.turn = threading.Event(), threading.RLock()
        self.latest: tuple[int, int, float] | None = None  # None while nothing is compiling
        self.began = 0.0

    def emit(self, record: logging.LogRecord) -> None:
        done, total, share = cast(tuple[int, int, float], record.args)
        with self.turn:
            self.began = self.began if self.latest else time.monotonic()
            self.latest = (done, total, share) if done < total else None
            if not (self.latest or self._closed.is_set()):
                self._when_done()
        if not self._ticker:
            self._ticker = threading.Thread(target=self._tick, daemon=True)
            with suppress(RuntimeError):  # The system has no thread to spare.
                self._ticker.start()

    def _tick(self) -> None:
        shown = 0.0
        while not self._closed.wait(BAR_SECONDS):
            with self.turn, suppress(OSError):
                is_due = time.monotonic() >= max(shown, self.began) + self._seconds
                if self.latest and is_due and not self._closed.is_set():
                    shown = time.monotonic()
                    self._show(*self.latest)

    @contextmanager
    def listening(self) -> Iterator[None]:
        try:
            with hearing_of_compiling(self):
                yield
        finally:
            with self.turn:
                self._closed.set()


def _compiling_as_lines(say: Callable[[str], object]) -> AbstractContextManager[None]:
    said = None

    def show(done: int, total: int, share: float) -> None:
        nonlocal said
        if said != (line := f"animdither: {done} of {total} kernels compiled ({share:.0%})"):
            say(said := line)

    return _Watcher(show, LINE_SECONDS, lambda: None).listening()


@contextmanager
def _compiling_on(bar: Any, progress: Progress) -> Iterator[Progress]:
    """Borrows a tqdm bar. Yields a `progress` that leaves the bar alone meanwhile."""

    def show(done: int, total: int, share: float) -> None:
        bar.total = 1
        bar.bar_format = f"compiling {{percentage:3.0f}}%|{{bar}}| {done} of {total}, {{elapsed}}"
        bar.update(share - bar.n)

    def give_back() -> None:
        bar.bar_format = "{desc}"
        bar.reset()  # Compiling must not count toward the time left.

    def unless_compiling(done: float, total: float | None) -> None:
        with watcher.turn:
            if not watcher.latest:
                progress(done, total)

    watcher = _Watcher(show, 0, give_back)
    with watcher.listening():
        yield unless_compiling
