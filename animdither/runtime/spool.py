"""Keeping frames on disk, for a source that is needed twice and can be read only once."""

import pickle
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress

from animdither.errors import AnimditherError, cause
from animdither.frames import Colors, Frame

UNPACKED_BYTES = 256 << 20  # Packing takes longer than decoding, so only a long clip's rest is.


class Spool:
    """Can be iterated again and again, each time from the start, by one reader at a time."""

    def __init__(self, frames: Iterator[Frame[Colors]]) -> None:
        self._unread = frames
        self._count = 0
        # The system removes this file even if the process is killed.
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def __iter__(self) -> Iterator[Frame[Colors]]:
        self._file.seek(0)
        for _ in range(self._count):
            length = int.from_bytes(self._file.read(8))
            yield pickle.loads(zlib.decompress(self._file.read(length)))
        for frame in self._unread:
            self._keep(frame)
            yield frame

    def last_reading(self) -> Iterator[Frame[Colors]]:
        """Like iterating, but what is new is not kept."""
        unread, self._unread = self._unread, iter(())
        yield from self
        yield from unread

    def _keep(self, frame: Frame[Colors]) -> None:
        data = zlib.compress(pickle.dumps(frame), int(self._file.tell() > UNPACKED_BYTES))
        try:
            self._file.write(len(data).to_bytes(8) + data)
            self._file.flush()
        except OSError as error:
            raise AnimditherError(
                f"cannot keep the frames in {tempfile.gettempdir()}: {cause(error)}"
            ) from None
        self._count += 1

    def close(self) -> None:
        with suppress(OSError):  # It would try a failed write again.
            self._file.close()
