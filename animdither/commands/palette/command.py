"""The `palette` command: fit a palette to clips, or convert a palette file."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from animdither.commands.palette.fitting import fit_to_clips
from animdither.errors import AnimditherError, OptionError
from animdither.options.declaring import flag, only_set
from animdither.options.table import RUN_OPTIONS, Options
from animdither.palette.files import PALETTE_SUFFIXES, is_still, writer_for
from animdither.palette.table import BUILT_IN, ColorTable, palette_path
from animdither.read.origin import files_of, find_origin
from animdither.runtime.run import Progress
from animdither.write.output import Inputs, Output


@dataclass(frozen=True)
class SavedPalette:
    """The fields are those of `--json`."""

    output: str
    colors: list[str]  # as hex digits
    warnings: list[str]


def make_palette(
    sources: list[str], output: str, *, progress: Progress | None, **options: object
) -> SavedPalette:
    path = Path(output)
    settings, write = Options.parse(options), writer_for(path)
    for source in sources:
        files = [Path(source)] if _is_palette(source) else files_of(find_origin(source))
        Inputs(files).protect(path)
    fitting = [name for name in only_set(options) if name not in RUN_OPTIONS]
    with Output(path, overwrite=settings.overwrite) as file:
        ready = _ready_made(sources, fitting)
        colors, warned = (ready.colors, []) if ready else fit_to_clips(sources, settings, progress)
        file.write(write(colors.tolist()))
    return SavedPalette(os.fspath(path), colors.tobytes().hex(" ", 3).split(), warned)


def _ready_made(sources: list[str], fitting: list[str]) -> ColorTable | None:
    """The palette that the input is, if it is one. `fitting` names the options that need a clip."""
    for source in filter(_is_palette, sources):
        if len(sources) > 1:
            raise OptionError(f"{source}: is a palette, and those are converted one at a time")
        if fitting:
            raise OptionError(f"{flag(fitting[0])} applies to clips, and {source} is a palette")
        return ColorTable.load(source)
    if len(sources) == 1 and not fitting and is_still(Path(sources[0])):
        with suppress(AnimditherError):  # It is no swatch, so it gets a fitted palette.
            return ColorTable.load(Path(sources[0]))
    return None


def _is_palette(source: str) -> bool:
    is_listed = "," in source and not palette_path(source) and not os.path.exists(source)  # noqa: PTH110
    is_named = source.lower() in BUILT_IN
    return is_listed or is_named or source.lower().endswith(PALETTE_SUFFIXES)
