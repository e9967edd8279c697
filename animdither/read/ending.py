"""How a file or a pipe ends, where FFmpeg and Pillow say nothing: torn, or with more after it."""

from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from animdither.errors import reading
from animdither.read.headers import ELEMENT_HEAD, element_at
from animdither.runtime.spool import PIECE_BYTES

Y4M = "yuv4mpegpipe"
_MATROSKA = b"\x1a\x45\xdf\xa3"
_TAIL_BYTES = 256
_TRAILERS = {"gif": b"\0;", "apng": b"IEND"}
_TRANSPORT_PACKETS = {188: 0, 192: 4, 204: 0}  # bytes, and where in them the sync byte stands
_SYNC_BYTE, _TRANSPORT_HEAD_BYTES = 0x47, 1024
_PNG_JOINT = b"IEND\xaeB`\x82\x89PNG"
_JPEG_END = b"\xff\xd9"
_MOST_HEADS_IN_A_TIFF = 3  # EXIF data and previews begin as the file does.


class PipeTally:
    """What is remembered of a pipe's bytes as they go by, to judge its end as a file's."""

    def __init__(self, head: bytes) -> None:
        self.head, self.size, self.has_ended = head, 0, False
        self._next_element = 0 if head.startswith(_MATROSKA) else None
        self._rest = b""  # from there on

    def add(self, data: bytes) -> None:
        """No data is the end."""
        before, self.size, self.has_ended = self.size, self.size + len(data), not data
        if self._next_element is None:
            return
        rest = self._rest + data[max(0, self._next_element - before) :]
        walked = _walk(BytesIO(rest), len(rest) - ELEMENT_HEAD)
        self._next_element = None if walked is None else self._next_element + walked
        self._rest = rest[walked or 0 :]

    def ends_inside_an_element(self) -> bool:
        if self._next_element is None:
            return False
        return self._next_element + (_walk(BytesIO(self._rest), len(self._rest)) or 0) > self.size


def is_cut_short(source: Path | PipeTally, format_name: str, packets_end: int) -> bool | None:
    """None if the format cannot tell. `packets_end` is where the last whole packet ended."""
    if isinstance(source, PipeTally) and not source.has_ended:
        return None
    size = source.size if isinstance(source, PipeTally) else source.stat().st_size
    if format_name == "mpegts":
        return all(size % packet for packet in _packet_sizes(source))
    if format_name == Y4M:
        return size > packets_end
    if isinstance(source, PipeTally):
        return source.ends_inside_an_element() if format_name.startswith("matroska") else None
    with source.open("rb") as file:
        if format_name == "avi":  # Its size is filled in last.
            return not 0 < int.from_bytes(file.read(8)[4:], "little") < size
        if format_name.startswith("matroska"):
            return (_walk(file, size) or 0) > size
        if format_name in _TRAILERS:
            file.seek(max(0, size - _TAIL_BYTES))
            return _TRAILERS[format_name] not in file.read()
    return None


def _packet_sizes(source: Path | PipeTally) -> list[int]:
    """Those that fit a transport stream's first bytes, or all if it begins inside a packet."""
    if isinstance(source, PipeTally):
        head = source.head[:_TRANSPORT_HEAD_BYTES]
    else:
        with source.open("rb") as file:
            head = file.read(_TRANSPORT_HEAD_BYTES)
    sizes = [size for size, at in _TRANSPORT_PACKETS.items() if set(head[at::size]) == {_SYNC_BYTE}]
    return sizes or list(_TRANSPORT_PACKETS)


def _walk(file: BinaryIO, until: int) -> int | None:
    """Where the first Matroska element at or after `until` begins. None after padding or damage."""
    position = 0
    while position < until:
        file.seek(position)
        if not (element := element_at(file.read(ELEMENT_HEAD))):
            return None
        position += element.head_bytes + (element.length or 0)  # If it is open, children follow.
    return position


def is_followed_by_another(path: Path, head: bytes, name: str) -> bool:
    """Whether a second picture file begins where the first ends, as `cat` would leave them."""
    with reading(name), path.open("rb") as file:
        if head.startswith(b"\x89PNG"):
            return _count(file, _PNG_JOINT) > 0
        if head.startswith(b"\xff\xd8"):  # A photo may carry previews and maps that look so.
            is_joined = _JPEG_END + head[:2] in head or _count(file, _JPEG_END + head[:6]) > 0
            return is_joined and b"MPF\0" not in head
        if head.startswith(b"GIF8"):
            return _count(file, _TRAILERS["gif"] + head[:4]) > 0
        if head.startswith(b"BM"):
            return file.seek(int.from_bytes(head[2:6], "little")) > 0 and file.read(2) == b"BM"
        if head.startswith(b"RIFF"):
            file.seek(8 + int.from_bytes(head[4:8], "little"))
            return file.read(4) == b"RIFF"
        if head.startswith((b"II", b"MM")):
            return _count(file, head[:4]) > _MOST_HEADS_IN_A_TIFF
        return _count(file, head[:16]) > 1


def _count(file: BinaryIO, sign: bytes) -> int:
    count, tail = 0, b""
    while piece := file.read(PIECE_BYTES):
        count += (joined := tail + piece).count(sign)
        tail = joined[1 - len(sign) :]
    return count
