"""Compiling on several cores. numba holds a global lock, so that takes child processes.

This process compiles too, and takes over whatever a child fails to deliver. A child is sent a
variant's line, and answers with a line that holds the sealed code.
"""

import gc
import os
import queue
import sys
import threading
from base64 import b64decode, b64encode
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress
from importlib import import_module
from typing import IO

from animdither.runtime import children
from animdither.runtime.jit.fingerprint import bytecode_size
from animdither.runtime.jit.records import KernelError
from animdither.runtime.jit.signatures import variant_of
from animdither.runtime.jit.store import CacheFile, Code
from animdither.runtime.threads import POLL_SECONDS

Report = Callable[[int, int, float], object]  # kernels done, their total, the share of the work

_ANSWER = b"animdither:"  # Whatever else a child's Python prints is passed over.
_CHILD_COST = 4000  # Starting one takes as long as compiling this much bytecode.
_KERNEL_COST = 400  # on top of its own


def load_or_compile(file: CacheFile) -> Code:
    """Another run may have compiled it in the meantime."""
    if not (code := file.load()):
        code = import_module("animdither.runtime.jit.compiler").compiled(file.variant)
        file.save(code)
    return code


def compile_all(files: Collection[CacheFile], report: Report) -> dict[CacheFile, Code]:
    """Leaves out a kernel that is at fault, and all the rest once the run has ended."""
    cores, pool = children.allowed_cores(), _Pool(files, report)
    started: list[children.Child] = []
    try:
        pool.report()
        for _ in range(min(cores, pool.useful_processes) - 1):
            if child := children.start_python(f"import {__name__} as pool; pool.serve()"):
                started.append(child)
                with suppress(RuntimeError):  # The system has no thread to spare.
                    threading.Thread(target=pool.employ, args=[child], daemon=True).start()
        pool.work(lambda: bool(cores and not children.allowed_cores()))
    finally:
        children.end(started)
        pool.close()
    return pool.made


class _Pool:
    def __init__(self, files: Collection[CacheFile], report: Report) -> None:
        self._costs = {each: _KERNEL_COST + bytecode_size(each.variant.function) for each in files}
        # The largest come first, so that all processes finish at about the same time.
        self._waiting = deque(sorted(files, key=lambda each: (-self._costs[each], each.line)))
        self._open = set(files)
        self._report = report
        self._changed = threading.Condition()
        self.made: dict[CacheFile, Code] = {}

    @property
    def useful_processes(self) -> int:
        """More would only wait for the largest kernel."""
        costs = self._costs.values()
        return round(sum(costs) / max(_CHILD_COST, *costs) + 0.25)

    def work(self, is_stopped: Callable[[], bool]) -> None:
        while self._open and not is_stopped():
            if file := self._take():
                code = None
                with suppress(KernelError):  # It is raised again when the kernel is called.
                    code = load_or_compile(file)
                self._finish(file, code)
            else:
                with self._changed:
                    self._changed.wait(POLL_SECONDS)

    def employ(self, child: children.Child) -> None:
        assert child.stdin and child.stdout
        file = None
        try:
            with suppress(OSError, ValueError, EOFError), child.stdin, child.stdout:
                _answer(child.stdout)  # A child that never gets ready holds nothing up.
                while file := self._take():
                    child.stdin.write(f"{file.line}\n".encode())
                    child.stdin.flush()
                    if not (code := file.unsealed(_answer(child.stdout))):
                        break  # It runs other sources than ours, or another numba.
                    self._finish(file, code)
        finally:
            if file in self._open:
                self._waiting.appendleft(file)

    def report(self) -> None:
        left = sum(self._costs[file] for file in self._open) / sum(self._costs.values())
        self._report(len(self._costs) - len(self._open), len(self._costs), 1 - left)

    def close(self) -> None:
        """However the work ended, the last report says that it is over."""
        with self._changed:
            if self._open:
                self._open.clear()
                self.report()

    def _take(self) -> CacheFile | None:
        with self._changed:
            return self._waiting.popleft() if self._waiting else None

    def _finish(self, file: CacheFile, code: Code | None) -> None:
        with self._changed:
            if file in self._open:
                self._open.remove(file)
                self.made.update({file: code} if code else {})
                self.report()
                self._changed.notify()


def _answer(pipe: IO[bytes]) -> bytes:
    for line in pipe:
        if line.startswith(_ANSWER):
            return b64decode(line.removeprefix(_ANSWER))
    raise EOFError


def serve() -> None:
    """The program of a child."""
    gc.set_threshold(500_000)
    import_module("animdither.runtime.jit.compiler").provide_numbas_functions()
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)  # The parent is done, or was killed.

    threading.Thread(target=listen, daemon=True).start()
    content = b""
    try:
        while True:
            sys.stdout.buffer.write(b"\n" + _ANSWER + b64encode(content) + b"\n")
            sys.stdout.flush()
            file = CacheFile(variant_of(lines.get().strip()))
            content = file.sealed(load_or_compile(file))
    finally:
        os._exit(1)  # The parent meets the same error, and shows it.
