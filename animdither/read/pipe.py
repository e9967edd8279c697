"""Standard input, or another file that can be read only once."""

import io
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from animdither.errors import AnimditherError, cause

_HEAD_BYTES = 1024
_KEPT_BYTES = 4 << 20  # enough for a container's header


class Pipe:
    """Its first bytes can be looked at, and are then read again."""

    def __init__(self, path: Path | None, cleanup: ExitStack) -> None:
        self.description = str(path or "standard input")
        self.was_interrupted = False
        self._cleanup = cleanup
        if path is None and (sys.stdin is None or sys.stdin.isatty()):
            raise AnimditherError("standard input: nothing is piped in")
        try:
            # No buffer, whose lock a thread that waits for data would hold for ever.
            self._file = io.FileIO(path or sys.stdin.fileno(), closefd=path is not None)
            cleanup.enter_context(self._file)
            self.head = b""
            while len(self.head) < _HEAD_BYTES and (more := self._file.read(_HEAD_BYTES)):
                self.head += more
        except OSError as error:
            raise AnimditherError(f"{self.description}: cannot be read: {cause(error)}") from None
        if not self.head:
            raise AnimditherError(f"{self.description}: is empty")
        self._unread = io.BytesIO(self.head)
        self.beginning = bytearray()  # of what has been read

    def read(self, size: int) -> bytes:
        """PyAV cannot pass Ctrl-C on from here, so that ends the data, and is noted."""
        try:
            data = b"" if self.was_interrupted else self._unread.read(size) or self._file.read(size)
            self.beginning += data[: _KEPT_BYTES - len(self.beginning)]
            return data
        except KeyboardInterrupt:
            self.was_interrupted = True
            return b""

    def saved(self) -> Path:
        """All of it, in a temporary file."""
        try:
            folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            path = Path(self._cleanup.enter_context(folder), "piped input")
            with path.open("wb") as copy:
                copy.write(self.head)
                shutil.copyfileobj(self._file, copy)
        except OSError as error:
            raise AnimditherError(
                f"{self.description}: cannot be kept in {tempfile.gettempdir()}: {cause(error)}"
            ) from None
        self._cleanup.enter_context(self._named_in_errors(path))
        return path

    @contextmanager
    def _named_in_errors(self, copy: Path) -> Iterator[None]:
        try:
            yield
        except AnimditherError as error:
            raise type(error)(str(error).replace(str(copy), self.description)) from None
