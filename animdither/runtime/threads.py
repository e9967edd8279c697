"""Running stages side by side and splitting work, with one way to stop."""

import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import Any, Generic, Self, TypeVar

from animdither.errors import AnimditherError

Answer = queue.SimpleQueue[Any]

Item = TypeVar("Item")
Result = TypeVar("Result")

POLL_SECONDS = 0.05  # Waits are short so that Ctrl-C gets through, on Windows too.
CALLER_SECONDS = 0.002  # A thread that runs the caller's code cannot wait for results meanwhile.
# A thread that is compiling, or reading a silent pipe, cannot be stopped; it is left behind.
JOIN_SECONDS = 0.5
# Frames differ in cost, and longer queues even that out; large pictures get short ones.
LEAST_QUEUED, MOST_QUEUED, QUEUED_PIXELS = 1, 24, 3_000_000
# Whole pictures being worked on at once, which bounds memory on many cores.
LEAST_IN_FLIGHT, MOST_IN_FLIGHT = 4, 8
# Under this size a frame's work is mostly Python's, and threads would only queue for the GIL.
SMALL_PIXELS = 30_000
STAGE_THREADS = 4

_is_patient = ContextVar("is_patient", default=False)


class CallerQueue:
    """Jobs that wait to be run by the thread that made this.

    A generator of frames may hold an OpenGL context or a database connection, which work only on
    the thread that made them. That thread would only be waiting for the result.
    """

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


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def no_more_threads() -> AnimditherError:
    return AnimditherError(
        "the system refused to start another thread; pass --threads 1, or raise its limit on "
        "processes or memory"
    )


@contextmanager
def _starting_a_thread() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise no_more_threads() from error


@contextmanager
def waiting_for_threads() -> Iterator[None]:
    """Runs that end inside the block wait for all their threads, however long that takes."""
    token = _is_patient.set(True)
    try:
        yield
    finally:
        _is_patient.reset(token)


class _Stopped(BaseException):
    """Unwinds a stage after the run has ended."""


class _Cores:
    """Stages take turns, so that hardly more are at work than there are cores.

    Otherwise the system would often suspend the one that holds the GIL, and stall all the others.
    This is advice: a stage that gets no turn soon goes on without, so nothing can deadlock.
    """

    def __init__(self, count: int) -> None:
        self._free: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._holders: set[int] = set()
        for _ in range(count):
            self._free.put(None)

    @property
    def has_spare(self) -> bool:
        return not self._free.empty()

    def take(self) -> None:
        with suppress(queue.Empty):
            self._free.get(timeout=POLL_SECONDS)
            self._holders.add(threading.get_ident())

    def give_back(self) -> None:
        if threading.get_ident() in self._holders:
            self._holders.remove(threading.get_ident())
            self._free.put(None)


