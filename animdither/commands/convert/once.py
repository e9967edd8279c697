"""One conversion whose call has been checked. A GIF's original stands in for it, if that wins."""

import time
from collections.abc import Mapping
from contextlib import suppress
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from animdither.commands.results import PixelArt, PlanCacheUse, Result, summarize
from animdither.errors import AnimditherError
from animdither.formats import GIF, Format
from animdither.options.quality import DEFAULT_QUALITY
from animdither.options.table import RUN_OPTIONS, Options, is_default
from animdither.options.values import size_text
from animdither.read.headers import GIF_REPEATS, GIF_SIGNATURES, canvas_size, head_of
from animdither.read.origin import OneFile, Origin, files_of
from animdither.runtime.run import Progress, Run
from animdither.write.gif.blocks import TRAILER, loop_block
from animdither.write.output import Folder, Output

# At most, these trade picture for bytes, and a smaller original beats them at both.
_NO_CHANGE = {*RUN_OPTIONS, "effort", "quality", "hold", "lossy", "max_size", "for_"}
# The options by which one asks for less.
_SIDES = {"width", "height", "crop"}
_TIMES = {"start", "end", "frames", "fps", "speed", "find_loop", "crossfade"}
_SAVINGS = {"colors", "lossy", "hold", "max_size"}
_SCREEN_BYTES, _DESCRIPTOR_BYTES = 13, 10


def convert_once(
    origin: Origin,
    destination: Output | Folder,
    format_: Format,
    options: Options,
    progress: Progress | None,
    rival: Path | None = None,
) -> Result:
    """`rival` is a GIF that is written instead if it is smaller."""
    began = time.perf_counter()
    with destination, Run(options.threads, progress) as run:
        # Imported late, so that a wrong call fails without waiting for LLVM.
        from animdither.pipeline.flow import transcode

        written, cache, found = transcode(origin, destination, format_, options, run)
        original = _smaller_original(rival, destination.size) if rival else None
        if original and isinstance(destination, Output):
            destination.start_over()
            destination.write(original.data)
            written.frames = original.images
    summary = summarize(destination, written, began, run)
    return Result(
        **vars(summary),
        plan_cache=PlanCacheUse(cache.size, round(cache.hit_rate, 6)),
        pixel_art=found and PixelArt.of(found),
    )


class _Original(NamedTuple):
    data: bytes
    images: int
    stored_bytes: int


def unchanged_gif(origin: object, format_: Format, given: Mapping[str, Any]) -> Path | None:
    """The source, if it is a GIF file that is asked for no change. It must not come out larger."""
    changes = (not is_default(name, given[name]) for name in given.keys() - _NO_CHANGE)
    return None if any(changes) else _source_gif(origin, format_)


def growth_warnings(
    origin: Origin, format_: Format, given: Mapping[str, Any], result: Result
) -> list[str]:
    """For a GIF that came out larger, though less was asked for."""
    path = _source_gif(origin, format_)
    original = path and _smaller_original(path, result.bytes)
    if not original or given.get("bounce"):
        return []
    asked = {name for name, value in given.items() if not is_default(name, value)}
    pixels, before = result.width * result.height, prod(canvas_size(original.data) or ())
    is_less = (
        (pixels < before and asked & _SIDES)
        or (result.frames < original.images and asked & _TIMES)
        or asked & _SAVINGS
        or given.get("quality") in range(DEFAULT_QUALITY)
    )
    if pixels > before or not is_less:
        return []
    size = original.stored_bytes
    advice = f"--max-size {size} keeps it within the input's size"
    if asked & {"width", "height"} and given.get("scaler") != "nearest":
        advice = f"resizing mixes new colors, so try --scaler nearest, which adds none; or {advice}"
    return [f"the GIF grew from {size_text(size)} to {size_text(result.bytes)}; {advice}"]


def _source_gif(origin: object, format_: Format) -> Path | None:
    """If a GIF is made of a GIF file."""
    if format_ is GIF and isinstance(origin, OneFile):
        [path] = files_of(origin)
        with suppress(OSError, AnimditherError):  # The conversion will report it.
            if path.is_file() and head_of(path, len(GIF_SIGNATURES[0]), "") in GIF_SIGNATURES:
                return path
    return None


def _smaller_original(path: Path, size: int) -> _Original | None:
    """If it is whole and under `size` bytes. Like every result, it plays for ever."""
    try:
        original = _looping(path.read_bytes()) if path.stat().st_size < size else None
    except (OSError, IndexError, ValueError):
        return None
    return original if original and len(original.data) < size else None


def _looping(data: bytes) -> _Original:
    at = head = _SCREEN_BYTES + _table_bytes(data[10])
    blocks, images = [], 0
    while (kind := data[at : at + 1]) != TRAILER:
        start = at
        if kind == b",":
            at += _DESCRIPTOR_BYTES + _table_bytes(data[at + 9]) + 1
            images += 1
        elif kind == b"!":
            at += 2
        else:
            raise ValueError("not a block")
        while data[at]:
            at += 1 + data[at]
        at += 1
        if not GIF_REPEATS.match(data, start):
            blocks.append(data[start:at])
    loop = loop_block(plays=0) if images > 1 else b""
    looping = b"".join([b"GIF89a", data[6:head], loop, *blocks, TRAILER])
    return _Original(looping, images, len(data))


def _table_bytes(flags: int) -> int:
    return 3 * (2 << (flags & 7)) if flags & 0x80 else 0
