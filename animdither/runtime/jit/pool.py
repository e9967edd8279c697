"""Compiling on several cores. numba holds a global lock, so that takes child processes.

This process compiles too, and takes over whatever a child fails to deliver. A child is sent a
variant's line, and answers with a line that holds the sealed code.
"""

import gc
import logging
import os
import queue
import sys
import threading
import time
from base64 import b64decode, b64encode
from contextlib import suppress
from functools import partial
from importlib import import_module

from animdither.runtime import children
from animdither.runtime.jit.catalog import variant_of
from animdither.runtime.jit.fingerprint import bytecode_size
from animdither.runtime.jit.records import Code, KernelError
from animdither.runtime.jit.store import CacheFile, sealed, unsealed
from animdither.runtime.threads import POLL_SECONDS

_ANSWER = b"animdither:"  # Whatever else a child's Python prints is passed over.
_CHILD_COST = 4000  # Starting one takes as long as compiling this much bytecode.
_KERNEL_COST = 400  # on top of its own

_progress = logging.getLogger("animdither.compiling")  # A bar is drawn from its records' arguments.
_report = partial(_progress.debug, "%d of %d kernels done, %.2f of the work")


def load_or_compile(file: CacheFile) -> Code:
    """Another run may have compiled it in the meantime."""
    if not (code := file.load()):
        file.save(code := import_module("animdither.runtime.jit.compiler").compiled(file.variant))
    return code


def compile_all(files: list[CacheFile]) -> None:
    """Leaves out a kernel that is at fault, and all the rest once the run has ended."""
    costs = {each: _KERNEL_COST + bytecode_size(each.variant.function) for each in files}
    # The largest are taken first, so that all processes finish at about the same time.
    waiting, work = sorted(files, key=costs.__getitem__), sum(costs.values())
    useful = round(work / max(_CHILD_COST, *costs.values()) + 0.25)  # More would only wait.
    cores, started = children.allowed_cores(), []
    done: list[CacheFile] = []
    try:
        for _ in range(min(cores, useful) - 1):
            if child := children.start_python(f"import {__name__} as pool; pool.serve()"):
                started.append(child)
                with suppress(RuntimeError):  # The system has no thread to spare.
                    job = [child, waiting, done]
                    threading.Thread(target=_employ, args=job, daemon=True).start()
        while len(done) < len(files) and (children.allowed_cores() or not cores):
            _report(len(done), len(files), sum(costs[each] for each in done) / work)
            if file := _take(waiting):
                with suppress(KernelError):  # It is raised again when the kernel is called.
                    load_or_compile(file)
                done.append(file)
            else:
                time.sleep(POLL_SECONDS)
    finally:
        children.end(started)
        _report(len(files), len(files), 1)


def _take(waiting: list[CacheFile]) -> CacheFile | None:
    with suppress(IndexError):  # A test for it beforehand would need a lock.
        return waiting.pop()
    return None


def _employ(child: children.Child, waiting: list[CacheFile], done: list[CacheFile]) -> None:
    assert child.stdin and child.stdout
    answers = (b64decode(x.removeprefix(_ANSWER)) for x in child.stdout if x.startswith(_ANSWER))
    file = None
    try:
        with suppress(OSError, ValueError, StopIteration), child.stdin, child.stdout:
            next(answers)  # A child that never gets ready holds nothing up.
            while file := _take(waiting):
                child.stdin.write(f"{file.line}\n".encode())
                child.stdin.flush()
                if not (code := unsealed(next(answers), file.name)):
                    break  # It runs other sources than ours, or another numba.
                file.save(code)
                done.append(file)
    finally:
        waiting += [file] if file and file not in done else []


def serve() -> None:
    """The program of a child."""
    gc.disable()  # Little that numba makes is garbage, and this process is soon gone.
    compiler = import_module("animdither.runtime.jit.compiler")
    compiler.provide_numbas_functions()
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
            content = sealed(file.load() or compiler.compiled(file.variant), file.name)
    finally:
        os._exit(1)  # The parent meets the same error, and shows it.
