"""Whether a file stops short of its end. FFmpeg reads these formats up to a tear without a word."""

import os
from pathlib import Path
from typing import BinaryIO

from animdither.read.matroska import ELEMENT_HEAD, element_at

_TAIL_BYTES = 256
_TRAILERS = {"gif": b"\0;", "apng": b"IEND"}
_TRANSPORT_PACKETS = (188, 192, 204)  # bytes


def is_cut_short(path: Path, format_name: str) -> bool | None:
    """None if the format cannot tell."""
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        if format_name == "avi":  # Its size is filled in last.
            return not 0 < int.from_bytes(file.read(8)[4:], "little") < size
        if format_name.startswith("matroska"):
            return _ends_inside_an_element(file, size)
        if format_name == "mpegts":
            return all(size % packet for packet in _TRANSPORT_PACKETS)
        if format_name in _TRAILERS:
            file.seek(max(0, size - _TAIL_BYTES))
            return _TRAILERS[format_name] not in file.read()
    return None


def _ends_inside_an_element(file: BinaryIO, size: int) -> bool:
    position = 0
    while position < size:
        file.seek(position)
        if not (element := element_at(file.read(ELEMENT_HEAD))):
            return False
        position += element.head_bytes + (element.length or 0)  # If it is open, children follow.
    return position > size
