"""A sprite sheet's JSON file, which says where its frames are, as Aseprite and TexturePacker do.

It names its picture too, but we never open that name: the picture is the command's input.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from animdither.errors import AnimditherError
from animdither.frames import Rectangle
from animdither.limits import MOST_SIDE, check_size
from animdither.read.origin import natural_key
from animdither.textfile import decoded, read_small

MOST_FRAMES = 10_000
LONGEST_DURATION = 3_600_000  # milliseconds
_ROUNDING = Fraction(1, 2000)  # seconds, in a time of whole milliseconds


class AtlasFrame(NamedTuple):
    part: Rectangle  # of the sheet
    is_rotated: bool  # It lies there turned clockwise by a quarter.
    place: tuple[int, int]  # of the part in the frame, whose clear edges may have been trimmed
    size: tuple[int, int]  # of the frame


class Atlas(NamedTuple):
    name: str
    frames: tuple[AtlasFrame, ...]
    delays: tuple[Fraction, ...] | None  # in seconds; the last serves the rest
    size: tuple[int, int] | None  # of the sheet, if it says


def read_atlas(path: Path) -> Atlas:
    import json  # Most runs do without it.

    try:
        whole = json.loads(decoded(read_small(path, "sheet's JSON")))
    except json.JSONDecodeError as error:
        raise AnimditherError(f"{path}: line {error.lineno}: is not JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise AnimditherError(f"{path}: is nested too deeply, or has too long a number") from None
    listed = whole.get("frames") if isinstance(whole, dict) else None
    entries = list(listed.values()) if isinstance(listed, dict) else listed
    if not (entries and isinstance(entries, list)):
        raise AnimditherError(f'{path}: lists no "frames"; export it as JSON Hash or JSON Array')
    if len(entries) > MOST_FRAMES:
        raise AnimditherError(f"{path}: is past the limit of {MOST_FRAMES} frames")
    names = [f"{path}: frame {number}" for number in range(len(entries))]
    frames = tuple(map(_frame, entries, names))
    is_timed = any("duration" in entry for entry in entries)
    delays = _evened(list(map(_seconds, entries, names))) if is_timed else None
    if not is_timed:  # They were files, which a packer may list in any order.
        files = listed if isinstance(listed, dict) else [each.get("filename") for each in entries]
        keys = [natural_key(Path(str(file)))[0] for file in files]
        frames = tuple(frames[number] for number in sorted(range(len(keys)), key=keys.__getitem__))
    meta, size = whole.get("meta"), None
    if isinstance(meta, dict) and "size" in meta:
        size = _pair(meta, "size", "wh", f"{path}: meta")
    return Atlas(str(path), frames, delays, size)


def _frame(entry: Any, name: str) -> AtlasFrame:
    left, top = _pair(entry, "frame", "xy", name, least=0)
    size = width, height = _pair(entry, "frame", "wh", name)  # before it was turned
    is_rotated, place = entry.get("rotated") is True, (0, 0)
    if entry.get("trimmed") is not False and "sourceSize" in entry:
        place = _pair(entry, "spriteSourceSize", "xy", name, least=-MOST_SIDE)
        size = _pair(entry, "sourceSize", "wh", name)
    check_size(name, *size)
    sides = (height, width) if is_rotated else (width, height)
    return AtlasFrame(Rectangle(left, top, *sides), is_rotated, place, size)


def _pair(entry: Any, key: str, letters: str, name: str, least: int = 1) -> tuple[int, int]:
    found = entry.get(key) if isinstance(entry, dict) else None
    first, second = (found.get(letter) if isinstance(found, dict) else None for letter in letters)
    if not (_is_within(first, least, MOST_SIDE) and _is_within(second, least, MOST_SIDE)):
        raise AnimditherError(
            f'{name}: "{key}" must have "{letters[0]}" and "{letters[1]}", '
            f"as numbers from {least} to {MOST_SIDE}"
        )
    return round(first or 0), round(second or 0)


def _seconds(entry: dict[str, Any], name: str) -> Fraction:
    if not _is_within(entry.get("duration"), 1, LONGEST_DURATION):
        raise AnimditherError(
            f'{name}: "duration" must be milliseconds from 1 to {LONGEST_DURATION}'
        )
    return Fraction(entry["duration"]).limit_denominator(1000) / 1000


def _is_within(number: Any, least: int, most: int) -> bool:
    return type(number) in (int, float) and bool(least <= number <= most)


def _evened(delays: list[Fraction]) -> tuple[Fraction, ...]:
    """Such as 33, 34, 33 are a steady rate, rounded."""
    times = list(accumulate(delays))
    own = len(times) / times[-1]
    for rate in filter(None, (Fraction(round(own)), round(own) * Fraction(1000, 1001), own)):
        if all(abs(time - number / rate) <= _ROUNDING for number, time in enumerate(times, 1)):
            return (1 / rate,)
    return tuple(delays)


def atlas_json(
    image: str, size: tuple[int, int], parts: Sequence[Rectangle], ends: Sequence[Fraction]
) -> bytes:
    """As Aseprite's JSON Array. Each end is rounded, and no duration, so errors do not add up."""
    import json

    times = accumulate((round(1000 * end) for end in ends), lambda a, b: max(a + 1, b), initial=0)
    frames = [
        {
            "filename": f"{Path(image).stem} {number}",
            "frame": {"x": left, "y": top, "w": width, "h": height},
            "rotated": False,
            "trimmed": False,
            "spriteSourceSize": {"x": 0, "y": 0, "w": width, "h": height},
            "sourceSize": {"w": width, "h": height},
            "duration": end - start,
        }
        for number, ((left, top, width, height), (start, end)) in enumerate(
            zip(parts, pairwise(times), strict=True)
        )
    ]
    meta = {
        "app": "animdither",
        "image": image,
        "format": "I8",
        "size": {"w": size[0], "h": size[1]},
        "scale": "1",
        "frameTags": [],
    }
    lines = ",\n".join(f"  {json.dumps(frame)}" for frame in frames)
    return f'{{"frames": [\n{lines}\n ],\n "meta": {json.dumps(meta)}\n}}\n'.encode()
