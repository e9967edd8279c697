"""Options that cannot apply beside each other, or to a format. None is ever silently ignored."""

from collections.abc import Mapping
from typing import Any

from animdither.dither.methods import DITHER_OPTIONS, METHODS
from animdither.errors import OptionError
from animdither.formats import FRAMES, GIF, Format
from animdither.options.declaring import flag, not_for_method, only_set

_EXCLUSIVE = (
    ("frames", "start"),
    ("frames", "end"),
    ("palette", "colors"),
    ("exact", "quality"),
    ("exact", "hold"),
    ("exact", "lossy"),
)


def check_together(parsed: Mapping[str, Any], method: str) -> None:
    given = set(only_set(parsed))
    for first, second in _EXCLUSIVE:
        if {first, second} <= given:
            raise OptionError(f"{flag(first)} and {flag(second)} exclude each other; drop one")
    if {"quality", "hold", "lossy"} <= given:
        raise OptionError("--quality has no effect beside both --hold and --lossy; drop it")
    if "exact" in given and isinstance(parsed.get("pixel_art"), tuple):
        raise OptionError("--exact keeps the capture's pixels, and --pixel-art would not; drop one")
    if "scaler" in given and not given & {"width", "height"}:
        raise OptionError("--scaler needs --width or --height")
    for name in sorted(given & DITHER_OPTIONS - METHODS[method].options):
        takers = [other for other, taker in METHODS.items() if name in taker.options]
        raise not_for_method(name, method, takers)
    if "temporal_mode" in given and "temporal" not in given:
        raise OptionError("--temporal-mode needs --temporal")
    if "temporal" in given and parsed.get("lossy"):
        raise OptionError("--lossy would break the cycle of --temporal; drop one")
    if "end" in given and parsed["end"] <= parsed.get("start", 0):
        raise OptionError("--end must be later than --start")


def check_for_format(parsed: Mapping[str, Any], format_: Format) -> None:
    given = set(only_set(parsed))
    if format_ is not GIF or parsed.get("upscale", 1) > 1:
        what = "--upscale" if format_ is GIF else format_.name
        if parsed.get("lossy"):
            raise OptionError(f"--lossy is for a plain GIF, and cannot apply with {what}")
        if {"quality", "hold"} <= given:
            raise OptionError(f"--quality has no effect beside --hold with {what}; drop it")
    if "plays" in given and not format_.is_animation:
        raise OptionError(f"--plays is for GIF, APNG and WebP, not for {format_.name}")
    if format_ is FRAMES and "max_size" in given:
        raise OptionError("--max-size is for one file, not for PNG frames")
    if format_ is FRAMES and "speed" in given and "fps" not in given:
        raise OptionError("--speed needs --fps here, since PNG frames have no timing")
