"""The public `convert`: check the call, then run it once, or search for what fits --max-size."""

import os
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any, Unpack

from animdither.commands.choosing import surveyed
from animdither.commands.convert.once import convert_once, growth_warnings, unchanged_gif
from animdither.commands.destination import (
    default_output,
    destination_for,
    named_output,
    with_sheet,
)
from animdither.commands.results import Result
from animdither.options.declaring import only_set, parse_values
from animdither.options.keywords import ConvertKeywords
from animdither.options.table import Options
from animdither.read.origin import PathLike, SourceLike, find_origin, joins
from animdither.runtime.run import Progress
from animdither.runtime.streams import is_open_file
from animdither.write.output import Output

_SHRINK_FURTHER = "to shrink a GIF further, try --quality 50, a smaller --width, or --max-size"


def convert(
    source: "SourceLike | IO[bytes]",
    output: PathLike | IO[bytes] | None = None,
    *,
    format: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[ConvertKeywords],
) -> Result:
    """Convert a video, a picture, a frame sequence, or uint8 arrays or Pillow images.

    `source` and `output` may be binary files. The output's name chooses its format, or else
    `format` does, such as "gif". `output` defaults to the source's name with that suffix.
    Options bear the names of the command line's flags; --for is `for_`.
    `progress(done, total)` is called on this thread, with None for an unknown total.
    Raises AnimditherError, and then leaves the output as it was.
    """
    return Conversion(source, output, format, options).run(progress)


class Conversion:
    """A call that has been checked, as far as that needs no look at the frames."""

    def __init__(
        self,
        source: object,
        output: PathLike | IO[bytes] | None,
        format_name: str | None,
        options: Mapping[str, Any],
    ) -> None:
        if output is None and options.get("as_sheet") is not None:
            format_name = format_name or "png"
        format_, name = named_output(output, format_name)
        self._format = with_sheet(format_, options)
        named = {"for_" if option == "for" else option: value for option, value in options.items()}
        self._parsed = parse_values(Options, named)
        Options.checked(self._parsed, self._format, joins=True)  # before a look at the source
        self._origin = find_origin(source, may_be_open=True)
        self.settings = Options.checked(self._parsed, self._format, joins=joins(self._origin))
        self._name = name or default_output(self._origin, self._format)
        target = output if is_open_file(output) or isinstance(output, os.PathLike) else self._name
        self.destination = destination_for(
            target, self._format, self.settings, self._origin, options
        )
        self.destination.check_vacant()

    def run(self, progress: Progress | None) -> Result:
        began, settings, destination = time.perf_counter(), self.settings, self.destination
        with surveyed(self._origin, self._name, self._format, self._parsed, progress) as call:
            if (settings.max_size or settings.for_) and isinstance(destination, Output):
                # Most runs need no search, and a wrong call does not wait for LLVM.
                from animdither.commands.convert.max_size import convert_within

                result = convert_within(call, destination)
            else:
                origin, settings = call.origin, call.settings()
                gif = unchanged_gif(origin, self._format, self._parsed)
                result = convert_once(
                    origin, destination, self._format, settings, call.progress, gif
                )
                if gif and not {"quality", "lossy"} & set(only_set(self._parsed)):
                    call.notify(_SHRINK_FURTHER)
            call.warnings += growth_warnings(call.origin, self._format, self._parsed, result)
        if joins(self._origin):
            call.notify("joined its inputs; `animdither batch` converts each by itself")
        if result.pixel_art:
            call.notify(f"recovered {result.pixel_art}; --pixel-art off keeps the capture as it is")
        return replace(call.completed(result), seconds=round(time.perf_counter() - began, 3))
