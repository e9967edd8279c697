"""Where a command writes."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import IO

from animdither.errors import OptionError
from animdither.formats import (
    APNG,
    BY_SUFFIX,
    FRAMES,
    GIF,
    PNG,
    Format,
    format_named,
    format_of,
    suffix_of,
)
from animdither.options.table import Options
from animdither.read.origin import FrameFiles, Origin, PathLike, files_of
from animdither.runtime.streams import is_open_file, name_of
from animdither.write.output import Folder, Inputs, Output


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


def default_output(origin: Origin, format_: Format = GIF) -> str:
    """Beside the input: a.mp4, a/ and a_0001.png with its fellows all give a.gif."""
    suffix = suffix_of(format_)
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
    swatch: Path | None = None,
) -> Output | Folder:
    """Raises if it is one of the inputs."""
    piped = [0] if origin is None else []  # Standard input may be redirected from a file.
    inputs = Inputs(
        [*files_of(origin), *piped, *_descriptors(origin), *([swatch] if swatch else [])]
    )
    if not isinstance(output, str | os.PathLike):
        stream = Output(output)
        for descriptor in _descriptors(output):
            inputs.protect(descriptor, stream.name)
        return stream
    if format_ is FRAMES:
        first = settings.frames.first if settings.frames else 0
        return Folder(os.fspath(output), first, inputs, overwrite=settings.overwrite)
    if output == "-":
        return Output(None)
    inputs.protect(Path(output))
    return Output(Path(output), overwrite=settings.overwrite)


def _descriptors(file: object) -> list[int]:
    """Its own, if it is an open file on a disk."""
    with suppress(OSError, ValueError, AttributeError):
        if is_open_file(file):
            return [file.fileno()]
    return []
