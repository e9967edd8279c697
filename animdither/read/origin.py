"""A clip's origin: the files or pictures that a call names, found before any work."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from animdither.errors import OptionError
from animdither.read.files import FrameFiles, find_all
from animdither.runtime.streams import is_open_file

if TYPE_CHECKING:
    from animdither.read.recent import RecentFrames

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Revisited:
    """A file whose same few frames are read again and again."""

    path: Path
    recent: "RecentFrames"


Origin = Path | FrameFiles | Revisited | Iterable[object] | None  # None is standard input.


def find_origin(source: object, *, may_be_open: bool = False) -> Origin:
    """A file that exists, the files of a sequence, the frames, or None for standard input.

    An open file is handed back as it is, for the caller to copy.
    """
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
    return [origin] if isinstance(origin, Path) else []
