"""A tone curve, as `--tone` spells it, and the tones that a palette can show.

A color's *tone* is the level of the gray that is about as light.
"""

import re
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from animdither.color.light import LINEAR, Doubles, to_levels
from animdither.frames import OPAQUE, Bytes, Colors, pack, unpack

# Of the squared levels, which are near enough to light and need no table.
TONE_WEIGHTS = (0.2126, 0.7152, 0.0722)
MOST_BACKDROPS = 4
# A palette is one gradient if no channel falls by much from one color to a lighter one, and no
# color strays from the line between its ends by much of that line's length.
MOST_FALL, MOST_ASIDE = 40, 0.3

_POINT = re.compile(r"(\d{1,3}):(\d{1,3})", re.ASCII)
_BACKDROP = re.compile(r"#?([0-9a-f]{6}):#?([0-9a-f]{6})")


class ToneCurve(NamedTuple):
    points: tuple[tuple[int, int], ...]  # a tone and what it becomes; straight lines in between
    backdrops: tuple[tuple[int, int], ...] = ()  # a packed color and what it becomes

    @classmethod
    def parse(cls, text: str) -> Self | None:
        pairs = [pair.strip() for pair in text.lower().split(",")]
        points = [(int(m[1]), int(m[2])) for m in map(_POINT.fullmatch, pairs) if m]
        backdrops = [(_packed(m[1]), _packed(m[2])) for m in map(_BACKDROP.fullmatch, pairs) if m]
        is_valid = (
            len(points) + len(backdrops) == len(pairs)
            and len(points) >= 2
            and len(backdrops) <= MOST_BACKDROPS
            and max(map(max, points)) <= 255
            and all(one[0] < other[0] for one, other in pairwise(points))
        )
        return cls(tuple(points), tuple(backdrops)) if is_valid else None

    def __str__(self) -> str:
        points = (f"{tone}:{new}" for tone, new in self.points)
        return ",".join([*points, *(f"{_hex(own)}:{_hex(new)}" for own, new in self.backdrops)])

    @property
    def table(self) -> Doubles:
        """What each of the 256 tones becomes."""
        tones, levels = np.transpose(self.points)
        table: Doubles = np.interp(np.arange(256), tones, levels)
        return table


def _packed(digits: str) -> int:
    return OPAQUE | int.from_bytes(bytes.fromhex(digits), "little")


def _hex(color: int) -> str:
    return color.to_bytes(4, "little")[:3].hex()


def tones_of(colors: Colors) -> Bytes:
    levels = unpack(colors)
    squares = sum(
        np.float32(weight) * np.square(levels[..., channel], dtype=np.float32)
        for channel, weight in enumerate(TONE_WEIGHTS)
    )
    tones: Bytes = (np.sqrt(squares) + 0.5).astype(np.uint8)
    return tones


def gradient_of(palette: Colors) -> Colors | None:
    """Its color for each tone, if it runs from dark to light as a Game Boy's does.

    Such a palette cannot show a hue, and trying to would only lose the picture's shapes.
    """
    tones, firsts = np.unique(tones_of(palette), return_index=True)
    levels = unpack(palette[np.argsort(tones_of(palette), kind="stable")]).astype(np.int64)
    offsets = levels - levels[0]
    aside = np.sqrt(np.square(np.cross(offsets, offsets[-1])).sum(1).max())
    if len(tones) < 2 or np.diff(levels, axis=0).min() < -MOST_FALL:
        return None
    if aside > MOST_ASIDE * np.square(offsets[-1]).sum():
        return None
    lights = LINEAR[unpack(palette[firsts])]
    mixed = [np.interp(LINEAR, LINEAR[tones], channel) for channel in lights.T]
    return pack(to_levels(np.stack(mixed, axis=1)))


class ToneSettings(NamedTuple):
    """In the order in which they apply."""

    sharpen: float
    curve: ToneCurve | None
    brightness: float
    contrast: float
    saturation: float
    palette: Colors | None  # that the curve is for
