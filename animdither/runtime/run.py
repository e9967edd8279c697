"""What the stages of one command share."""

from collections.abc import Callable, Iterator
from typing import Self

from animdither.runtime import children
from animdither.runtime.progress import Meter, Progress
from animdither.runtime.threads import Item, Workers


class Run:
    """Threads, progress and warnings. Leaving the `with` block stops threads and children."""

    def __init__(self, threads: int | None = None, progress: Progress | None = None) -> None:
        self.workers, self.meter = Workers(threads), Meter(progress)
        self._warnings: dict[str, None] = {}
        self.chosen: dict[str, int | float | str] = {}  # options that a stage found a use for

    def __enter__(self) -> Self:
        children.allow(self.workers.count)
        return self

    def __exit__(self, *_: object) -> None:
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
