"""A clip's origin: the files or pictures that a call names. Nothing here decodes."""

import fnmatch
import glob
import os
import re
import stat
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from animdither.errors import AnimditherError, OptionError, cause, failing_as, reading
from animdither.formats import COUNTER, numbered_names
from animdither.read.parts import MOST_PARTS, Part, Playlist, file_in, is_animation, part_named
from animdither.read.seek_cache import SeekCache
from animdither.runtime.spool import PIECE_BYTES, Spool, SpooledFile, keeping_frames
from animdither.runtime.streams import is_open_file, name_of, standard_input

if TYPE_CHECKING:
    from PIL.Image import Image

_PICTURE_SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".jfif", ".webp", ".avif", ".bmp", ".tif", ".tiff", ".tga"),
    *(".pcx", ".qoi", ".ppm", ".pgm", ".pbm", ".pnm", ".pam", ".exr", ".hdr", ".pfm"),
}
VIDEO_SUFFIXES = (
    *(".mp4", ".mkv", ".webm", ".mov", ".avi", ".ts", ".m4v", ".flv", ".wmv", ".mpg"),
    *(".mpeg", ".m2ts", ".mts", ".ogv", ".3gp", ".y4m", ".nut", ".mxf", ".asf", ".vob", ".ivf"),
)
_LITTER = ("thumbs.db", "desktop.ini", ".ds_store")
_LAST_NUMBER = re.compile(r"(.*?)(\d+)(\D*)", re.DOTALL)


@dataclass(frozen=True)
class FrameFiles:
    """A frame sequence, in the order in which it plays."""

    name: str
    paths: list[Path]
    listed: list[Path] = field(default_factory=list)  # as the user gave them, if that was a list
    is_still: bool = False  # All paths are then the one file that `name` stands for.
    is_picked: bool = False  # by the user, one by one, so neither order nor gaps are a slip

    def name_of(self, path: Path) -> str:
        return self.name if self.is_still else str(path)

    def as_listed(self) -> "FrameFiles":
        return replace(self, paths=self.listed, is_picked=True) if self.listed else self

    def warnings(self) -> Iterator[str]:
        if self.is_picked:
            return
        if self.listed not in ([], self.paths) and not _is_a_shells_order(self.listed):
            yield "the files play sorted by name; pass --keep-order to play them as listed"
        in_order = sorted(set(self.paths), key=natural_key)
        if gaps := [pair for pair in pairwise(in_order) if _is_gap(*pair)]:
            before, after = gaps[0]
            others = f", and {len(gaps) - 1} more after that" if len(gaps) > 1 else ""
            yield (
                "frames are missing: there is a gap in the numbers between "
                f"{before.name} and {after.name}{others}"
            )


class Lasting(NamedTuple):
    picture: object
    seconds: Fraction


@dataclass(frozen=True)
class Pushed:
    """Frames that a program hands over one by one. They have their own timing, as a video does."""

    pictures: Iterable[object]  # each a `Lasting`
    rate: Fraction  # of those that last the usual time

    def __iter__(self) -> Iterator[object]:
        return iter(self.pictures)


PathLike = str | os.PathLike[str]
SourceLike: TypeAlias = "PathLike | Image | Iterable[object]"  # what the public functions read
OneFile = Path | SpooledFile
OneSource = OneFile | FrameFiles | SeekCache | Iterable[object] | None  # None is standard input.
Origin = OneSource | Playlist


