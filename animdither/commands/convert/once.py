"""One conversion whose call has been checked."""

import time
from pathlib import Path

from animdither.commands.convert.original import smaller_original
from animdither.commands.results import PixelArt, PlanCacheUse, Result, summarize
from animdither.formats import Format
from animdither.options.table import Options
from animdither.read.origin import Origin
from animdither.runtime.run import Progress, Run
from animdither.write.output import Folder, Output


def convert_once(
    origin: Origin,
    destination: Output | Folder,
    format_: Format,
    options: Options,
    progress: Progress | None,
    rival: Path | None = None,
) -> Result:
    """`rival` is a GIF that is written instead if it is smaller."""
    began = time.perf_counter()
    with destination, Run(options.threads, progress) as run:
        # Imported late, so that a wrong call fails without waiting for LLVM.
        from animdither.pipeline.flow import transcode

        written, cache, found = transcode(origin, destination, format_, options, run)
        original = smaller_original(rival, destination.size) if rival else None
        if original and isinstance(destination, Output):
            destination.start_over()
            destination.write(original.data)
            written.frames = original.images
    summary = summarize(destination, written, began, run)
    return Result(
        **vars(summary),
        plan_cache=PlanCacheUse(cache.size, round(cache.hit_rate, 6)),
        pixel_art=found and PixelArt.of(found),
    )
