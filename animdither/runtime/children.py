"""Child processes, which stay within a run's --threads and never outlive it."""

import os
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from subprocess import Popen

Child: TypeAlias = "Popen[bytes]"

_lock = threading.RLock()
_allowances: list[int] = []  # the cores of each run that is under way
_running: list[Child] = []


def allow(cores: int) -> None:
    with _lock:
        _allowances.append(cores)


def withdraw(cores: int) -> None:
    """The last run to end takes the children with it."""
    with _lock:
        _allowances.remove(cores)
        if not _allowances:
            end(_running)


def allowed_cores() -> int:
    """0 outside any run."""
    with _lock:
        return min(_allowances, default=0)


def start_python(statement: str) -> "Child | None":
    """Run it with our import path, on pipes of its own. None if that cannot be done.

    Unlike `multiprocessing`, this never runs the user's script a second time.
    """
    import subprocess  # Only a run that compiles needs it.

    # In a frozen program, or one that embeds Python, the executable is that program.
    if hasattr(sys, "frozen") or not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    program = f"import sys; sys.path[:] = sys.argv[1:]; {statement}"
    with _lock, suppress(OSError, TypeError, ValueError):
        if _allowances:
            child = subprocess.Popen(
                [sys.executable, *["-B"] * sys.dont_write_bytecode, "-c", program, *sys.path],
                bufsize=1 << 16,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                # The BLAS would start a spinning thread for each core.
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            _running.append(child)
            return child
    return None


def end(children: Sequence[Child]) -> None:
    with _lock:
        ending = [child for child in children if child in _running]
        for child in ending:
            child.kill()
        for child in ending:
            child.wait()
            _running.remove(child)
