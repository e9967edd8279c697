"""Showing how far the compiling of kernels has come, which the library tells a logger."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, cast

from animdither.runtime.run import Progress, hearing_of_compiling

BAR_SECONDS = 0.25  # between redraws
LINE_SECONDS = 3  # A shorter wait needs no word, and a log needs no more than this.

_Show = Callable[[int, int, float], object]  # kernels done, their total, the share of the work


class _Watcher(logging.Handler):
    """Shows the latest report at a steady pace, since one kernel may take many seconds."""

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


def compiling_as_lines(say: Callable[[str], object]) -> AbstractContextManager[None]:
    said = None

    def show(done: int, total: int, share: float) -> None:
        nonlocal said
        if said != (line := f"animdither: {done} of {total} kernels compiled ({share:.0%})"):
            say(said := line)

    return _Watcher(show, LINE_SECONDS, lambda: None).listening()


@contextmanager
def compiling_on(bar: Any, progress: Progress) -> Iterator[Progress]:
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
