"""Where a command writes."""

import os
import re
from pathlib import Path

from animdither.errors import OptionError
from animdither.formats import FRAMES, Format
from animdither.options.table import Options
from animdither.read.files import FrameFiles
from animdither.read.origin import Origin, PathLike, files_of
from animdither.write.folder import Folder
from animdither.write.output import Inputs, Output


def default_output(origin: Origin) -> str:
    """Beside the input: a.mp4, a/ and a_0001.png with its fellows all give a.gif."""
    if isinstance(origin, Path):
        return os.fspath(origin.with_name(f"{origin.stem}.gif"))
    if not isinstance(origin, FrameFiles):
        raise OptionError("name the output with -o, since this input has no name")
    first = origin.paths[0]
    if Path(origin.name) == first.parent and first.parent.name not in ("", ".."):
        return f"{first.parent}.gif"
    stem = re.sub(r"[\W_]*\d+$", "", first.stem) or first.resolve().parent.name or "frames"
    return os.fspath(first.with_name(f"{stem}.gif"))


def destination_for(
    output: PathLike, format_: Format, settings: Options, origin: Origin, swatch: Path | None = None
) -> Output | Folder:
    """Raises if it is one of the inputs."""
    piped = [0] if origin is None else []  # Standard input may be redirected from a file.
    inputs = Inputs([*files_of(origin), *piped, *([swatch] if swatch else [])])
    if format_ is FRAMES:
        first = settings.frames.first if settings.frames else 0
        return Folder(os.fspath(output), first, inputs, overwrite=settings.overwrite)
    if output == "-":
        return Output(None, overwrite=False)
    inputs.protect(Path(output))
    return Output(Path(output), overwrite=settings.overwrite)
