"""The public `identify`: check the call, read, judge."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import numpy as np

from animdither.commands.identify.verdict import Identity, judge
from animdither.errors import AnimditherError
from animdither.formats import FRAMES
from animdither.frames import Colors, Frame
from animdither.options.declaring import refuse_unknown
from animdither.options.keywords import IdentifyKeywords
from animdither.options.table import Options
from animdither.read.origin import FrameFiles, Origin, PathLike, find_origin
from animdither.runtime.run import Run

if TYPE_CHECKING:
    from PIL.Image import Image


def identify(
    source: "PathLike | Image | Iterable[object]", **options: Unpack[IdentifyKeywords]
) -> Identity:
    """Tell which dither made a file, a uint8 array, a Pillow image, or frames as `convert` takes.

    Options bear the names of the command line's flags. A picture that cannot be judged gets the
    method "unknown" and a reason; one that cannot be read raises AnimditherError.
    """
    refuse_unknown(options, IdentifyKeywords.__annotations__)
    settings = Options.parse(options)
    origin = find_origin(source)
    from animdither.pipeline.editing import open_clip  # late, so that a missing file fails at once

    with Run(settings.threads) as run, open_clip(origin, settings, FRAMES, run) as clip:
        is_part = settings.start or settings.frames or settings.crop
        identity = judge(clip.frames(), lambda: _opening(origin) if is_part else None)
    return replace(identity, warnings=run.warnings)


def _opening(origin: Origin) -> Frame[Colors] | None:
    """The source's whole first frame, if the source can be read again."""
    from animdither.pipeline.editing import open_clip

    is_file = isinstance(origin, Path) and origin.is_file()
    if is_file or isinstance(origin, FrameFiles | list | tuple | np.ndarray):
        # That frame was not asked for, so a fault in it must not fail the call.
        with (
            suppress(AnimditherError),
            Run(1) as run,
            open_clip(origin, Options(), FRAMES, run) as clip,
        ):
            return next(clip.frames())
    return None
