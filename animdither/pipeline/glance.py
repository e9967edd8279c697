"""What the first frames of a conversion tell, without converting them."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from animdither.edit.pixel_art.grid import exact_cell
from animdither.edit.pixel_art.settings import Finding
from animdither.formats import Format
from animdither.options import stages
from animdither.options.table import Options
from animdither.options.values import AUTO
from animdither.pipeline.editing import edit, open_clip, open_excerpt
from animdither.read.origin import Origin
from animdither.runtime.run import Run

FRAMES = 30  # in which pixel art may show, as after a fade from black


class Glance(NamedTuple):
    size: tuple[int, int]  # width, height
    rate: Fraction
    source_rate: Fraction
    has_own_timing: bool
    seconds: float | None  # roughly, if that is known
    pixel_art: Finding | None


def glance(origin: Origin, options: Options, format_: Format) -> Glance:
    with (
        Run(options.threads) as run,
        open_excerpt(origin, options, format_, run) as excerpt,
        edit(excerpt, _forwards(options), format_, run) as clip,
    ):
        for frame in islice(clip.frames(), FRAMES if stages.pixel_art(options) else 1):
            height, width = frame.content.shape
        whole = replace(clip, playback=replace(clip.playback, options=options))
        timing = clip.rate, excerpt.source.rate, excerpt.source.has_own_timing
        return Glance((width, height), *timing, whole.expected_seconds, clip.pixel_art.main())


def lossless_cell(origin: Origin, options: Options, format_: Format) -> tuple[float, float] | None:
    """Of enlarged pixel art whose cells are flat as they come, and that we are free to resize.

    Such a clip is read to its end, and any other only until that shows.
    """
    is_free = not (options.width or options.height or options.undither)
    if options.pixel_art != AUTO or not is_free:
        return None
    bare = replace(_forwards(options), caption=None)
    with Run(options.threads) as run, open_clip(origin, bare, format_, run) as clip:
        return None if clip.excerpt.source.is_yuv else exact_cell(clip.frames())


def _forwards(options: Options) -> Options:
    return replace(options, reverse=False, crossfade=None, bounce=False, pause=None)
