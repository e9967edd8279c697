"""A GIF that is asked for no change never comes out larger: the original stands in if it wins."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from animdither.errors import AnimditherError
from animdither.formats import GIF, Format
from animdither.options.declaring import only_set
from animdither.options.table import RUN_OPTIONS
from animdither.read.headers import GIF_REPEATS, GIF_SIGNATURES, head_of
from animdither.read.origin import OneFile, files_of
from animdither.write.gif.blocks import TRAILER, loop_block

# At most, these trade picture for bytes, and a smaller original beats them at both.
_NO_CHANGE = {*RUN_OPTIONS, "effort", "quality", "hold", "lossy"}
_SCREEN_BYTES, _DESCRIPTOR_BYTES = 13, 10


class Original(NamedTuple):
    data: bytes
    images: int


def unchanged_gif(origin: object, format_: Format, given: Mapping[str, Any]) -> Path | None:
    """The source, if it is a GIF file and the call leaves it as it is."""
    if format_ is GIF and isinstance(origin, OneFile) and set(only_set(given)) <= _NO_CHANGE:
        [path] = files_of(origin)
        with suppress(OSError, AnimditherError):  # The conversion will report it.
            if path.is_file() and head_of(path, len(GIF_SIGNATURES[0]), "") in GIF_SIGNATURES:
                return path
    return None


def smaller_original(path: Path, size: int) -> Original | None:
    """If it is whole and under `size` bytes. Like every result, it plays for ever."""
    try:
        original = _looping(path.read_bytes()) if path.stat().st_size < size else None
    except (OSError, IndexError, ValueError):
        return None
    return original if original and len(original.data) < size else None


def _looping(data: bytes) -> Original:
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
    return Original(b"".join([b"GIF89a", data[6:head], loop, *blocks, TRAILER]), images)


def _table_bytes(flags: int) -> int:
    return 3 * (2 << (flags & 7)) if flags & 0x80 else 0
