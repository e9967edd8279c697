"""The public `undither` and `posterize`: a result with no palette, as a file or an array."""

import os
import time
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np

from animdither.commands.choosing import surveyed
from animdither.commands.destination import destination_for
from animdither.commands.results import Summary, summarize
from animdither.errors import OptionError
from animdither.formats import BY_SUFFIX, FRAMES, GIF, MP4, Format, format_of
from animdither.frames import Bytes
from animdither.options.declaring import parse_values, refuse_unknown
from animdither.options.keywords import PosterizeKeywords, UnditherKeywords
from animdither.options.restore import PosterizeOptions, TruecolorJob, UnditherOptions, take_job
from animdither.options.table import Options
from animdither.read.origin import PathLike, SourceLike, find_origin, is_one_picture, joins
from animdither.runtime.run import Progress, Run

if TYPE_CHECKING:
    from PIL.Image import Image

SUFFIXES = [suffix for suffix, format_ in BY_SUFFIX.items() if format_ not in (GIF, MP4)]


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
    source: SourceLike,
    output: PathLike,
    *,
    progress: Progress | None = None,
    **options: Unpack[UnditherKeywords],
) -> Summary: ...
def undither(
    source: SourceLike,
    output: PathLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[UnditherKeywords],
) -> Bytes | Summary:
    """Smooth an ordered dither away, before any cropping or resizing.

    Takes the sources of `convert`, and writes truecolor. With no output, a uint8 array or a
    Pillow image gives an array: (H, W), (H, W, 3), (H, W, 4) or a stack of color frames, as given.
    """
    refuse_unknown(options, UnditherKeywords.__annotations__)
    return _run(source, output, UnditherOptions, dict(options), progress)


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
    source: SourceLike,
    output: PathLike,
    *,
    progress: Progress | None = None,
    **options: Unpack[PosterizeKeywords],
) -> Summary: ...
def posterize(
    source: SourceLike,
    output: PathLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[PosterizeKeywords],
) -> Bytes | Summary:
    """Dither to fewer bits a channel, after any cropping or resizing.

    Sources, outputs and results are those of `undither`.
    """
    refuse_unknown(options, PosterizeKeywords.__annotations__)
    return _run(source, output, PosterizeOptions, dict(options), progress)


def _run(
    source: Any,
    output: PathLike | None,
    table: type[TruecolorJob],
    options: dict[str, object],
    progress: Progress | None,
) -> Bytes | Summary:
    job = take_job(table, options)
    parsed = parse_values(Options, options)
    if output is None:
        return _to_array(source, job, parsed, progress)
    began, name = time.perf_counter(), os.fspath(output)
    format_ = _truecolor_format(name)
    Options.checked(parsed, format_, joins=True)  # before a look at the source
    origin = find_origin([source] if _is_one_picture(source) else source)
    settings = Options.checked(parsed, format_, joins=joins(origin))
    destination = destination_for(name, format_, settings, origin, options)
    with (
        destination,
        surveyed(origin, name, format_, parsed, progress) as call,
        Run(settings.threads, call.progress) as run,
    ):
        # Imported late, so that a wrong call fails without waiting for LLVM.
        from animdither.pipeline.truecolor import transcode_truecolor

        written = transcode_truecolor(call.origin, destination, format_, call.settings(), job, run)
    return call.completed(summarize(destination, written, began, run))


def _to_array(
    source: Any, job: TruecolorJob, parsed: Mapping[str, object], progress: Progress | None
) -> Bytes:
    settings, is_single = Options.checked(parsed, FRAMES), _is_one_picture(source)
    if not (is_single or isinstance(source, np.ndarray)):
        raise OptionError("name the output; only an array or a Pillow image needs none")
    if settings.keep_names:
        raise OptionError("--keep-names needs a folder as the output")
    if is_single and settings.temporal:
        raise OptionError("--temporal needs an output or a stack of frames, not one picture")
    from animdither.pipeline.truecolor import truecolor_pictures

    origin = [source] if is_single else source
    with (
        surveyed(origin, "the result", FRAMES, parsed, progress) as call,
        Run(settings.threads, call.progress) as run,
    ):
        pictures, _ = truecolor_pictures(origin, FRAMES, call.settings(), job, run)
        results = [frame.content for frame in pictures]
        run.meter.report(finished=True)
    for warning in (*call.warnings, *run.warnings):
        warnings.warn(warning, stacklevel=4)
    stack = np.stack([picture.pixels for picture in results])[..., None].view(np.uint8)
    channels = 4 if results[0].has_alpha else 3
    if isinstance(source, np.ndarray) and source.ndim > 2 and source.shape[-1] in (3, 4):
        channels = source.shape[-1]
    is_gray = isinstance(source, np.ndarray) and source.ndim == 2 and len(set(job.bits)) == 1
    stack = stack[..., 0] if is_gray else stack[..., :channels]
    return np.ascontiguousarray(stack[0] if is_single and len(stack) == 1 else stack)


def _truecolor_format(name: str) -> Format:
    with_suffix = f"name an output that ends in {', '.join(SUFFIXES)}, or / for PNG frames"
    try:
        format_ = format_of(name)
    except OptionError:
        raise OptionError(f"{name}: is of no known format; {with_suffix}") from None
    if format_ in (GIF, MP4):
        cause = "a GIF has a palette" if format_ is GIF else "MP4 is lossy"
        raise OptionError(f"{name}: {cause}, and would spoil a truecolor result; {with_suffix}")
    return format_


def _is_one_picture(source: object) -> bool:
    is_gray = isinstance(source, np.ndarray) and source.shape[2:] == (1,)
    return is_gray or is_one_picture(source)
