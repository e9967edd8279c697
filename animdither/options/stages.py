"""From the options to each stage's own settings."""

from collections.abc import Callable
from fractions import Fraction
from math import floor
from typing import NamedTuple

import numpy as np

from animdither.dither.matrices import or_default
from animdither.dither.methods import METHODS
from animdither.dither.recipe import DitherSettings, Recipe
from animdither.edit.pixel_art.settings import PixelArtSettings
from animdither.edit.retime import BROWSER_RATE_CEILING, Timing, gif_rate
from animdither.edit.scale import Geometry
from animdither.edit.tone.curve import ToneCurve, ToneSettings
from animdither.errors import OptionError
from animdither.formats import FRAMES, GIF, Format
from animdither.frames import OPAQUE, Colors, pack
from animdither.hold.stage import HoldSettings
from animdither.options.declaring import picked
from animdither.options.quality import (
    DEFAULT_QUALITY,
    USUAL_HOLD,
    USUAL_LOSS,
    error_limit,
    fidelity_of,
    hold_and_loss,
    most_gap,
    near_gap,
    refining_step,
)
from animdither.options.table import Options
from animdither.options.values import MOST_PLAYS, OFF
from animdither.palette.stage import AdaptiveSettings
from animdither.read.source import ReadSettings, SourceTraits, Span
from animdither.read.timing import DEFAULT_RATE, GIF_RATE_CEILING, SLACK
from animdither.write.gif.loss import Compression
from animdither.write.stage import WriteSettings

SEAM_FIDELITY = 0.75  # From here on, the first frame's colors are too coarse to return to.
# Samples, rounds, patience, leniency, the price of a bit at the usual loss, and the bits of an
# entry. The longest search makes do with fewer colors, since it moves them afterwards.
_BY_EFFORT = {
    "fast": (2000, 2, 24, 2.0, 10, 15),
    "normal": (6000, 4, 12, 1.0, 10, 15),
    "max": (12_000, 8, 1, 1.0, 20, 100),
}
_FINE_FROM, _FINE = 0.5, (8000, 8, 1)  # From this fidelity on, normal effort takes more care.
STEADYING = {"fast": 3, "normal": 3, "max": -1}  # levels. The last is for the fewest bytes.
LEAST_LIFE_POWER = 0.25  # What stays will be refined, so it needs less of its first palette.


class StageSettings(NamedTuple):
    """Of the stages after editing."""

    hold: HoldSettings
    palette: Colors | None  # None follows the picture.
    adaptive: AdaptiveSettings
    dither: Recipe
    write: WriteSettings


def read_settings(options: Options, format_: Format) -> ReadSettings:
    return ReadSettings(
        span=picked(Span, options),
        picture_rate=options.fps or DEFAULT_RATE,
        colorspace=options.colorspace,
        # A still lasts for one temporal cycle.
        still_frames=1 if options.sheet or options.delays else options.temporal or 1,
        with_sound=format_.has_sound,
        keep_order=options.keep_order,
        sizes_may_differ=options.takes_any_size,
    )


def timing(
    options: Options, format_: Format, source: SourceTraits, warn: Callable[[str], object]
) -> Timing:
    asked_rate = options.fps if source.has_own_timing else None
    source_rate = source.rate * options.speed
    rate = _playable_rate(asked_rate or source_rate, options, format_, warn)
    start = options.frames.first / source.rate if options.frames else options.start + SLACK
    repeats = bool(asked_rate and not format_.is_animation) or bool(
        options.temporal and format_ is not FRAMES
    )
    if (
        format_ is GIF
        and options.delays
        and min(options.delays) / options.speed < 1 / GIF_RATE_CEILING
    ):
        warn(f"a GIF shows no frame for under {1000 / GIF_RATE_CEILING} ms, so some were dropped")
    if options.blend and rate >= source_rate:
        warn(f"{source.name}: --blend has no effect, since no frame is dropped at this rate")
    return Timing(
        speed=options.speed,
        source_rate=source_rate,
        rate=rate,
        is_rate_asked=bool(asked_rate),
        is_free=source.is_irregular and not repeats,
        blends=options.blend and rate < source_rate,
        minds_flicker=not (options.exact or options.flicker == OFF),
        repeats=repeats,
        drops_brief=format_ is GIF,
        first_number=floor(start / options.speed * rate),
        plays=_plays(options, source),
    )


def _plays(options: Options, source: SourceTraits) -> int:
    if not isinstance(options.plays, str):
        return options.plays or 0
    if source.plays is None:
        raise OptionError(
            f"--plays source needs a GIF, an APNG or an animated WebP, and {source.name} is none"
        )
    return min(source.plays, MOST_PLAYS)


def _playable_rate(
    rate: Fraction, options: Options, format_: Format, warn: Callable[[str], object]
) -> Fraction:
    if format_ is GIF:
        rate = gif_rate(rate)
        if options.fps and options.fps > GIF_RATE_CEILING:
            warn(f"a GIF plays at most {GIF_RATE_CEILING} frames a second; using {float(rate):.4g}")
    elif format_.is_animation and rate > BROWSER_RATE_CEILING:
        fps = BROWSER_RATE_CEILING
        warn(f"browsers slow down frames of 10 ms or less; --fps {fps} avoids them")
    return rate


def geometry(options: Options, format_: Format) -> Geometry:
    if isinstance(options.crop, str):
        raise OptionError(
            "--crop auto cannot apply here; a conversion names the crop that it finds"
        )
    background = options.background or (None if format_.has_transparency else OPAQUE)
    return picked(Geometry, options, background=background)


