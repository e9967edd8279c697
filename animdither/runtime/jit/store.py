"""Compiled kernels on disk. A file that is stale, damaged or gone is only compiled again."""

import hashlib
import marshal
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import llvmlite
from llvmlite import binding as llvm

from animdither.runtime.jit.fingerprint import fingerprint
from animdither.runtime.jit.records import Variant
from animdither.runtime.jit.signatures import line_of, named_tuples_in

_PACKAGE = Path(__file__).parents[2]
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_ENABLE_AVX", "NUMBA_OPT")
_SEAL_BYTES = hashlib.sha256().digest_size


class Code(NamedTuple):
    objects: tuple[bytes, ...]  # object files
    imports: tuple[str, ...]  # the functions that they need from the process
    entry: str
    arguments: str  # a `struct` format
    results: str
    returns_tuple: bool


class CacheFile:
    """The place of one variant."""

    def __init__(self, variant: Variant) -> None:
        function, self.variant, self.line = variant.function, variant, line_of(variant)
        name = f"{function.__module__}.{function.__name__}.{_short(self.line)}.{_setting()}.kernel"
        self._paths = [folder / name for folder in folders()]
        signature = name, variant.fuses, *named_tuples_in(variant.arguments)
        self._fingerprint = fingerprint(function, signature)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CacheFile) and self._fingerprint == other._fingerprint

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    def load(self) -> Code | None:
        return next((code for _, code in self._found()), None)

    @property
    def folder(self) -> Path | None:
        """Where it is kept, if it is."""
        return next((path.parent for path, _ in self._found()), None)

    def save(self, code: Code) -> None:
        """Whole or not at all, since other runs may be reading or writing the same file."""
        for path in self._paths:
            partial = path.with_suffix(f".{os.urandom(4).hex()}")
            try:
                with suppress(OSError):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    partial.write_bytes(self.sealed(code))
                    partial.replace(path)
                    return
            finally:
                with suppress(OSError):
                    partial.unlink()

    def sealed(self, code: Code) -> bytes:
        body = marshal.dumps(tuple(code))
        return self._seal(body) + body

    def unsealed(self, content: bytes) -> Code | None:
        seal, body = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        return Code(*marshal.loads(body)) if seal == self._seal(body) else None

    def _seal(self, body: bytes) -> bytes:
        return hashlib.sha256(self._fingerprint + body).digest()

    def _found(self) -> Iterator[tuple[Path, Code]]:
        for path in self._paths:
            with suppress(OSError):
                if code := self.unsealed(path.read_bytes()):
                    yield path, code


@cache
def folders() -> list[Path]:
    """In the order that they are tried."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    return [Path(named, "animdither") if named else _PACKAGE / "__pycache__", *_user_folder()]


def is_writable() -> bool:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (trial := folder / f"trial.{os.urandom(4).hex()}").write_bytes(b"?")
            trial.unlink()
            return True
    return False


def is_empty() -> bool:
    """Of kernels for this machine and this install."""
    with suppress(OSError):
        return not any(any(folder.glob(f"*.{_setting()}.kernel")) for folder in folders())
    return True


@cache
def numba_version() -> str:
    """Importing numba, or even `importlib.metadata`, would slow every start."""
    if (spec := find_spec("numba")) and spec.origin:
        with suppress(OSError):
            source = Path(spec.origin).with_name("_version.py").read_bytes()
            if found := re.search(rb'"version": "([^"]+)"', source):
                return found[1].decode()
    from importlib.metadata import version

    return version("numba")


def loader_failure(error: Exception) -> str:
    reason = f"{type(error).__name__}: {error}".splitlines()[0]
    return f"the kernel loader does not work with numba {numba_version()} here ({reason})"


@cache
def _setting() -> str:
    """All else that the code depends on. Machines and installs may share a folder."""
    python = sys.implementation.cache_tag, object.__basicsize__
    versions = python, llvmlite.__version__, numba_version()
    variables = [os.environ.get(name) for name in _SETTINGS]
    return _short(repr((_processor(), versions, str(_PACKAGE), variables)))


def _processor() -> tuple[str, str, str]:
    """That numba compiles for. One that is named lets different machines share their kernels."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and str(name).lower() != "generic":
        with suppress(RuntimeError):  # LLVM cannot tell them on every system.
            features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features or ""


def _short(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def _user_folder() -> list[Path]:
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    try:
        return [Path(os.environ.get(variable) or usual, "animdither").expanduser()]
    except RuntimeError:  # There is no home folder.
        return []
