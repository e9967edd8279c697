"""Making several GIFs from one reading of a clip, each on a clock of its own."""

import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from animdither.errors import AnimditherError, cause
from animdither.frames import Colors, Frame, pack
from animdither.options.stages import StageSettings
from animdither.pipeline.flow import gif_on_this_thread
from animdither.runtime.spool import temporary_folder
from animdither.runtime.threads import Workers
from animdither.write.gif.encoder import Chunk


@dataclass
class Entrant:
    settings: StageSettings
    file: Path
    retime: Callable[[Iterator[Frame[Colors]]], Iterator[Frame[Colors]]] = iter
    seconds: float = 0.0  # of processor time
    until: int = 0  # hundredths of the clip that it has taken in


@contextmanager
def folder_for_files() -> Iterator[Path]:
    with _named_errors():
        folder = temporary_folder()
    with folder:
        yield Path(folder.name)


def race(
    entrants: Sequence[Entrant], frames: Iterator[Frame[Colors]], workers: Workers
) -> Iterator[float]:
    """Write every entrant's file, all in step. Yields how many seconds of the clip are done."""
    for entrant in workers.checked(entrants):
        deque(gif_on_this_thread(_warm_up_frames(), entrant.settings), maxlen=0)
    # On a thread of its own, so that reading is on nobody's clock.
    feeds = _copies(workers.in_background(frames), len(entrants))
    runs = [
        (entrant, gif_on_this_thread(entrant.retime(feed), entrant.settings))
        for entrant, feed in zip(entrants, feeds, strict=True)
    ]
    done = 0
    while ends := [end for end in workers.each(partial(_run_past, done), runs) if end]:
        done = max(ends)
        yield done / 100


def _run_past(mark: int, run: tuple[Entrant, Iterator[Chunk]]) -> int | None:
    """How far the entrant has then come, or None once its file is whole."""
    entrant, chunks = run
    began = time.thread_time()
    data = []
    while entrant.until <= mark and (chunk := next(chunks, None)):
        data.append(chunk.data)
        entrant.until = chunk.until
    entrant.seconds += time.thread_time() - began
    with _named_errors(), entrant.file.open("ab") as file:
        file.writelines(data)
    return entrant.until if entrant.until > mark else None


@contextmanager
def _named_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AnimditherError(
            f"cannot keep the GIFs in {tempfile.gettempdir()}: {cause(error)}"
        ) from None


def _warm_up_frames() -> Iterator[Frame[Colors]]:
    """Enough to compile or load the kernels, which the first entrant would otherwise pay for."""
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