def tone(options: Options) -> ToneSettings | None:
    """None if nothing changes. The survey turns `auto` into a curve, and itself sees none."""
    curve = options.tone if isinstance(options.tone, ToneCurve) else None
    filters = options.brightness, options.contrast, options.saturation
    if not (curve or options.sharpen or any(each != 1 for each in filters)):
        return None
    brightness, contrast, saturation = map(float, filters)
    palette = pack(options.palette.colors) if options.palette else None
    return ToneSettings(float(options.sharpen), curve, brightness, contrast, saturation, palette)


def alpha_hold(options: Options) -> int:
    return _tolerances(options, None, is_complete=False)[0]


def caption_shades(options: Options) -> Colors:
    """A given palette lends its darkest and lightest color. A small one has no grays to spare."""
    if options.palette:
        lumas = options.palette.colors @ np.array([4, 11, 1])
        return pack(options.palette.colors[[lumas.argmin(), lumas.argmax()]])
    grays = np.linspace(0, 255, 5 if (options.colors or 256) >= 64 else 2).astype(np.uint8)
    return pack(np.stack([grays] * 3, axis=1))


def pixel_art(options: Options) -> PixelArtSettings | None:
    cell = None if isinstance(options.pixel_art, str) else options.pixel_art
    if options.pixel_art == OFF or (not cell and (options.exact or options.undither)):
        return None
    steady_within = 0
    if options.palette:
        steady_within, _ = _tolerances(options, pack(options.palette.colors), is_complete=False)
    return PixelArtSettings(cell, steady_within)


def after_editing(
    options: Options,
    format_: Format,
    source: SourceTraits,
    timing: Timing,
    palette: Colors | None,
    is_complete: bool,
) -> StageSettings:
    """`palette` is the whole clip's, if it gets one. A complete one has all the clip's colors."""
    hold, lossy = _tolerances(options, palette, is_complete)
    needs_whole_pictures = METHODS[options.method].is_diffusion or bool(options.temporal)
    is_exact = palette is not None and not (hold or lossy)
    is_rough = palette is None and lossy > 0
    fidelity = fidelity_of(options.quality or DEFAULT_QUALITY) if palette is None else 0
    loops = format_.is_animation and timing.plays != 1 and fidelity < SEAM_FIDELITY
    loops &= not (is_exact or needs_whole_pictures)
    is_fast = options.effort == "fast"
    has_codec_noise = source.is_yuv and not is_fast
    # Another --strength is a look, and meant to differ from the source.
    is_faithful = options.strength in (None, METHODS[options.method].strength)
    limit = error_limit(hold, lossy, is_fast) if palette is None and is_faithful else None
    refines = limit and not needs_whole_pictures and (fidelity > 0 or (lossy and not is_fast))
    # A codec's noise crawls too, and so leaves less room.
    steadying = STEADYING[options.effort] + has_codec_noise if limit else 0
    compression = Compression(
        lossy,
        most_gap(lossy, palette),
        fidelity,
        options.effort,
        limit,
        refining_step(fidelity) if refines else 0,
        near_gap(lossy, fidelity, steadying),
    )
    return StageSettings(
        HoldSettings(
            hold,
            needs_whole_pictures,
            is_exact,
            loops,
            has_codec_noise,
            or_default(options.matrix) if options.follow_camera else None,
            keeps_source=limit is not None,
        ),
        palette,
        _palette_care(options.effort, lossy, fidelity),
        Recipe(picked(DitherSettings, options), fitted=not options.palette, rough=is_rough),
        write_settings(options, format_, timing, compression)._replace(
            is_opaque=source.is_yuv and palette is None
        ),
    )


def write_settings(
    options: Options, format_: Format, timing: Timing, compression: Compression | None = None
) -> WriteSettings:
    compression = compression or Compression(0, 0, 0, options.effort)
    return WriteSettings(format_, timing.plays, options.upscale, compression)


def _tolerances(options: Options, palette: Colors | None, is_complete: bool) -> tuple[int, float]:
    """Hold and loss. A complete palette gets neither at the default quality, and so above it."""
    hold, lossy, quality = 0, 0.0, options.quality or DEFAULT_QUALITY
    if not (options.exact or (is_complete and quality >= DEFAULT_QUALITY)):
        hold, lossy = hold_and_loss(quality, palette)
        if options.effort == "fast" and palette is None and hold <= USUAL_HOLD:
            hold += 1  # Fewer pixels are redrawn, and its limit of error has the room.
    if options.temporal or options.upscale > 1:
        lossy = 0  # It would break the cycle, or the squares.
    return (
        hold if options.hold is None else options.hold,
        lossy if options.lossy is None else options.lossy,
    )


def _palette_care(effort: str, lossy: float, fidelity: float) -> AdaptiveSettings:
    samples, rounds, patience, leniency, price, entry_bits = _BY_EFFORT[effort]
    if fidelity >= _FINE_FROM and effort == "normal":
        samples, rounds, patience = _FINE
    return AdaptiveSettings(
        samples,
        rounds,
        patience,
        leniency,
        bit_price=price * (lossy / USUAL_LOSS) ** 2 * (1 - fidelity) ** 3,
        entry_bits=entry_bits,
        life_power=1 - max(fidelity, 0) * (1 - LEAST_LIFE_POWER),
    )
