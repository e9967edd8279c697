"""Where a command writes."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from math import ceil, floor
from pathlib import Path
from typing import IO

from animdither.errors import OptionError
from animdither.formats import (
    APNG,
    BY_SUFFIX,
    FRAMES,
    GIF,
    PNG,
    SHEET,
    Format,
    format_named,
    format_of,
    suffix_of,
)
from animdither.options.table import FILE_OPTIONS, Options
from animdither.options.values import sheet_path
from animdither.palette.table import palette_path
from animdither.read.origin import FrameFiles, Origin, PathLike, files_of
from animdither.read.parts import Playlist
from animdither.read.timing import DEFAULT_RATE, SLACK
from animdither.runtime.streams import is_open_file, name_of
from animdither.write.output import Folder, Inputs, NamedFolder, Output, SheetOutput, atlas_path


def named_output(output: object, format_name: str | None) -> tuple[Format, str | None]:
    """Its format, and its name if it has been given. An open file with no suffix gets a GIF."""
    asked = None if format_name is None else format_named(format_name)
    if output is None:
        return asked or GIF, None
    if isinstance(output, str | os.PathLike):
        name = os.fspath(output)
    elif is_open_file(output):
        name = name_of(output, "the output file")
    else:
        raise OptionError(
            f"the output must be a path or a binary file, not {type(output).__name__}"
        )
    own = BY_SUFFIX.get(Path(name).suffix.lower())
    if not is_open_file(output) and (own or not asked or name.endswith(("/", os.sep))):
        own = format_of(name)
    if asked and own and asked is not own and {asked, own} not in ({PNG, APNG}, {PNG, FRAMES}):
        raise OptionError(f"{name}: its name asks for {own.name}, and format for {asked.name}")
    return FRAMES if own is FRAMES else asked or own or GIF, name


def with_sheet(format_: Format, options: Mapping[str, object]) -> Format:
    """--as-sheet makes a sheet of a PNG."""
    return SHEET if format_ is PNG and options.get("as_sheet") is not None else format_


def default_output(origin: Origin, format_: Format = GIF) -> str:
    """Beside the input: a.mp4, a/ and a_0001.png with its fellows all give a.gif."""
    suffix = suffix_of(format_)
    origin = origin.parts[0].path if isinstance(origin, Playlist) else origin
    if isinstance(origin, Path):
        return os.fspath(origin.with_name(f"{origin.stem}{suffix}"))
    if not isinstance(origin, FrameFiles):
        raise OptionError("name the output with -o, since this input has no name")
    first = origin.paths[0]
    if Path(origin.name) == first.parent and first.parent.name not in ("", ".."):
        return f"{first.parent}{suffix}"
    stem = re.sub(r"[\W_]*\d+$", "", first.stem) or first.resolve().parent.name or "frames"
    return os.fspath(first.with_name(f"{stem}{suffix}"))


def destination_for(
    output: PathLike | IO[bytes],
    format_: Format,
    settings: Options,
    origin: Origin,
    given: Mapping[str, object],
) -> Output | Folder:
    """Raises if it is one of the inputs, or a file that the `given` options name."""
    piped = [0] if origin is None else []  # Standard input may be redirected from a file.
    inputs = Inputs([*files_of(origin), *piped, *_descriptors(origin), *option_files(given)])
    if settings.as_sheet:
        if not isinstance(output, str | os.PathLike) or output == "-":
            raise OptionError("--as-sheet writes two files; name the PNG by its path")
        for path in Path(output), atlas_path(Path(output)):
            inputs.protect(path)
        return SheetOutput(Path(output), settings.as_sheet, overwrite=settings.overwrite)
    if not isinstance(output, str | os.PathLike):
        stream = Output(output)
        for descriptor in _descriptors(output):
            inputs.protect(descriptor, stream.name)
        return stream
    if settings.keep_names:
        sources, part = _named_frames(origin, settings), _chosen_frames(settings)
        return NamedFolder(os.fspath(output), sources, part, inputs, overwrite=settings.overwrite)
    if format_ is FRAMES:
        first = settings.frames.first if settings.frames else 0
        return Folder(os.fspath(output), first, inputs, overwrite=settings.overwrite)
    if output == "-":
        return Output(None)
    inputs.protect(Path(output))
    return Output(Path(output), overwrite=settings.overwrite)


def option_files(given: Mapping[str, object]) -> list[Path]:
    files: list[object] = [palette_path(given.get("palette")), sheet_path(given.get("sheet"))]
    files += [given.get(name) for name in FILE_OPTIONS]
    return [Path(file) for file in files if isinstance(file, str | os.PathLike)]


def _named_frames(origin: Origin, settings: Options) -> list[Path]:
    from animdither.palette.files import is_still  # Videos need no Pillow.

    if isinstance(origin, FrameFiles):
        return (origin.as_listed() if settings.keep_order else origin).paths
    if isinstance(origin, Path) and origin.is_file() and is_still(origin) and not settings.temporal:
        return [origin]
    raise OptionError("--keep-names needs a picture file for each frame, such as a folder of them")


def _chosen_frames(settings: Options) -> slice:
    """As far as that is known without a look at them."""
    if settings.find_loop:
        return slice(0)
    if settings.frames:
        return slice(*settings.frames)
    rate, start, end = settings.fps or DEFAULT_RATE, settings.start, settings.end
    return slice(floor((start + SLACK) * rate), end and ceil((end - SLACK) * rate))


def _descriptors(file: object) -> list[int]:
    """Its own, if it is an open file on a disk."""
    with suppress(OSError, ValueError, AttributeError):
        if is_open_file(file):
            return [file.fileno()]
    return []
