"""The head of an element in a Matroska or WebM file."""

from typing import NamedTuple

ELEMENT_HEAD = 18  # bytes that are enough for any


class Element(NamedTuple):
    name: int
    head_bytes: int
    length: int | None  # of its content. A live recording leaves it open.


def element_at(head: bytes) -> Element | None:
    """None for padding or damage."""
    head = head.ljust(ELEMENT_HEAD, b"\xff")
    name_bytes = 9 - head[0].bit_length()
    length_bytes = 9 - head[name_bytes].bit_length()
    if name_bytes > 4 or length_bytes > 8:
        return None
    unknown, end = (1 << 7 * length_bytes) - 1, name_bytes + length_bytes
    length = int.from_bytes(head[name_bytes:end]) & unknown
    return Element(int.from_bytes(head[:name_bytes]), end, None if length == unknown else length)