def find_origin(source: object, *, may_be_open: bool = False) -> Origin:
    """A file that exists, a sequence, a playlist, the frames, or None for standard input.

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
    return None if isinstance(names[0], str) and paths == ["-"] else _find_all(paths)


def is_one_picture(source: object) -> bool:
    if isinstance(source, np.ndarray):  # Three axes may also be a stack of gray pictures.
        return source.ndim == 2 or (source.ndim == 3 and source.shape[2] in (3, 4))
    # If Pillow is not loaded, or another thread is still loading it, this is none of its images.
    return isinstance(source, getattr(sys.modules.get("PIL.Image"), "Image", ()))


def joins(origin: object) -> bool:
    return isinstance(origin, Playlist) and len(origin.parts) > 1


def files_of(origin: object) -> list[Path]:
    if isinstance(origin, FrameFiles):
        return origin.paths
    if isinstance(origin, Playlist):
        return [part.path for part in origin.parts]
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


def _find(name: str) -> Path | FrameFiles:
    """A file, a folder, a glob or a %04d pattern. A name that exists is only a name."""
    path = Path(name)
    if os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises on a name that is too long.)
        entries = _entries(path)
        return _in_order(name, _pictures(entries), _without_pictures(path, entries))
    if os.path.lexists(name) or "://" in name:
        return _file(name)
    if COUNTER.search(path.name):
        names = numbered_names(path.name)
        matches = [entry for entry in _entries(path.parent) if names.fullmatch(entry.name)]
    elif not re.search(r"[*?[]", name):
        return _file(name)
    elif os.path.isdir(path.parent):  # noqa: PTH112
        names = re.compile(fnmatch.translate(path.name), re.IGNORECASE)
        matches = [entry for entry in _entries(path.parent) if names.match(entry.name)]
    else:
        matches = [Path(match) for match in glob.glob(name, recursive=True)]  # noqa: PTH207
    matches = _pictures(matches) or [match for match in matches if match.is_file()]
    files = _in_order(name, matches, "no such file, and none matches it as a pattern")
    return files.paths[0] if len(files.paths) == 1 else files


def _find_all(names: list[str]) -> Path | FrameFiles | Playlist:
    """Clips play as listed. Pictures are sorted, since a shell expands *.png with 10 before 2.

    A list that repeats a file is no shell's work, and plays as it is.
    """
    name = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
    parts: list[Part] = []
    sequences = []
    for each in (each for each in names if len(names) == 1 or not _is_litter(Path(each))):
        if file_in(each) != each:
            parts.append(part_named(each)._replace(path=_file(file_in(each))))
            continue
        if each == "-" and not os.path.lexists(each):
            raise OptionError("standard input cannot be joined to other inputs; save it as a file")
        found = _find(each)
        if len(names) == 1 and (isinstance(found, Path) or os.path.isdir(each)):  # noqa: PTH112
            return found
        parts += map(Part, [found] if isinstance(found, Path) else found.paths)
        sequences += [found] if isinstance(found, FrameFiles) else []
    paths = [part.path for part in parts]
    if any(file_in(each) != each for each in names) or _has_clips(paths):
        for frames in (each for each in sequences if not _has_clips(each.paths)):
            raise AnimditherError(
                f"{frames.name}: a frame sequence cannot be joined to clips; "
                "convert it to an APNG first, and join that"
            )
        return Playlist(name, [part._replace(path=_regular(part.path)) for part in parts])
    if len(names) == 1:
        return found
    files = FrameFiles(name, _in_order(name, paths, "none is a picture").paths, paths)
    has_repeats = len(set(map(os.path.abspath, paths))) < len(paths)
    return files.as_listed() if has_repeats else files


def _has_clips(paths: list[Path]) -> bool:
    """Of a long sequence only the ends are looked into. Its reader refuses an animation too."""
    looked_at = paths if len(paths) <= MOST_PARTS else [paths[0], paths[-1]]
    has_video = any(path.suffix.lower() in VIDEO_SUFFIXES for path in paths)
    return has_video or any(map(is_animation, looked_at))


def _regular(path: Path) -> Path:
    if not path.is_file():
        raise AnimditherError(f"{path}: is not a regular file, and only those are cut or joined")
    return path


def _without_pictures(folder: Path, entries: list[Path]) -> str:
    suffixes = [entry.suffix for entry in entries if entry.suffix.lower() in VIDEO_SUFFIXES]
    if not suffixes:
        return "has no pictures in it"
    pattern = folder / f"*{max(sorted(set(suffixes)), key=suffixes.count)}"
    return (
        "holds videos, but a folder stands for the frames of one clip; "
        f'to convert each video, give "{pattern}" to `animdither batch`'
    )


def _file(name: str) -> Path:
    try:
        status = Path(name).stat()
    except (OSError, ValueError) as error:
        reason = "only local files are read; download it first" if "://" in name else cause(error)
        raise AnimditherError(f"{name}: {reason}") from None
    if stat.S_ISREG(status.st_mode) and not status.st_size:
        raise AnimditherError(f"{name}: is empty")
    return Path(name)


def _entries(folder: Path) -> list[Path]:
    with failing_as(str(folder), (OSError, ValueError)):
        return [entry for entry in folder.iterdir() if not entry.is_dir()]


def _pictures(paths: list[Path]) -> list[Path]:
    """A GIF among other pictures is most likely an earlier result, and no frame."""
    visible = [path for path in paths if not path.name.startswith(".")]
    stills = [path for path in visible if path.suffix.lower() in _PICTURE_SUFFIXES]
    return stills or [path for path in visible if path.suffix.lower() == ".gif"]


def inputs_among(paths: list[Path], *, are_clips: bool) -> list[Path]:
    """Of files that were picked together, as by selecting all in a folder."""
    clips = [path for path in paths if path.suffix.lower() in (*VIDEO_SUFFIXES, ".apng")]
    gifs = [path for path in paths if path.suffix.lower() == ".gif" and (clips or are_clips)]
    meant = {path for path in (*clips, *gifs, *_pictures(paths)) if not _is_litter(path)}
    return [path for path in paths if path in meant] or paths


def _is_litter(path: Path) -> bool:
    return path.name.lower() in _LITTER or path.name.startswith("._")


def _in_order(name: str, paths: Iterable[Path], if_none: str) -> FrameFiles:
    ordered = sorted((path for path in paths if not _is_litter(path)), key=natural_key)
    if not ordered:
        raise AnimditherError(f"{name}: {if_none}")
    return FrameFiles(name, ordered)


def natural_key(path: Path) -> tuple[list[str | int], Path]:
    parts = re.split(r"(\d+)", os.fspath(path.parent / path.stem).casefold())
    return [int(part) if position % 2 else part for position, part in enumerate(parts)], path


def _is_a_shells_order(paths: list[Path]) -> bool:
    """Shells sort by code point, or by a locale that overlooks case, accents or punctuation."""
    names = list(map(os.fspath, paths))
    plain = [re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", n)).lower() for n in names]
    by_locale = ([re.sub(r"[\W_]", mark, name) for name in plain] for mark in (r"\g<0>", "", r" "))
    return any(keys == sorted(keys) for keys in (names, [n.upper() for n in names], *by_locale))


def _is_gap(first: Path, second: Path) -> bool:
    one, other = (_LAST_NUMBER.fullmatch(path.stem.casefold()) for path in (first, second))
    if not (one and other and one[1] == other[1]):
        return False
    return int(other[2]) > int(one[2]) + 1
