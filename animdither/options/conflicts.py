"""An option that cannot apply beside another, or to a format, is refused, and never ignored."""

from collections.abc import Mapping
from typing import Any

from animdither.dither.methods import DITHER_OPTIONS, METHODS
from animdither.edit.gaps import SheetLayout
from animdither.errors import Inapplicable, OptionError
from animdither.formats import FRAMES, GIF, SHEET, Format
from animdither.limits import check_size
from animdither.options import values
from animdither.options.declaring import (
    flag,
    not_for_method,
    only_set,
)
from animdither.options.sites import SITES

_EXCLUSIVE = (
    ("frames", "start"),
    ("frames", "end"),
    ("blend", "flicker"),
    ("palette", "colors"),
    ("alpha", "background"),
    ("exact", "quality"),
    ("exact", "hold"),
    ("exact", "lossy"),
    *(("pixel_scale", name) for name in ("width", "height", "fit", "scaler", "upscale")),
    ("pixel_scale", "undither"),
    # With these, a frame of the output is no longer one of the input.
    *(("keep_names", name) for name in ("sheet", "delays", "crossfade", "reverse", "bounce")),
    ("keep_names", "pause"),
    ("keep_names", "max_idle"),
)


def refuse_conflicts(
    parsed: Mapping[str, Any], method: str, format_: Format, *, joins: bool
) -> None:
    _check_together(parsed, method)
    _check_framing(parsed, joins)
    _check_for_format(parsed, format_)


def _check_together(parsed: Mapping[str, Any], method: str) -> None:
    given = set(only_set(parsed))
    for first, second in _EXCLUSIVE:
        if {first, second} <= given:
            raise Inapplicable(
                f"{flag(first)} and {flag(second)} exclude each other; drop one", first, second
            )
    if {"quality", "hold", "lossy"} <= given:
        raise Inapplicable(
            "--quality has no effect beside both --hold and --lossy; drop it",
            "quality",
            "hold",
            "lossy",
        )
    if parsed.get("quality") == values.BEST and not given & {"max_size", "for_"}:
        raise Inapplicable(
            "--quality best needs --max-size or --for; without a limit, use 100", "quality"
        )
    if "exact" in given and isinstance(parsed.get("pixel_art"), tuple):
        raise Inapplicable(
            "--exact keeps the capture's pixels, and --pixel-art would not; drop one",
            "exact",
            "pixel_art",
        )
    if "exact" in given and parsed.get("flicker") == values.AUTO:
        raise Inapplicable(
            "--exact shows only true frames, and --flicker auto would not; drop one",
            "exact",
            "flicker",
        )
    if parsed.get("tone", values.OFF) != values.OFF and "palette" not in given:
        raise Inapplicable(
            "--tone needs --palette, since a fitted palette has the clip's tones already; "
            "--brightness and --contrast work with any",
            "tone",
        )
    has_text = bool(given & {"caption", "subtitles"})
    for name in sorted(given & {"caption_at", "font"} if not has_text else ()):
        raise Inapplicable(f"{flag(name)} needs --caption or --subtitles", name)
    for name, needed in ("overlay_at", "overlay"), ("key_range", "key"):
        if name in given and needed not in given:
            raise Inapplicable(f"{flag(name)} needs {flag(needed)}", name)
    has_rows = isinstance(parsed.get("sheet"), SheetLayout)
    for name in sorted(given & {"sheet_gap", "sheet_margin"} if not has_rows else ()):
        raise Inapplicable(f"{flag(name)} needs --sheet COLUMNSxROWS", name)
    if "keep_names" in given and parsed.get("speed", 1) != 1:
        raise OptionError("--keep-names and --speed exclude each other; drop one")
    if "pixel_scale" in given and parsed.get("pixel_art") == values.OFF:
        raise Inapplicable(
            "--pixel-scale needs the grid that --pixel-art off ignores; drop one",
            "pixel_scale",
            "pixel_art",
        )
    for name in sorted(given & DITHER_OPTIONS - METHODS[method].options):
        takers = [other for other, taker in METHODS.items() if name in taker.options]
        raise not_for_method(name, method, takers)
    if "temporal_mode" in given and "temporal" not in given:
        raise Inapplicable("--temporal-mode needs --temporal", "temporal_mode")
    if "temporal" in given and parsed.get("lossy"):
        raise Inapplicable(
            "--lossy would break the cycle of --temporal; drop one", "lossy", "temporal"
        )
    if "end" in given and parsed["end"] <= parsed.get("start", 0):
        raise OptionError("--end must be later than --start")


def _check_framing(parsed: Mapping[str, Any], joins: bool) -> None:
    given = set(only_set(parsed))
    sides, site = given & {"width", "height"}, SITES.get(parsed.get("for_", ""))
    is_sized = joins or bool(site and site.sides and not sides)
    if "scaler" in given and not (sides or is_sized):
        raise Inapplicable("--scaler needs --width or --height", "scaler")
    if parsed.get("fit", "inside") != "inside" and not (len(sides) == 2 or is_sized):
        raise Inapplicable(f"--fit {parsed['fit']} needs both --width and --height", "fit")
    width, height, upscale = parsed.get("width"), parsed.get("height"), parsed.get("upscale", 1)
    if parsed.get("fit", "inside") != "inside" and type(width) is type(height) is int:
        check_size(f"--fit {parsed['fit']}", parsed["width"] * upscale, parsed["height"] * upscale)


def _check_for_format(parsed: Mapping[str, Any], format_: Format) -> None:
    given = set(only_set(parsed))
    if format_ is not GIF or parsed.get("upscale", 1) > 1:
        what = "--upscale" if format_ is GIF else format_.name
        if parsed.get("lossy"):
            raise Inapplicable(f"--lossy is for a plain GIF, and cannot apply with {what}", "lossy")
        if {"quality", "hold"} <= given:
            raise Inapplicable(
                f"--quality has no effect beside --hold with {what}; drop it", "quality", "hold"
            )
    if "plays" in given and not format_.is_animation:
        raise Inapplicable(f"--plays is for GIF, APNG and WebP, not for {format_.name}", "plays")
    if "alpha" in given and not format_.has_transparency:
        raise Inapplicable(
            f"--alpha cannot apply, since {format_.name} has no transparency", "alpha"
        )
    if parsed.get("alpha") == "keep" and format_ is GIF:
        raise Inapplicable(
            "--alpha keep cannot apply, since a GIF's pixels are solid or clear; "
            "write an .apng or a .webp, or pass --alpha dither",
            "alpha",
        )
    if "keep_names" in given and format_ is not FRAMES:
        raise OptionError("--keep-names is for frames in a folder; name one, as in -o dithered/")
    if "as_sheet" in given and format_ is not SHEET:
        raise OptionError(f"--as-sheet writes one PNG, not {format_.name}; name a .png output")
    for name in sorted(given & {"max_size", "for_"} if format_ in (FRAMES, SHEET) else ()):
        raise OptionError(f"{flag(name)} is for one file, not for {format_.name}")
    if format_ is FRAMES:
        for name in sorted(given & {"speed", "delays"} if "fps" not in given else ()):
            raise OptionError(f"{flag(name)} needs --fps here, since PNG frames have no timing")
