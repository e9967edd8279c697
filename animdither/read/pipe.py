"""Standard input, or another file that can be read only once."""

import io
import tempfile
from contextlib import ExitStack
from functools import partial
from itertools import chain
from pathlib import Path

from animdither.errors import AnimditherError, cause
from animdither.runtime.spool import PIECE_BYTES, SpooledFile
from animdither.runtime.streams import reading, standard_input

_HEAD_BYTES = 1024
_KEPT_BYTES = 4 << 20  # enough for a container's header


class Pipe:
    """Its first bytes can be looked at, and are then read again."""

    def __init__(self, path: Path | None, cleanup: ExitStack) -> None:
        self.name = str(path or "standard input")
        self.was_interrupted = False
        with reading(self.name):
            # No buffer, whose lock a thread that waits for data would hold for ever.
            self._file = io.FileIO(path or standard_input().fileno(), closefd=path is not None)
            cleanup.enter_context(self._file)
            self.head = b""
            while len(self.head) < _HEAD_BYTES and (more := self._file.read(_HEAD_BYTES)):
                self.head += more
        if not self.head:
            raise AnimditherError(f"{self.name}: is empty")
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

    def spooled(self, cleanup: ExitStack) -> SpooledFile:
        rest = iter(partial(self._file.read, PIECE_BYTES), b"")
        try:
            return SpooledFile.of(chain([self.head], rest), self.name, cleanup)
        except OSError as error:
            raise AnimditherError(
                f"{self.name}: cannot be kept in {tempfile.gettempdir()}: {cause(error)}"
            ) from None
