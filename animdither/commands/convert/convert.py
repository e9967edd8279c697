"""The public `convert`: check the call, then run it."""

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from animdither.commands.convert.once import convert_once
from animdither.commands.destination import default_output, destination_for
from animdither.commands.results import Result
from animdither.formats import format_of
from animdither.options.keywords import ConvertKeywords
from animdither.options.table import Options
from animdither.palette.table import palette_path
from animdither.read.origin import PathLike, find_origin
from animdither.runtime.progress import Progress
from animdither.write.output import Output

if TYPE_CHECKING:
    from PIL.Image import Image


def convert(
    source: "PathLike | Image | Iterable[object]",
    output: PathLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[ConvertKeywords],
) -> Result:
    """Convert a video, a picture, a frame sequence, or uint8 arrays or Pillow images.

    The output's name chooses its format. Options bear the names of the command line's flags.
    `output` defaults to the source's name with `.gif`.
    `progress(done, total)` is called on this thread, with None for an unknown total.
    Raises AnimditherError, and then leaves the output as it was.
    """
    format_ = format_of("-" if output is None else os.fspath(output))
    settings = Options.parse(options, format_)
    origin = find_origin(source)
    name = default_output(origin) if output is None else os.fspath(output)
    swatch = palette_path(options.get("palette"))
    destination = destination_for(output or name, format_, settings, origin, swatch)
    if settings.max_size and isinstance(destination, Output):
        # Most runs need no search.
        from animdither.commands.convert.max_size.trials import convert_within

        others = {**options, "palette": settings.palette, "max_size": None}
        result: Result = convert_within(
            source, destination, format_, settings.max_size, progress, others
        )
    else:
        result = convert_once(origin, destination, format_, settings, progress)
    if result.pixel_art:
        logging.getLogger("animdither").info(
            "%s: recovered %s; --pixel-art off keeps the capture as it is", name, result.pixel_art
        )
    return replace(result, output=name)
