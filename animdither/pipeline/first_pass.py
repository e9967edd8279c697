"""A look at the whole clip before it is converted, for those that get one palette."""

from typing import NamedTuple

from animdither.formats import GIF, Format
from animdither.frames import Colors, pack
from animdither.options.table import Options
from animdither.palette.whole import fit_clip, own_colors
from animdither.pipeline.clip import Clip
from animdither.runtime.run import Meter


class ClipPalette(NamedTuple):
    colors: Colors | None  # None if palettes will follow the picture
    is_complete: bool  # It has every color of the clip.


def first_pass(clip: Clip, options: Options, format_: Format, meter: Meter) -> ClipPalette:
    """Reads only as far as it must, which for most videos is not at all."""
    # What a transparent GIF clears, it must be able to draw again in the same colors.
    needs_one = format_ is not GIF or _has_transparency(clip)
    if options.palette:
        return ClipPalette(pack(options.palette.colors), False)
    if options.colors or options.exact or options.temporal or needs_one:
        return ClipPalette(*fit_clip(meter.first_pass(clip.look()), options.colors))
    if clip.excerpt.source.is_yuv:
        return ClipPalette(None, False)
    own = own_colors(meter.first_pass(clip.look()), 256)
    return ClipPalette(own, own is not None)


def _has_transparency(clip: Clip) -> bool:
    return clip.may_have_alpha() and any(frame.clear is not None for frame in clip.look())
