"""Compiled kernels on disk. A file that is stale, damaged or gone is only compiled again."""

import hashlib
import marshal
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
from llvmlite import binding as llvm

from animdither.runtime.jit.fingerprint import fingerprint

_PACKAGE = Path(__file__).parents[2]
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_OPT")
_SEAL_BYTES = hashlib.sha256().digest_size


class Code(NamedTuple):
    objects: tuple[bytes, ...]  # object files
    imports: tuple[str, ...]  # the functions that they need from the process
    entry: str
    arguments: str  # a `struct` format
    results: str
    returns_tuple: bool


class CacheFile:
    """The place of one kernel, for one combination of argument types."""

    def __init__(self, function: Callable[..., Any], signature: tuple[Any, ...]) -> None:
        version = hashlib.sha256(f"{signature} {_setting()}".encode()).hexdigest()[:16]
        name = f"{function.__module__}.{function.__name__}.{version}.kernel"
        self._paths = [folder / name for folder in _folders()]
        self._fingerprint = fingerprint(function, signature)

    def load(self) -> Code | None:
        for path in self._paths:
            with suppress(OSError):
                content = path.read_bytes()
                seal, body = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
                if seal == self._seal(body):
                    return Code(*marshal.loads(body))
        return None

    def save(self, code: Code) -> None:
        """With nowhere to write, every run compiles. A torn write breaks the seal."""
        body = marshal.dumps(tuple(code))
        for path in self._paths:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(self._seal(body) + body)
                return

    def _seal(self, body: bytes) -> bytes:
        return hashlib.sha256(self._fingerprint + body).digest()


@cache
def _setting() -> str:
    """All else that the code depends on. Machines and installs may share a folder."""
    features = ""
    with suppress(RuntimeError):  # LLVM cannot tell them on every system.
        features = llvm.get_host_cpu_features().flatten()
    processor = llvm.get_process_triple(), llvm.get_host_cpu_name(), features
    versions = sys.implementation.cache_tag, object.__basicsize__, llvmlite.__version__
    return repr((processor, versions, str(_PACKAGE), [os.environ.get(name) for name in _SETTINGS]))


@cache
def _folders() -> list[Path]:
    named = os.environ.get("NUMBA_CACHE_DIR")
    return [Path(named, "animdither") if named else _PACKAGE / "__pycache__", *_user_folder()]


def _user_folder() -> list[Path]:
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    try:
        return [Path(os.environ.get(variable) or usual, "animdither").expanduser()]
    except RuntimeError:  # There is no home folder.
        return []
