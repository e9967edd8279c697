"""Running the caller's own code on the caller's thread.

A generator of frames may hold an OpenGL context or a database connection, which work only on the
thread that made them. So a stage that needs a frame asks for it, and that thread, which would
only be waiting for the result, fetches it.
"""

import queue
import threading
from collections.abc import Callable
from typing import Any

Answer = queue.SimpleQueue[Any]


class CallerQueue:
    """Jobs that wait to be run by the thread that made this."""

    def __init__(self) -> None:
        self._runner = threading.get_ident()
        self._waiting: queue.SimpleQueue[tuple[Callable[[], Any], Answer]] = queue.SimpleQueue()
        self.are_expected = False

    @property
    def is_runner(self) -> bool:
        return threading.get_ident() == self._runner

    def ask(self, job: Callable[[], Any]) -> Answer:
        """The job's result will be put in the queue."""
        self.are_expected = True
        self._waiting.put((job, answer := Answer()))
        return answer

    def run_one(self, patience: float) -> None:
        """An error is raised here, where the caller expects it, and so ends the run."""
        try:
            job, answer = self._waiting.get(timeout=patience)
        except queue.Empty:
            return
        answer.put(job())
