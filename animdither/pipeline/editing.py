"""The order of the steps in `edit/`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from animdither.edit.alpha import AlphaDither, SoftAlphaWatch, cut, mask_alpha
from animdither.edit.blend import Blender, Decoded, needs_dropped_frames
from animdither.edit.fit import scale_and_fit
from animdither.edit.pixel_art.settings import Findings, PixelArtSettings
from animdither.edit.pixel_art.step import recover_and_scale
from animdither.edit.restore import PosterizeSettings, UnditherSettings, posterize, undither
from animdither.edit.retime import retime, trim
from animdither.edit.scale import Geometry, crop_and_scale
from animdither.edit.tone.curve import ToneSettings
from animdither.formats import Format
from animdither.frames import Colors, Frame
from animdither.options import stages
from animdither.options.declaring import picked
from animdither.options.restore import UnditherOptions
from animdither.options.table import Options
from animdither.options.values import OFF
from animdither.pipeline.clip import Clip, LoopSteps
from animdither.read.atlas import Atlas
from animdither.read.excerpt import Excerpt, read
from animdither.read.origin import Origin
from animdither.read.source import ClipSource
from animdither.runtime.run import Run
from animdither.runtime.threads import Workers

Frames = Iterator[Frame[Colors]]


class TruecolorSteps(NamedTuple):
    """For an output with no palette, which keeps its alpha in the pixels and needs no mask."""

    undither: UnditherSettings | None = None
    posterize: PosterizeSettings | None = None


def open_excerpt(origin: Origin, options: Options, format_: Format, run: Run) -> Excerpt:
    """Two steps come before the trim, whose times and numbers then count their frames."""
    settings = stages.read_settings(options, format_)

    def recut(source: ClipSource) -> ClipSource:
        if not (options.sheet or options.delays):
            return source
        from animdither.edit.recut import Delayed, PackedSheet, Sheet  # Videos need no Pillow.

        sheet, delays = options.sheet, options.delays
        if isinstance(sheet, Atlas):
            source, delays = PackedSheet(source, sheet, settings), delays or sheet.delays
        elif sheet:
            source = Sheet(source, *sheet, settings.picture_rate, run.warn)
        return Delayed(source, delays) if delays else source

    return read(origin, settings, run, recut)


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
    soft_alpha, findings = SoftAlphaWatch(geometry.crop), Findings()
    art = None if truecolor else stages.pixel_art(options)
    repeats_early = bool(options.temporal or truecolor)
    playback = LoopSteps(options, format_, timing, source, run, repeats_early)
    if timing.rate < timing.source_rate and not (timing.is_free or needs_dropped_frames(timing)):
        excerpt.skip_unless(timing.keeps)

    def framed_masks(masks: Decoded) -> Frames:
        """Each comes by itself, and so is not worth a thread."""
        return _framed(masks, geometry, None, None, source, Workers(1), findings)

    def steps() -> Frames:
        blender = Blender(timing, source.name, run)
        decoded = trim(excerpt.frames(), excerpt.span)
        decoded = blender.spread(retime(blender.note(decoded), timing))
        decoded = undither(decoded, undithering, source.name, run)
        findings.clear()
        decoded = map(soft_alpha.note_size, decoded)
        frames = _framed(decoded, geometry, art, stages.tone(options), source, workers, findings)
        if not (is_opaque or truecolor):  # Later steps mix frames, and so make alpha of their own.
            frames = map(soft_alpha.note, frames)
        frames = blender.mix(frames, framed_masks, workers)
        frames = playback.arrange(frames)
        frames = _captioned(frames, options, run)
        frames = posterize(frames, posterizing, workers)
        if is_opaque or truecolor:
            return frames
        is_dithered = options.alpha == "dither"
        return mask_alpha(frames, AlphaDither(stages.alpha_hold(options)) if is_dithered else cut)

    return Clip(
        excerpt,
        timing,
        playback,
        steps,
        is_opaque,
        source.rereadable,
        soft_alpha,
        findings,
        run,
    )


def open_clip(origin: Origin, options: Options, format_: Format, run: Run) -> Clip:
    """Read and edit, for a command that only looks at the frames, and wants them as captured."""
    options = replace(options, pixel_art=OFF)
    return edit(open_excerpt(origin, options, format_, run), options, format_, run)


def _framed(
    decoded: Decoded,
    geometry: Geometry,
    art: PixelArtSettings | None,
    tone: ToneSettings | None,
    source: ClipSource,
    workers: Workers,
    findings: Findings,
) -> Frames:
    """Crop, recover pixel art, scale, change the tone, and fit."""

    def scaled(frames: Decoded, geometry: Geometry) -> Frames:
        if art:
            return recover_and_scale(frames, art, geometry, source, workers, findings)
        return crop_and_scale(frames, geometry, source, workers)

    def adjusted(frames: Decoded, geometry: Geometry) -> Frames:
        if not tone:
            return scaled(frames, geometry)
        from animdither.edit.tone.adjust import adjust  # Most runs do without it.

        behind = geometry.background if source.may_have_alpha() else None
        geometry = geometry._replace(background=None) if behind else geometry
        return adjust(scaled(frames, geometry), tone, behind)

    return scale_and_fit(decoded, adjusted, geometry, source)


def _captioned(frames: Frames, options: Options, run: Run) -> Frames:
    if not options.caption:
        return frames
    from animdither.edit.caption import CaptionSettings, caption  # Videos need no Pillow.

    is_at_top, shades = options.caption_at == "top", stages.caption_shades(options)
    return caption(
        frames, CaptionSettings(options.caption, is_at_top, options.font, shades), run.warn
    )


def _plain_undithering(options: Options) -> UnditherSettings | None:
    return picked(UnditherSettings, UnditherOptions()) if options.undither else None
