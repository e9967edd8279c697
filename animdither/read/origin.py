"""A clip's origin: the files or pictures that a call names, found before any work."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from animdither.errors import AnimditherError, OptionError
from animdither.read.files import FrameFiles, find_all
from animdither.read.pushed import Pushed
from animdither.read.seek_cache import SeekCache
from animdither.runtime.spool import PIECE_BYTES, Spool, SpooledFile, keeping_frames
from animdither.runtime.streams import is_open_file, name_of, reading, standard_input

PathLike = str | os.PathLike[str]
OneFile = Path | SpooledFile
Origin = OneFile | FrameFiles | SeekCache | Iterable[object] | None  # None is standard input.


def find_origin(source: object, *, may_be_open: bool = False) -> Origin:
    """A file that exists, the files of a sequence, the frames, or None for standard input.

    An open file is handed back as it is, for the caller to spool.
    """
    if isinstance(source, SpooledFile):
        return source
    if is_open_file(source):
        if not may_be_open:
            raise OptionError("only convert reads an open file; give its path")
        return source
    if isinstance(source, bytes | bytearray):
        raise OptionError("the source is bytes; wrap a file's contents in io.BytesIO")
    is_one = isinstance(source, str | os.PathLike) or is_one_picture(source)
    names = [source] if is_one else source
    if not isinstance(names, Iterable):
        raise OptionError(f"the source must be a path or frames, not {type(source).__name__}")
    if not isinstance(names, list | tuple):
        return names
    paths = [os.fspath(name) for name in names if isinstance(name, str | os.PathLike)]
    if not paths or len(paths) < len(names):
        return names
    return None if isinstance(names[0], str) and paths == ["-"] else find_all(paths)


def is_one_picture(source: object) -> bool:
    if isinstance(source, np.ndarray):  # Three axes may also be a stack of gray pictures.
        return source.ndim == 2 or (source.ndim == 3 and source.shape[2] in (3, 4))
    # If Pillow is not loaded, or another thread is still loading it, this is none of its images.
    return isinstance(source, getattr(sys.modules.get("PIL.Image"), "Image", ()))


def files_of(origin: object) -> list[Path]:
    if isinstance(origin, FrameFiles):
        return origin.paths
    if isinstance(origin, SpooledFile):
        return [origin.path]
    return [origin] if isinstance(origin, Path) else []


@contextmanager
def spooled(origin: Origin, *, is_read_again: bool) -> Iterator[Origin]:
    """The same clip, in a form that can be read as often as it will be."""
    with ExitStack() as cleanup:
        if is_open_file(origin):  # Only a file with a name can be read as a path would be.
            origin = _copy_of(origin, name_of(origin, "the input file"), cleanup)
        elif not is_read_again:
            pass
        elif origin is None:
            origin = _copy_of(standard_input().buffer, "standard input", cleanup)
        elif isinstance(origin, Path) and not origin.is_file():
            with reading(str(origin)), origin.open("rb") as pipe:
                origin = _copy_of(pipe, str(origin), cleanup)
        elif isinstance(origin, Iterable) and not isinstance(origin, Sequence | np.ndarray):
            spool = cleanup.enter_context(closing(Spool(iter(origin))))
            origin = replace(origin, pictures=spool) if isinstance(origin, Pushed) else spool
        yield origin


def _copy_of(stream: IO[bytes], name: str, cleanup: ExitStack) -> SpooledFile:
    def pieces() -> Iterator[bytes]:
        with reading(name):
            while piece := stream.read(PIECE_BYTES):
                yield piece

    with keeping_frames():
        copy = SpooledFile.of(pieces(), name, cleanup)
    if not copy.path.stat().st_size:
        raise AnimditherError(f"{name}: is empty, or has been read to its end")
    return copy
