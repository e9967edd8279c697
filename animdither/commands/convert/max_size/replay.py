"""Making a source readable again and again, though it may be a pipe or a generator."""

import os
import pickle
import shutil
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np


class Replay:
    """Keeps in the file `copy` what can be read only once."""

    def __init__(self, source: object, copy: Path) -> None:
        if isinstance(source, list | tuple) and len(source) == 1:
            source = source[0] if isinstance(source[0], str | os.PathLike) else source
        self._source, self._copy, self._name = source, copy, os.fspath(copy)
        self._unread: Iterable[object] | None = None
        self._is_recorded = False
        if not isinstance(source, str | os.PathLike):
            if isinstance(source, Iterable) and not isinstance(source, Sequence | np.ndarray):
                self._unread, self._is_recorded = source, True
        elif source == "-" or _is_pipe(Path(source)):
            is_stdin = source == "-"
            opened = nullcontext(sys.stdin.buffer) if is_stdin else Path(source).open("rb")  # noqa: SIM115
            with opened as stream, copy.open("wb") as file:
                shutil.copyfileobj(stream, file)
            self._source, self._name = copy, "standard input" if is_stdin else os.fspath(source)

    @property
    def is_recording(self) -> bool:
        """Whether the next reading must run to its end, since later ones get what it took."""
        return self._unread is not None

    def reading(self) -> object:
        unread, self._unread = self._unread, None
        if unread is not None:
            return self._record(unread)
        return self._play() if self._is_recorded else self._source

    def renamed(self, message: str) -> str:
        """The message as it would be about the source itself."""
        return message.replace(os.fspath(self._copy), self._name)

    def _record(self, pictures: Iterable[object]) -> Iterator[object]:
        """Lazily, because --end or --frames may cut a generator that never stops."""
        self._copy.touch()
        for picture in pictures:
            # What cannot be pickled is no picture, and the reader will say so.
            with suppress(pickle.PicklingError, TypeError), self._copy.open("ab") as file:
                data = zlib.compress(pickle.dumps(picture), 1)
                file.write(len(data).to_bytes(8) + data)
            yield picture

    def _play(self) -> Iterator[object]:
        with self._copy.open("rb") as file:
            while length := int.from_bytes(file.read(8)):
                yield pickle.loads(zlib.decompress(file.read(length)))


def _is_pipe(path: Path) -> bool:
    return os.path.exists(path) and not (path.is_file() or path.is_dir())  # noqa: PTH110
