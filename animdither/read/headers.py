"""What the header of a GIF, a PNG or an AVIF says, and its decoder does not pass on."""

import re
import struct

GIF_SIGNATURES = (b"GIF87a", b"GIF89a")
_PNG = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR"
GIF_REPEATS = re.compile(rb"!\xff\x0b(?:NETSCAPE2\.0|ANIMEXTS1\.0)\x03\x01(..)", re.DOTALL)
_APNG_PLAYS = re.compile(rb"\0\0\0\x08acTL....(....)", re.DOTALL)
_COLOR_TAGS = re.compile(
    rb"\x89PNG(?:(?!IDAT).)*?\0\0\0\x04cICP(.)(.)|....ftypavif.*?colrnclx\0(.)\0(.)", re.DOTALL
)


def canvas_size(head: bytes) -> tuple[int, int] | None:
    if head.startswith(GIF_SIGNATURES) and len(head) >= 10:
        return struct.unpack_from("<HH", head, 6)
    if head.startswith(_PNG) and len(head) >= 24:
        return struct.unpack_from(">II", head, 16)
    return None


def stated_plays(head: bytes) -> int | None:
    """0 is for ever, and None is for another format."""
    if head.startswith(GIF_SIGNATURES):
        if not (found := GIF_REPEATS.search(head)):
            return 1
        repeats = int.from_bytes(found[1], "little")  # after the first play
        return repeats and repeats + 1
    found = _APNG_PLAYS.search(head) if head.startswith(_PNG) else None
    return int.from_bytes(found[1]) if found else None


def stated_color_tags(head: bytes) -> tuple[int, int] | None:
    """The primaries and the transfer of H.273, as HDR screenshots have them."""
    if not (found := _COLOR_TAGS.match(head)):
        return None
    primaries, transfer = b"".join(filter(None, found.groups()))
    return primaries, transfer
