"""The public `posterize`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack, overload

from animdither.commands.results import Summary
from animdither.commands.truecolor import run_truecolor
from animdither.frames import Bytes
from animdither.options.declaring import refuse_unknown
from animdither.options.keywords import PosterizeKeywords
from animdither.options.restore import PosterizeOptions
from animdither.read.origin import PathLike
from animdither.runtime.run import Progress

if TYPE_CHECKING:
    from PIL.Image import Image


@overload
def posterize(
    source: "Bytes | Image",
    output: None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[PosterizeKeywords],
) -> Bytes: ...
@overload
def posterize(
    source: "PathLike | Image | Iterable[object]",
    output: PathLike,
    *,
    progress: Progress | None = None,
    **options: Unpack[PosterizeKeywords],
) -> Summary: ...
def posterize(
    source: "PathLike | Image | Iterable[object]",
    output: PathLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[PosterizeKeywords],
) -> Bytes | Summary:
    """Dither to fewer bits a channel, after any cropping or resizing.

    Sources, outputs and results are those of `undither`.
    """
    given = dict(options)
    refuse_unknown(given, PosterizeKeywords.__annotations__)
    return run_truecolor(source, output, PosterizeOptions.take(given), given, progress)
