"""Work that runs on a thread and streams its findings to the page.

A message is four bytes of length, that much JSON, and then the `payload` bytes that it announces.
The page cancels a job by dropping its request.
"""

import asyncio
import json
import logging
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast

from animdither.errors import OUT_OF_MEMORY, AnimditherError
from animdither.runtime.threads import POLL_SECONDS, waiting_for_threads

LONGEST_STOP = 3  # seconds. A thread that is compiling cannot be stopped.
MOST_RUNNING, MOST_WAITING = 8, 64  # A job that was cancelled counts until it has stopped.
_PIECE = 1 << 20  # bytes

_Put = Callable[[bytes | memoryview | None], object]


class Cancelled(Exception):
    pass


class StreamedJob:
    def __init__(self, put: _Put, renamed: Callable[[str], str]) -> None:
        self._put, self.renamed = put, renamed
        self.cancelled = threading.Event()
        self._sending = threading.Lock()  # The compiler reports from other threads.

    def check(self, *_: object) -> None:
        """Serves as a conversion's `progress`, which is how that is stopped."""
        if self.cancelled.is_set():
            raise Cancelled

    def send(self, kind: str, *payload: bytes | memoryview, **fields: Any) -> None:
        self.check()
        pieces = [memoryview(part).cast("B") for part in payload]
        head = json.dumps({"kind": kind, "payload": sum(map(len, pieces)), **fields}).encode()
        with self._sending:
            self._put(len(head).to_bytes(4) + head)
            for piece in pieces:
                for start in range(0, len(piece), _PIECE):
                    self._put(piece[start : start + _PIECE])

    @contextmanager
    def holding(self, lock: threading.Lock) -> Iterator[None]:
        while not lock.acquire(timeout=POLL_SECONDS):
            self.check()
        try:
            yield
        finally:
            lock.release()


class StreamedJobs(logging.Handler):
    """As a handler, it passes on the compiler's reports, for which every job may be waiting."""

    def __init__(self, renamed: Callable[[str], str]) -> None:
        """`renamed` takes our own paths out of a message."""
        super().__init__()
        self._renamed, self._is_stopped = renamed, False
        self._running: dict[StreamedJob, threading.Thread] = {}
        self._waiting = 0

    async def stream(
        self, work: Callable[[StreamedJob], object]
    ) -> AsyncIterator[bytes | memoryview]:
        loop, output = asyncio.get_running_loop(), asyncio.Queue[bytes | memoryview | None]()

        def put(piece: bytes | memoryview | None) -> None:
            with suppress(RuntimeError):  # The server has ended.
                loop.call_soon_threadsafe(output.put_nowait, piece)

        def run() -> None:
            with suppress(Cancelled), waiting_for_threads():
                _run(work, job)
            del self._running[job]
            put(None)

        job = StreamedJob(put, self._renamed)
        if await self._has_turn():
            self._running[job] = thread = threading.Thread(target=run, daemon=True)
            thread.start()
        else:
            job.send("error", text="the studio is too busy; try again in a moment")
            put(None)
        try:
            while (piece := await output.get()) is not None:
                yield piece
                await asyncio.sleep(0)  # Otherwise we would never hear of a dropped request.
        finally:
            job.cancelled.set()

    async def _has_turn(self) -> bool:
        """A request that is dropped while it waits here never gets a thread."""
        self._waiting += 1
        try:
            if self._waiting > MOST_WAITING:
                return False
            while len(self._running) >= MOST_RUNNING and not self._is_stopped:
                await asyncio.sleep(POLL_SECONDS)
            return not self._is_stopped
        finally:
            self._waiting -= 1

    def stop(self) -> None:
        self._is_stopped = True
        running, deadline = dict(self._running), time.monotonic() + LONGEST_STOP
        for job in running:
            job.cancelled.set()
        for thread in running.values():
            thread.join(max(0, deadline - time.monotonic()))

    def emit(self, record: logging.LogRecord) -> None:
        done, total, share = cast(tuple[int, int, float], record.args)
        for job in list(self._running):
            with suppress(Cancelled):
                job.send("compiling", share=share if done < total else None)


def _run(work: Callable[[StreamedJob], object], job: StreamedJob) -> None:
    try:
        work(job)
    except Cancelled:
        raise
    except AnimditherError as error:
        job.send("error", text=job.renamed(str(error)))
    except MemoryError:
        job.send("error", text=OUT_OF_MEMORY)
    except Exception:
        job.check()  # A job that was cancelled may have lost its files.
        logging.getLogger("animdither").exception("the studio met a fault of its own")
        job.send("error", text="animdither met a fault of its own; its terminal has the details")
    else:
        job.send("done")
