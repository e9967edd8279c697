"""An output that appears whole or not at all."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self

from animdither.errors import AnimditherError, cause
from animdither.runtime.streams import is_terminal, standard_output

_PIECE = 2**20  # bytes


class Inputs:
    """The files that a run reads, under whatever name, or by their descriptor."""

    def __init__(self, paths: Iterable[Path | int]) -> None:
        self._identities = {_identity(path) for path in paths} - {None}

    def protect(self, output: Path) -> None:
        if _identity(output) in self._identities:
            raise AnimditherError(
                f"{output}: is the input, which is never replaced; name another output"
            )


def _identity(path: Path | int) -> tuple[int, int] | str | None:
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(str(path)).lower()


@contextmanager
def named_errors(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AnimditherError(f"{name}: cannot be written: {cause(error)}") from None


class Output:
    """Collects bytes in a draft, and publishes them if the `with` block ends well.

    The destination is a path, or standard output for None. A library that wants a file's name
    may write to `draft_path` instead.
    """

    def __init__(self, path: Path | None, *, overwrite: bool) -> None:
        self.name = os.fspath(path) if path else "standard output"
        self.size = 0
        self._path, self._overwrite = path, overwrite
        self.draft_path: Path | None = None
        self._draft: BinaryIO

    def __enter__(self) -> Self:
        with named_errors(self.name):
            self.check_vacant()
            if self._path:
                folder = Path(os.path.realpath(self._path)).parent
                self.draft_path = folder / f".animdither-{os.urandom(6).hex()}.part"
                self._draft = self.draft_path.open("xb")
            else:
                self._draft = tempfile.TemporaryFile()
        return self

    def write(self, data: bytes) -> None:
        with named_errors(self.name):
            self.size += self._draft.write(data)

    def copy_from(self, finished: Path) -> None:
        """Write a file that was made elsewhere."""
        with finished.open("rb") as file:
            while piece := file.read(_PIECE):
                self.write(piece)

    def rewrite(self, position: int, data: bytes) -> None:
        """Fill in a header, once its numbers are known."""
        with named_errors(self.name):
            self._draft.seek(position)
            self._draft.write(data)
            self._draft.seek(0, os.SEEK_END)

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            if error_type is None:
                with named_errors(self.name):
                    self._publish()
        finally:
            with suppress(OSError):  # Closing tries a failed write again.
                self._draft.close()
            if self.draft_path:
                self.draft_path.unlink(missing_ok=True)

    def _publish(self) -> None:
        self._draft.flush()
        if not (self._path and self.draft_path):
            self._draft.seek(0)
            shutil.copyfileobj(self._draft, sys.stdout.buffer)
            sys.stdout.buffer.flush()
            return
        os.fsync(self._draft.fileno())
        self._draft.close()
        self.size = self.draft_path.stat().st_size
        self.check_vacant()
        with suppress(OSError):
            shutil.copymode(self._path, self.draft_path)
        self.draft_path.replace(os.path.realpath(self._path))  # A link stays a link.

    def check_vacant(self) -> None:
        if self._path is None:
            if is_terminal(standard_output()):
                raise AnimditherError("standard output is a terminal; redirect it")
        elif not self._path.parent.is_dir():
            raise AnimditherError(f"{self.name}: the folder {self._path.parent} does not exist")
        elif self._path.exists() and not self._path.is_file():
            raise AnimditherError(f"{self.name}: is not a regular file; choose another output")
        elif self._path.exists() and not self._overwrite:
            raise AnimditherError(f"{self.name}: already exists; pass -y (overwrite) to replace it")
