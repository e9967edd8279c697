"""Options that cannot apply beside each other, or to a format. None is ever silently ignored."""

from collections.abc import Mapping
from typing import Any

from animdither.dither.methods import DITHER_OPTIONS, METHODS
from animdither.errors import OptionError
from animdither.formats import FRAMES, GIF, Format
from animdither.options.declaring import flag, not_for_method, only_set
from animdither.options.sites import SITES
from animdither.options.values import AUTO

_EXCLUSIVE = (
    ("frames", "start"),
    ("frames", "end"),
    ("blend", "flicker"),
    ("palette", "colors"),
    ("alpha", "background"),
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
    if "exact" in given and parsed.get("flicker") == AUTO:
        raise OptionError("--exact shows only true frames, and --flicker auto would not; drop one")
    _check_framing(parsed, given)
    for name in sorted(given & {"caption_at", "font"} if "caption" not in given else ()):
        raise OptionError(f"{flag(name)} needs --caption")
    for name in sorted(given & DITHER_OPTIONS - METHODS[method].options):
        takers = [other for other, taker in METHODS.items() if name in taker.options]
        raise not_for_method(name, method, takers)
    if "temporal_mode" in given and "temporal" not in given:
        raise OptionError("--temporal-mode needs --temporal")
    if "temporal" in given and parsed.get("lossy"):
        raise OptionError("--lossy would break the cycle of --temporal; drop one")
    if "end" in given and parsed["end"] <= parsed.get("start", 0):
        raise OptionError("--end must be later than --start")


def _check_framing(parsed: Mapping[str, Any], given: set[str]) -> None:
    sides, site = given & {"width", "height"}, SITES.get(parsed.get("for_", ""))
    is_sized_by_site = bool(site and site.sides and not sides)
    if "scaler" in given and not (sides or is_sized_by_site):
        raise OptionError("--scaler needs --width or --height")
    if parsed.get("fit", "inside") != "inside" and not (len(sides) == 2 or is_sized_by_site):
        raise OptionError(f"--fit {parsed['fit']} needs both --width and --height")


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
    if "alpha" in given and not format_.has_transparency:
        raise OptionError(f"--alpha cannot apply, since {format_.name} has no transparency")
    if format_ is FRAMES:
        for name in sorted(given & {"max_size", "for_"}):
            raise OptionError(f"{flag(name)} is for one file, not for PNG frames")
        for name in sorted(given & {"speed", "delays"} if "fps" not in given else ()):
            raise OptionError(f"{flag(name)} needs --fps here, since PNG frames have no timing")
