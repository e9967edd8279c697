"""How far a run has come."""

from collections.abc import Callable, Iterable, Iterator

from animdither.frames import Content, Frame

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