class Workers:
    """The threads of one run. Leaving the `with` block stops them all.

    Results always come back in order, and an error is raised where its result was expected.
    """

    def __init__(self, count: int | None = None) -> None:
        self.count = count or usable_cores()
        self._pool = ThreadPoolExecutor(self.count, "animdither")
        self._stages: list[threading.Thread] = []
        self._stop = threading.Event()
        self._depth, self._in_flight = 2, MOST_IN_FLIGHT
        self.has_small_pictures = False
        self._caller = CallerQueue()
        self._cores = _Cores(self.count + 1)  # One stage is often waiting for the GIL.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        self._stop.set()
        deadline, is_patient = time.monotonic() + JOIN_SECONDS, _is_patient.get()
        for stage in self._stages:
            stage.join(None if is_patient else max(0, deadline - time.monotonic()))
        self._pool.shutdown(wait=is_patient, cancel_futures=True)

    @property
    def idle_cores(self) -> int:
        """Those that are left when every stage has one."""
        return max(0, self.count - STAGE_THREADS)

    def expect_pictures_of(self, pixels: int, largest: int) -> None:
        """Between the stages, and at their largest, which may be as read or as written."""
        self.has_small_pictures = largest < SMALL_PIXELS
        self._depth = min(max(QUEUED_PIXELS // pixels, LEAST_QUEUED), MOST_QUEUED)
        self._in_flight = min(max(2 * self._depth, LEAST_IN_FLIGHT), MOST_IN_FLIGHT)

    def checked(self, items: Iterable[Item]) -> Iterator[Item]:
        """Pass items on until the run stops, for a loop that may long yield nothing."""
        for item in items:
            if self._stop.is_set():
                raise _Stopped
            yield item

    def on_callers_thread(self, job: Callable[[], Result]) -> Result:
        """For code that the caller gave us. That thread runs it while it reads a stage."""
        if self._caller.is_runner:
            return job()
        result: Result = self.wait_for(self._caller.ask(job))
        return result

    def wait_for(self, answer: queue.SimpleQueue[Result]) -> Result:
        """What another thread will put there."""
        with self._waiting(answer.empty()):
            while not self._stop.is_set():
                with suppress(queue.Empty):
                    return answer.get(timeout=POLL_SECONDS)
        raise _Stopped

    def each(self, work: Callable[[Item], Result], parts: Iterable[Item]) -> list[Result]:
        """Do the parts of one job on this core, and on the others once one is spare."""
        waiting = deque(enumerate(parts))
        if len(waiting) <= 1 or self.count == 1:
            return [work(part) for _, part in waiting]
        results: dict[int, Result] = {}
        helpers: list[Future[None]] = []

        def take_parts(before_each: Callable[[], None] = lambda: None) -> None:
            while True:
                before_each()
                try:
                    position, part = waiting.popleft()
                except IndexError:
                    return
                results[position] = work(part)

        def call_for_help() -> None:
            if not helpers and self._cores.has_spare:
                hands = min(self.count, len(waiting)) - 1
                helpers.extend(self._submit(take_parts) for _ in range(hands))

        take_parts(call_for_help)
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [results[position] for position in range(len(results))]

    def split(self, length: int, least: int) -> list[slice]:
        """Cut a range for `each`. The cuts follow the thread count, so they must not matter."""
        parts = max(1, min(self.count, length // least))
        return [slice(length * i // parts, length * (i + 1) // parts) for i in range(parts)]

    def map(
        self,
        work: Callable[[Item], Result],
        items: Iterable[Item],
        is_brief: Callable[[Item], bool] = lambda _: False,
    ) -> Iterator[Result]:
        """Work on the next few items of a stream at once. A brief one is not worth a thread."""
        if self.count == 1:
            yield from map(work, items)
            return
        pending: deque[Callable[[], Result]] = deque()
        for item in items:
            if is_brief(item) and not pending:
                yield work(item)
                continue
            if is_brief(item):
                pending.append(partial(work, item))
            else:
                pending.append(self._submit(work, item).result)
            if len(pending) >= min(self.count, self._in_flight):
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()

    def ahead(self, items: Iterator[Item], most: int = MOST_QUEUED) -> Iterator[Item]:
        """Let a stage run a little ahead of its reader, if that is worth a core.

        The size of the pictures is known once the first item has been made.
        """
        first = list(islice(items, 1))
        if self.count > 1 and not self.has_small_pictures:
            items = self.in_background(items, most=most)
        while first:
            yield first.pop()
        yield from items

    def in_background(
        self,
        items: Iterator[Item],
        meanwhile: Callable[[], object] = lambda: None,
        most: int = MOST_QUEUED,
    ) -> Iterator[Item]:
        """Start a stage on a thread of its own. Its reader calls `meanwhile` between waits."""
        handoff: queue.SimpleQueue[tuple[Item] | BaseException | None] = queue.SimpleQueue()
        taken: queue.SimpleQueue[None] = queue.SimpleQueue()

        def produce() -> None:
            try:
                self._cores.take()
                unread = 0
                for item in self.checked(items):
                    handoff.put((item,))
                    unread += 1
                    # Waiting before the next item is made, and not after, saves its memory.
                    while unread >= min(self._depth, most):
                        self.wait_for(taken)
                        unread -= 1
                handoff.put(None)
            except BaseException as error:
                handoff.put(error)
            finally:
                self._cores.give_back()
                if isinstance(items, Generator):
                    items.close()

        def receive() -> Iterator[Item]:
            while not self._stop.is_set():
                meanwhile()
                if self._caller.are_expected and self._caller.is_runner:
                    self._caller.run_one(CALLER_SECONDS * handoff.empty())
                    if handoff.empty():
                        continue
                try:
                    with self._waiting(handoff.empty()):
                        message = handoff.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                if message is None:
                    return
                if isinstance(message, BaseException):
                    raise message
                taken.put(None)
                yield message[0]
            raise _Stopped

        stage = threading.Thread(target=produce, name="animdither-stage", daemon=True)
        with _starting_a_thread():
            stage.start()
        self._stages.append(stage)
        return receive()

    def _submit(self, work: Callable[..., Result], *arguments: object) -> Future[Result]:
        with _starting_a_thread():
            return self._pool.submit(work, *arguments)

    @contextmanager
    def _waiting(self, will_block: bool) -> Iterator[None]:
        """A stage that has to wait lets another have its core."""
        is_yielding = will_block and threading.current_thread() in self._stages
        if is_yielding:
            self._cores.give_back()
        yield
        if is_yielding:
            self._cores.take()


class Lookahead(Generic[Item]):
    def __init__(self, items: Iterator[Item]) -> None:
        self._items, self._is_wrapped = items, False
        self._waiting: deque[Item] = deque()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Item:
        return self._waiting.popleft() if self._waiting else next(self._items)

    def peek(self, count: int) -> list[Item]:
        """Fewer at the end."""
        self._waiting.extend(islice(self._items, max(0, count - len(self._waiting))))
        return list(islice(self._waiting, count))

    def put_back(self, item: Item) -> None:
        self._waiting.appendleft(item)

    def wrap_once(self, wrapper: Callable[[Iterator[Item]], Iterator[Item]]) -> None:
        """The items that have not been looked at come through it."""
        if not self._is_wrapped:
            self._items, self._is_wrapped = wrapper(self._items), True
