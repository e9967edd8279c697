"""The public `undither`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack, overload

from animdither.commands.results import Summary
from animdither.commands.truecolor import run_truecolor
from animdither.frames import Bytes
from animdither.options.declaring import refuse_unknown
from animdither.options.keywords import UnditherKeywords
from animdither.options.restore import UnditherOptions
from animdither.read.origin import PathLike
from animdither.runtime.run import Progress

if TYPE_CHECKING:
    from PIL.Image import Image


@overload
def undither(
    source: "Bytes | Image",
    output: None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[UnditherKeywords],
) -> Bytes: ...
@overload
def undither(
    source: "PathLike | Image | Iterable[object]",
    output: PathLike,
    *,
    progress: Progress | None = None,
    **options: Unpack[UnditherKeywords],
) -> Summary: ...
def undither(
    source: "PathLike | Image | Iterable[object]",
    output: PathLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[UnditherKeywords],
) -> Bytes | Summary:
    """Smooth an ordered dither away, before any cropping or resizing.

    Takes the sources of `convert`, and writes truecolor. With no output, a uint8 array or a
    Pillow image gives an array: (H, W), (H, W, 3), (H, W, 4) or a stack of color frames, as given.
    """
    given = dict(options)
    refuse_unknown(given, UnditherKeywords.__annotations__)
    return run_truecolor(source, output, UnditherOptions.take(given), given, progress)
