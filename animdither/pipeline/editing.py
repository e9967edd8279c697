"""The order of the steps in `edit/`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from animdither.edit.alpha import SoftAlphaWatch, mask_alpha
from animdither.edit.blend import Blender, needs_dropped_frames
from animdither.edit.pixel_art.settings import Findings
from animdither.edit.pixel_art.step import recover_and_scale
from animdither.edit.posterize import PosterizeSettings, posterize
from animdither.edit.retime import retime
from animdither.edit.scale import crop_and_scale
from animdither.edit.trim import trim
from animdither.edit.undither import UnditherSettings, undither
from animdither.formats import Format
from animdither.frames import Colors, Frame
from animdither.options import stages
from animdither.options.declaring import picked
from animdither.options.restore import UnditherOptions
from animdither.options.table import Options
from animdither.options.values import OFF
from animdither.pipeline.clip import Clip
from animdither.read.excerpt import Excerpt, read
from animdither.read.origin import Origin
from animdither.runtime.run import Run


class TruecolorSteps(NamedTuple):
    """For an output with no palette, which keeps its alpha in the pixels and needs no mask."""

    undither: UnditherSettings | None = None
    posterize: PosterizeSettings | None = None


def edit(
    excerpt: Excerpt,
    options: Options,
    format_: Format,
    run: Run,
    truecolor: TruecolorSteps | None = None,
) -> Clip:
    """The frames that an output of this format will show."""
    source, workers = excerpt.source, run.workers
    timing = stages.timing(options, format_, source, run.warn)
    geometry = stages.geometry(options, format_)
    undithering, posterizing = truecolor or (_plain_undithering(options), None)
    is_opaque = bool(geometry.background) or (source.is_yuv and not source.may_have_alpha())
    soft_alpha, findings = SoftAlphaWatch(), Findings()
    art = None if truecolor else stages.pixel_art(options)
    if timing.rate < timing.source_rate and not (timing.is_free or needs_dropped_frames(timing)):
        excerpt.skip_unless(timing.keeps)

    def steps() -> Iterator[Frame[Colors]]:
        blender = Blender(timing)
        decoded = trim(excerpt.frames(), excerpt.span)
        decoded = blender.spread(retime(blender.note(decoded), timing))
        decoded = undither(decoded, undithering, source.name, run)
        if art:
            frames = recover_and_scale(decoded, art, geometry, source, workers, findings)
        else:
            frames = crop_and_scale(decoded, geometry, source, workers)
        frames = blender.mix(frames, workers)
        frames = posterize(frames, posterizing, workers)
        return frames if is_opaque or truecolor else mask_alpha(frames, soft_alpha)

    return Clip(excerpt, timing, steps, is_opaque, source.rereadable, soft_alpha, findings, workers)


@contextmanager
def open_clip(origin: Origin, options: Options, format_: Format, run: Run) -> Iterator[Clip]:
    """Read and edit, for a command that only looks at the frames, and wants them as captured."""
    options = replace(options, pixel_art=OFF)
    with (
        read(origin, stages.read_settings(options, format_), run) as excerpt,
        edit(excerpt, options, format_, run) as clip,
    ):
        yield clip


def _plain_undithering(options: Options) -> UnditherSettings | None:
    return picked(UnditherSettings, UnditherOptions()) if options.undither else None
