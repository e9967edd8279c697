"""What the first frames of a conversion tell, without converting them."""

from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from animdither.edit.pixel_art.settings import Finding
from animdither.formats import Format
from animdither.options import stages
from animdither.options.table import Options
from animdither.pipeline.editing import edit
from animdither.read.excerpt import read
from animdither.read.origin import Origin
from animdither.runtime.run import Run

FRAMES = 30  # in which pixel art may show, as after a fade from black


class Glance(NamedTuple):
    size: tuple[int, int]  # width, height
    rate: Fraction
    pixel_art: Finding | None


def glance(origin: Origin, options: Options, format_: Format) -> Glance:
    with (
        Run(options.threads) as run,
        read(origin, stages.read_settings(options, format_), run) as excerpt,
        edit(excerpt, options, format_, run) as clip,
    ):
        for frame in islice(clip.frames(), FRAMES if stages.pixel_art(options) else 1):
            height, width = frame.content.shape
        return Glance((width, height), clip.rate, clip.pixel_art.main())
