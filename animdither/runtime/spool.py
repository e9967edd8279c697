"""Spooling: keeping on disk what comes only once, so that it can be read again in flat memory.

Bytes become a `SpooledFile`, and frames or pictures a `Spool`.
"""

import pickle
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np

from animdither.errors import AnimditherError, cause
from animdither.frames import Colors, Frame

Item = TypeVar("Item")

UNPACKED_BYTES = 256 << 20  # Packing takes longer than decoding, so only a long clip's rest is.
PIECE_BYTES = 1 << 20  # copied at a time
_LENGTH_BYTES = 8  # before and after each item, so that the file can be read both ways


@contextmanager
def keeping(what: str, *others: type[Exception]) -> Iterator[None]:
    """What the system refuses inside the block is blamed on the temporary folder."""
    kinds: tuple[type[Exception], ...] = (OSError, *others)
    try:
        yield
    except kinds as error:
        raise AnimditherError(
            f"cannot keep {what} in {tempfile.tempdir or 'a temporary folder'}: {cause(error)}; "
            "make room there, or name another folder in TMPDIR"
        ) from None


def keeping_frames() -> AbstractContextManager[None]:
    return keeping("the frames")


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """Windows keeps a file that is still being read, which must not fail the run."""
    return tempfile.TemporaryDirectory(prefix="animdither-", ignore_cleanup_errors=True)


@dataclass(frozen=True)
class SpooledFile:
    """A copy of a stream. Readers open `path`, and messages give `name`."""

    path: Path
    name: str  # the user's

    @classmethod
    def of(cls, pieces: Iterable[bytes], name: str, cleanup: ExitStack) -> Self:
        path = Path(cleanup.enter_context(temporary_folder()), "source")
        with path.open("wb") as file:
            file.writelines(pieces)
        return cls(path, name)


class ItemFile(Generic[Item]):
    """A temporary file, which the system removes even if the process is killed."""

    def __init__(self) -> None:
        self._size = self._count = 0
        self._palette: Colors | None = None
        with keeping_frames():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return self._count

    def append(self, item: Item) -> None:
        data = zlib.compress(pickle.dumps(item), int(self._size > UNPACKED_BYTES))
        length = len(data).to_bytes(_LENGTH_BYTES)
        with keeping_frames():
            self._file.seek(self._size)
            self._size += self._file.write(length + data + length)
            self._file.flush()
        self._count += 1

    def __iter__(self) -> Iterator[Item]:
        position = 0
        while position < self._size:
            length = self._length_at(position)
            position += length + 2 * _LENGTH_BYTES
            yield self._next_item(length)

    def __reversed__(self) -> Iterator[Item]:
        position = self._size
        while position:
            position -= self._length_at(position - _LENGTH_BYTES) + 2 * _LENGTH_BYTES
            yield self._next_item(self._length_at(position))

    def clear(self) -> None:
        self._size = self._count = 0

    def close(self) -> None:
        with suppress(OSError):  # It would try a failed write again.
            self._file.close()

    def _length_at(self, position: int) -> int:
        with keeping_frames():
            self._file.seek(position)
            return int.from_bytes(self._file.read(_LENGTH_BYTES))

    def _next_item(self, length: int) -> Any:
        with keeping_frames():
            item = pickle.loads(zlib.decompress(self._file.read(length)))
        if not (isinstance(item, Frame) and item.cells and item.cells.palette is not None):
            return item
        # Later stages know a game's palette by its identity.
        if self._palette is None or not np.array_equal(self._palette, item.cells.palette):
            self._palette = item.cells.palette
        return replace(item, cells=item.cells._replace(palette=self._palette))


FrameFile = ItemFile[Frame[Colors]]


class Spool(Generic[Item]):
    """It can be iterated again and again, each time from the start, by one reader at a time.

    It takes only what is asked for, since --end or --frames may cut a generator that never stops.
    """

    def __init__(self, items: Iterator[Item]) -> None:
        self._unread, self._kept = items, ItemFile[Item]()

    def __iter__(self) -> Iterator[Item]:
        yield from self._kept
        for item in self._unread:
            try:
                self._kept.append(item)
            except (pickle.PicklingError, TypeError):
                yield item  # It is no picture, and its reader has better words for that.
                raise
            yield item

    def last_reading(self) -> Iterator[Item]:
        """Like iterating, but what is new is not kept."""
        unread, self._unread = self._unread, iter(())
        yield from self
        yield from unread

    def close(self) -> None:
        self._kept.close()
