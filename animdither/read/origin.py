"""A clip's origin: the files or pictures that a call names, found before any work."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from animdither.errors import OptionError
from animdither.read.files import FrameFiles, find_all

PathLike = str | os.PathLike[str]
Origin = Path | FrameFiles | Iterable[object] | None  # None is standard input.


def find_origin(source: PathLike | Iterable[object]) -> Origin:
    """A file that exists, the files of a sequence, the frames, or None for standard input."""
    names = [source] if isinstance(source, str | os.PathLike) else source
    if not isinstance(names, Iterable):
        raise OptionError(f"the source must be a path or frames, not {type(source).__name__}")
    if isinstance(names, np.ndarray):
        is_one_picture = names.ndim == 3 and names.shape[2] in (3, 4)  # not a stack of gray strips
        return [names] if is_one_picture else names
    if not isinstance(names, list | tuple):
        return names
    paths = [os.fspath(name) for name in names if isinstance(name, str | os.PathLike)]
    if not paths or len(paths) < len(names):
        return names
    return None if isinstance(names[0], str) and paths == ["-"] else find_all(paths)


def files_of(origin: object) -> list[Path]:
    if isinstance(origin, FrameFiles):
        return origin.paths
    return [origin] if isinstance(origin, Path) else []
