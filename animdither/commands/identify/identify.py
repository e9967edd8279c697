"""The public `identify`: check the call, read, judge."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np

from animdither.commands.identify.verdict import Identity, judge
from animdither.formats import FRAMES
from animdither.options.declaring import refuse_unknown
from animdither.options.keywords import IdentifyKeywords
from animdither.options.table import Options
from animdither.read.origin import PathLike, find_origin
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
    from PIL.Image import Image

    refuse_unknown(options, IdentifyKeywords.__annotations__)
    settings = Options.parse(options)
    if isinstance(source, Image) or (isinstance(source, np.ndarray) and source.ndim == 2):
        source = [source]
    origin = find_origin(source)
    from animdither.pipeline.editing import open_clip  # late, so that a missing file fails at once

    with Run(settings.threads) as run, open_clip(origin, settings, FRAMES, run) as clip:
        identity = judge(clip.frames())
    return replace(identity, warnings=run.warnings)
