"""What the stages of one command share: threads, warnings, and how far it has come."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

from animdither.frames import Content, Frame
from animdither.runtime import children
from animdither.runtime.threads import Item, Workers

Progress = Callable[[float, float | None], object]
FIRST_PASS_COST = 0.3  # Looking at a frame's colors, against converting it.


class Meter:
    """Stages note their work on their own threads; `report` tells the user on the caller's."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self.expected: float | None = None  # seconds that the frames will last
        self._first_pass_done = self._main_pass_done = self._first_pass_share = 0.0

    def first_pass(self, frames: Iterable[Frame[Content]]) -> Iterator[Frame[Content]]:
        self._first_pass_share = FIRST_PASS_COST * (self.expected or 0)
        for frame in frames:
            self._first_pass_done = FIRST_PASS_COST * float(frame.end)
            yield frame

    def main_pass(self, frames: Iterable[Frame[Content]]) -> Iterator[Frame[Content]]:
        self._first_pass_share = self._first_pass_done  # It may have stopped early.
        for frame in frames:
            yield frame
            self._main_pass_done = float(frame.end)

    def report(self, *, finished: bool = False) -> None:
        if not self._progress:
            return
        done = self._first_pass_done + self._main_pass_done
        total = max(done, self._first_pass_share + self.expected) if self.expected else None
        self._progress(done, done if finished else total)


def part_of(progress: Progress | None, share: float) -> tuple[Progress | None, Progress | None]:
    """For a job that takes this share of the whole, and for the rest."""
    if not progress:
        return None, None

    def between(low: float, high: float) -> Progress:
        return lambda done, total: progress(low + (high - low) * (done / total if total else 0), 1)

    return between(0, share), between(share, 1)


@contextmanager
def hearing_of_compiling(handler: logging.Handler) -> Iterator[None]:
    """It alone gets the compiler's records: kernels done, their total, the share of the work."""
    logger = logging.getLogger("animdither.compiling")
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
        logger.propagate = True


class Run:
    """Threads, progress and warnings, and the owner of all that its threads read.

    Leaving the `with` block stops children and threads, and only then closes what is in `cleanup`.
    """

    def __init__(self, threads: int | None = None, progress: Progress | None = None) -> None:
        self.workers, self.meter = Workers(threads), Meter(progress)
        self.cleanup = ExitStack()
        self._warnings: dict[str, None] = {}
        self.chosen: dict[str, int | float | str] = {}  # options that a stage found a use for
        self.effective: set[str] = set()  # Only a stage can tell that these options did something.

    def __enter__(self) -> Self:
        children.allow(self.workers.count)
        return self

    def __exit__(self, *_: object) -> None:
        with self.cleanup:
            children.withdraw(self.workers.count)
            self.workers.stop()

    def warn(self, warning: str) -> None:
        """Each counts once, however often the source is read."""
        self._warnings.setdefault(warning)

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings)

    def watching(self, items: Iterator[Item]) -> Iterator[Item]:
        """Make items on another thread, so that this one can report, and stop on Ctrl-C."""
        return self.workers.in_background(items, self.meter.report)

    def wait_for(self, job: Callable[[], Item]) -> Item:
        """Like `watching`, for a single result."""
        [result] = self.watching(each() for each in [job])
        return result
