"""Compiled kernels on disk: those that a run has kept, and those that came with a wheel.

A file's name holds a digest of all that its code depends on, so stale or foreign code is never
found. A file that is damaged or gone is only compiled again.
"""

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

import llvmlite
from llvmlite import binding as llvm

from animdither.runtime.jit.catalog import line_of, named_tuples_in
from animdither.runtime.jit.fingerprint import fingerprint
from animdither.runtime.jit.records import Code, Variant

SHIPPED = Path(__file__).with_name("shipped")
_V2 = "+cx16,+popcnt,+sahf,+sse3,+sse4.1,+sse4.2,+ssse3"
_V3 = f"{_V2},+avx,+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+xsave"
_V4 = f"{_V3},+avx512bw,+avx512cd,+avx512dq,+avx512f,+avx512vl"
# What a wheel's kernels are compiled for, best first: LLVM's name, and the features that it takes.
LEVELS = {"x86-64-v4": _V4, "x86-64-v3": _V3, "generic": ""}

_VARIABLES = ("NUMBA_BOUNDSCHECK", "NUMBA_ENABLE_AVX", "NUMBA_OPT")
_SEAL_BYTES = hashlib.sha256().digest_size
_unsaved: dict[str, Code] = {}  # where no folder can be written


class CacheFile:
    """The place of one variant."""

    def __init__(self, variant: Variant) -> None:
        self.variant, self.line = variant, line_of(variant)
        signature = self.line, variant.fuses, *named_tuples_in(variant.arguments)
        stem = f"{variant.function.__name__}.{fingerprint(variant.function, signature)[:20]}"
        self.name, *_ = names = [f"{stem}.{setting}.kernel" for setting in settings()]
        self._paths = [each / self.name for each in folders()] + [SHIPPED / each for each in names]

    def load(self) -> Code | None:
        return next((code for _, code in self._found()), _unsaved.get(self.name))

    @property
    def folder(self) -> Path | None:
        """Where it is kept, if it is."""
        return next((path.parent for path, _ in self._found()), None)

    def save(self, code: Code) -> None:
        """Whole or not at all, since other runs may be reading or writing the same file."""
        for folder in folders():
            partial = folder / f"{self.name}.{os.urandom(4).hex()}"
            try:
                with suppress(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    partial.write_bytes(sealed(code, self.name))
                    partial.replace(folder / self.name)
                    return
            finally:
                with suppress(OSError):
                    partial.unlink()
        _unsaved[self.name] = code

    def _found(self) -> Iterator[tuple[Path, Code]]:
        for path in self._paths:
            with suppress(OSError):
                if code := unsealed(path.read_bytes(), path.name):
                    yield path, code


def sealed(code: Code, name: str) -> bytes:
    body = marshal.dumps(tuple(code))
    return hashlib.sha256(name.encode() + body).digest() + body


def unsealed(content: bytes, name: str) -> Code | None:
    seal, body = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
    is_sound = seal == hashlib.sha256(name.encode() + body).digest()
    return Code(*marshal.loads(body)) if is_sound else None


@cache
def folders() -> list[Path]:
    """That a run may write to, in the order that they are tried."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    tried = [Path(named, "animdither") if named else Path(__file__).parents[2] / "__pycache__"]
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    with suppress(RuntimeError):  # There is no home folder.
        tried.append(Path(os.environ.get(variable) or usual, "animdither").expanduser())
    return tried


def is_writable() -> bool:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (trial := folder / f"trial.{os.urandom(4).hex()}").write_bytes(b"?")
            trial.unlink()
            return True
    return False


@cache
def settings() -> list[str]:
    """Digests of all else that code depends on: that which is compiled here, and then the levels.

    A processor that the user names to numba gets just the code for that one.
    """
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    levels = LEVELS if name is None and features is None else {}
    if features is None and str(name).lower() != "generic":
        with suppress(RuntimeError):  # LLVM cannot tell them on every system.
            features = llvm.get_host_cpu_features().flatten()
    present = {"", *(features or "").split(",")}
    processors = [(name or llvm.get_host_cpu_name(), features or "")]
    processors += [each for each in levels.items() if present.issuperset(each[1].split(","))]
    system = llvm.get_process_triple().rstrip(".0123456789")  # On macOS it ends in a version.
    versions = sys.implementation.cache_tag, llvmlite.__version__, numba_version()
    shared = system, versions, object.__basicsize__, *map(os.environ.get, _VARIABLES)
    return [hashlib.sha256(repr((each, shared)).encode()).hexdigest()[:12] for each in processors]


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
