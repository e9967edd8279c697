"""What the page is told about a result and its limit, in plain words."""

from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import Any

from animdither.commands.results import Result
from animdither.options.sites import SITES
from animdither.options.values import OFF, size_text
from animdither.studio.request import Request


def findings_in(result: Result, request: Request) -> dict[str, Any]:
    warnings = [
        *request.clip.warnings,
        *_about_parts(request),
        *map(request.job.renamed, result.warnings),
    ]
    return {
        **{key: getattr(result, key) for key in ("bytes", "width", "height", "frames", "duration")},
        "warnings": warnings,
        "pixelArt": result.pixel_art and str(result.pixel_art),
        "chosen": ", ".join(_choices(result)),
    }


def _about_parts(request: Request) -> Iterator[str]:
    first, *others = parts = request.parts
    is_small = any(prod(each.timeline.size) > prod(first.timeline.size) for each in others)
    if first.is_title and is_small and not (request.settings.width or request.settings.height):
        yield f"The first part sets the size, so the others shrink to {first.sent.clip.name}."
    names = [clip.name for clip in {each.sent.clip for each in parts}]
    for name in sorted({name for name in names if names.count(name) > 1}):
        yield f"Two files are named {name}. The command needs them to have different names."
    for part in parts:
        for text, start, stop in part.sent.captions:
            if text and (stop <= part.frames.start or start >= part.frames.stop):
                yield f"The caption “{text}” lies outside its part, and does not show."


def _choices(result: Result) -> Iterator[str]:
    """--width and --height are only bounds, so the size is read from the result."""
    chosen = result.chosen
    if "crop" in chosen:
        yield f"a crop to {str(chosen['crop']).partition('+')[0]}"
    if chosen.keys() & {"width", "height"}:
        yield f"a size of {result.width}x{result.height}"
    if "fps" in chosen:
        yield f"{float(Fraction(chosen['fps'])):.3g} frames a second"
    if "quality" in chosen:
        yield f"quality {chosen['quality']}"
    if "colors" in chosen:
        yield f"{chosen['colors']} colors"
    if "effort" in chosen:
        yield "slower compression"
    if chosen.get("tone", OFF) != OFF:
        yield "tones that suit the palette"
    if "flicker" in chosen:
        yield "to blend a sprite that flickers"


def limit_of(request: Request) -> dict[str, Any] | None:
    """The gauge measures against the stricter of two. The encoder keeps to the user's."""
    own, name = request.settings.max_size, request.settings.for_
    site = SITES[name].taking(request.format) if name else None
    if own and not (site and site.bytes < own):
        return {"bytes": own, "text": f"your limit of {size_text(own)}", "enforced": own}
    if not site:
        return None
    text = f"the {site.max_size} that {name} takes"
    conflict = own and f"Your limit of {size_text(own)} is over {text}."
    return {"bytes": site.bytes, "text": text, "enforced": own or site.bytes, "conflict": conflict}
