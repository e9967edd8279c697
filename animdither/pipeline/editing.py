"""The order of the steps in `edit/`."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from animdither.edit.alpha import AlphaDither, SoftAlphaWatch, cut, keep_alpha, mask_alpha
from animdither.edit.blend import Blender, Decoded, needs_dropped_frames
from animdither.edit.fit import scale_and_fit
from animdither.edit.join import join
from animdither.edit.pixel_art.settings import Findings, PixelArtSettings
from animdither.edit.pixel_art.step import recover_and_scale
from animdither.edit.restore import PosterizeSettings, UnditherSettings, posterize, undither
from animdither.edit.retime import Timing, retime, trim
from animdither.edit.scale import Geometry, crop_and_scale
from animdither.edit.stamps import CaptionStyle, OverlaySettings, overlay, progress_bar
from animdither.edit.tone.curve import ToneSettings
from animdither.errors import OptionError
from animdither.formats import Format
from animdither.frames import Colors, Frame
from animdither.options import stages
from animdither.options.declaring import flag, only_set, picked
from animdither.options.restore import UnditherOptions
from animdither.options.table import Options
from animdither.options.values import OFF
from animdither.pipeline.clip import Clip, LoopSteps
from animdither.read.atlas import Atlas
from animdither.read.excerpt import Excerpt, read
from animdither.read.joined import Joined
from animdither.read.origin import Origin
from animdither.read.parts import Playlist
from animdither.read.source import ClipSource, ReadSettings
from animdither.runtime.run import Run
from animdither.runtime.threads import Workers

Frames = Iterator[Frame[Colors]]


class TruecolorSteps(NamedTuple):
    """For an output with no palette, which keeps its alpha in the pixels and needs no mask."""

    undither: UnditherSettings | None = None
    posterize: PosterizeSettings | None = None


def open_excerpt(origin: Origin, options: Options, format_: Format, run: Run) -> Excerpt | Joined:
    """Three steps come before the trim, whose times and numbers then count their frames."""
    settings = stages.read_settings(options, format_)
    if not isinstance(origin, Playlist):
        return read(origin, settings, run, partial(_recut, options, settings, run))
    for name in only_set({"sheet": options.sheet, "delays": options.delays}):
        raise OptionError(f"{flag(name)} is for one whole file, not for parts or joined clips")
    return Joined(origin, settings, run, partial(_recut, options, settings, run))


def _recut(options: Options, settings: ReadSettings, run: Run, source: ClipSource) -> ClipSource:
    if options.key:
        from animdither.edit.key import Keyed  # Most runs do without it.

        source = Keyed(source, options.key, options.key_range, partial(run.effective.add, "key"))
    if not (options.sheet or options.delays):
        return source
    from animdither.edit.recut import Delayed, PackedSheet, Sheet  # Videos need no Pillow.

    sheet, delays = options.sheet, options.delays
    if isinstance(sheet, Atlas):
        source, delays = PackedSheet(source, sheet, settings), delays or sheet.delays
    elif sheet:
        source = Sheet(source, *sheet, settings.picture_rate, run.warn)
    return Delayed(source, delays) if delays else source


def edit(
    excerpt: Excerpt | Joined,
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
    repeats_early = bool(options.temporal or truecolor or options.fade or options.progress_bar)
    playback = LoopSteps(options, format_, timing, source, run, repeats_early)

    def steps_of(part: Excerpt, timing: Timing, geometry: Geometry) -> Frames:
        """Those that compare or mix a source's own frames."""
        source, blender = part.source, Blender(timing, part.source.name, run)
        if timing.rate < timing.source_rate and not (
            timing.is_free or needs_dropped_frames(timing)
        ):
            part.skip_unless(timing.keeps)

        def framed_masks(masks: Decoded) -> Frames:
            """Each comes by itself, and so is not worth a thread."""
            return _framed(masks, geometry, None, None, source, Workers(1), findings)

        decoded = trim(part.frames(), part.span)
        decoded = blender.spread(retime(blender.note(decoded), timing))
        decoded = undither(decoded, undithering, source.name, run)
        decoded = map(soft_alpha.note_size, decoded)
        frames = _framed(decoded, geometry, art, stages.tone(options), source, workers, findings)
        if not (is_opaque or truecolor):  # Later steps mix frames, and so make alpha of their own.
            frames = map(soft_alpha.note, frames)
        return blender.mix(frames, framed_masks, workers)

    def joined(whole: Joined) -> Frames:
        each = replace(options, plays=None)
        timings = (stages.timing(each, format_, part.source, run.warn) for part in whole.parts)
        parts = [partial(steps_of, *pair) for pair in zip(whole.parts, timings, strict=True)]
        tick = 1 / timing.rate if timing.is_rate_asked and len(parts) > 1 else None
        fit = "pad" if geometry.fit == "inside" else geometry.fit
        return playback.tidied(join(parts, geometry, fit, tick, whole.note_cut))

    def has_subtitle(time: Fraction) -> bool:
        subtitles = options.subtitles
        return subtitles is not None and subtitles.show_at(excerpt.start + time * options.speed)

    def steps() -> Frames:
        findings.clear()
        frames = (
            joined(excerpt) if isinstance(excerpt, Joined) else steps_of(excerpt, timing, geometry)
        )
        frames = _subtitled(frames, excerpt, playback, options, run)
        frames = playback.arrange(frames, has_subtitle)
        frames = _stamped(frames, playback, options, run)
        frames = posterize(frames, posterizing, workers)
        if is_opaque or truecolor:
            return frames
        if options.alpha == "keep":
            return keep_alpha(frames)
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


def _subtitled(
    frames: Frames, excerpt: Excerpt | Joined, playback: LoopSteps, options: Options, run: Run
) -> Frames:
    """Before any step that changes the order, since their times are the input's."""
    if not options.subtitles:
        return frames
    from animdither.edit.subtitles import subtitled  # Videos need no Pillow.

    def own_time(time: Fraction) -> Fraction:
        return (time - excerpt.start) / options.speed

    style = _style(options, is_at_top=(options.caption_at == "top") != bool(options.caption))
    frames = subtitled(frames, options.subtitles, own_time, playback.step, style, run.warn)
    return playback.tidied(frames)


def _stamped(frames: Frames, playback: LoopSteps, options: Options, run: Run) -> Frames:
    if options.caption:
        from animdither.edit.caption import caption  # Videos need no Pillow.

        style = _style(options, is_at_top=options.caption_at == "top")
        frames = caption(frames, options.caption, style, run.warn)
    if logo := options.overlay:
        for warning in logo.warnings:
            run.warn(warning)
        frames = overlay(
            frames, OverlaySettings(logo.name, logo.pixels, options.overlay_at), run.warn
        )
    if options.progress_bar:
        frames = playback.tidied(progress_bar(frames, options.progress_bar, playback.step))
    return frames


def _style(options: Options, *, is_at_top: bool) -> CaptionStyle:
    return CaptionStyle(is_at_top, options.font, stages.caption_shades(options))


def _plain_undithering(options: Options) -> UnditherSettings | None:
    return picked(UnditherSettings, UnditherOptions()) if options.undither else None
