"""Making one color clear, as of a green screen or a magenta sheet.

Along an edge, a codec or a smooth brush has mixed the key into the picture. Each pixel there is
taken for a mix of the key and of the solid color nearby. That gives its alpha, and its own color
once the key's share is taken out.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

import av
import numpy as np

from animdither.color.oklab import Triple, dot, plus
from animdither.color.packed import channels, gap
from animdither.edit.masks import dilated
from animdither.frames import OPAQUE, Colors, Frame, Mask
from animdither.read.container import Display
from animdither.read.rgb import from_rgb, to_rgb
from animdither.read.source import ClipSource
from animdither.runtime.jit import float32, inline, kernel, uint32

USUAL_RANGE, RANGE_IN_VIDEO = 4, 48  # levels
RIM, REACH = 3, 5  # pixels: from the key, that may be mixed; and from those, to a solid color
VIVID = 60  # levels of chroma. Such a key is told by its hue, which an outline's darkness has not.
CLEAR, SOLID = 0.2, 0.85  # alphas that count as none, and as all
LUMA_SAY, FAINT = 0.25, 24  # of alpha, where key and color differ by so many levels of luma
MIXED_SHARE = 0.2  # of an outline's pixels. With fewer mixed, it was drawn with hard edges.


class Keyed:
    """A source whose pictures have lost the key."""

    def __init__(
        self, source: ClipSource, color: int, levels: int | None, on_match: Callable[[], object]
    ) -> None:
        usual = RANGE_IN_VIDEO if source.is_yuv else USUAL_RANGE
        self._source, self._color, self._levels = source, color, usual if levels is None else levels
        self._on_match = on_match
        self._is_soft: bool | None = source.is_yuv or None  # None until an outline has been seen
        self.name, self.rate, self.length = source.name, source.rate, source.length
        self.plays, self.rereadable, self.is_yuv = source.plays, source.rereadable, source.is_yuv
        self.is_irregular, self.has_own_timing = source.is_irregular, source.has_own_timing

    @property
    def display(self) -> Display:
        return self._source.display

    def may_have_alpha(self) -> bool:
        return True

    def is_steady(self) -> bool:
        return self._source.is_steady()

    def time_of_frame(self, number: int) -> Fraction | None:
        return self._source.time_of_frame(number)

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        for frame in self._source.frames(start):
            yield frame.showing(from_rgb(self._without_key(to_rgb(frame.content))))

    def _without_key(self, picture: Colors) -> Colors:
        is_key, keyed = np.empty(picture.shape, np.bool_), np.empty_like(picture)
        _clear(picture, self._color, self._levels, is_key, keyed)
        if not is_key.any():
            return keyed
        self._on_match()
        if self._is_soft is False:
            return keyed
        soft = keyed.copy()
        _unmix(picture, self._color, is_key, dilated(is_key, RIM), soft)
        if self._is_soft is None and (outline := dilated(is_key, 1) & (keyed >= OPAQUE)).any():
            self._is_soft = bool(np.mean(soft[outline] < OPAQUE) > MIXED_SHARE)
        return soft if self._is_soft else keyed


@kernel
def _clear(picture: Colors, key: int, levels: int, is_key: Mask, keyed: Colors) -> None:
    for y in range(len(picture)):
        for x in range(picture.shape[1]):
            is_key[y, x] = is_near = gap(picture[y, x], key) <= levels
            keyed[y, x] = 0 if is_near else picture[y, x]


@kernel
def _unmix(picture: Colors, key: int, is_key: Mask, is_near: Mask, keyed: Colors) -> None:
    behind = _luma_and_chroma(key)
    is_vivid = behind[1] ** 2 + behind[2] ** 2 > VIVID**2
    for y in range(len(picture)):
        for x in range(picture.shape[1]):
            if is_key[y, x] or not is_near[y, x] or picture[y, x] < OPAQUE:
                continue
            own = _luma_and_chroma(picture[y, x])
            weight, solid = _solid_nearby(picture, is_near, x, y)
            if weight or is_vivid:
                solid = solid if weight else _core_nearby(picture, behind, x, y)
                keyed[y, x] = _unmixed(picture[y, x], own, solid, behind, is_vivid)


@inline
def _solid_nearby(picture: Colors, is_near: Mask, x: int, y: int) -> tuple[float, Triple]:
    """Their weight, in which the nearest count most, and their mean."""
    total, sums = float32(0), (float32(0), float32(0), float32(0))
    for row in range(max(y - REACH, 0), min(y + REACH + 1, len(picture))):
        for column in range(max(x - REACH, 0), min(x + REACH + 1, picture.shape[1])):
            if not is_near[row, column] and picture[row, column] >= OPAQUE:
                weight = float32(1 / ((row - y) ** 2 + (column - x) ** 2) ** 2)
                total, sums = (
                    total + weight,
                    plus(sums, weight, _luma_and_chroma(picture[row, column])),
                )
    return total, plus((float32(0), float32(0), float32(0)), 1 / max(total, 1e-9), sums)


@inline
def _core_nearby(picture: Colors, behind: Triple, x: int, y: int) -> Triple:
    """Of what is too thin to have a solid inside. A hue much like the key's is taken for spill."""
    core, most = behind, float32(0)
    for row in range(max(y - 1, 0), min(y + 2, len(picture))):
        for column in range(max(x - 1, 0), min(x + 2, picture.shape[1])):
            color = _luma_and_chroma(picture[row, column])
            apart = float32((color[1] - behind[1]) ** 2 + (color[2] - behind[2]) ** 2)
            if apart > most:
                core, most = color, apart
    along = core[1] * behind[1] + core[2] * behind[2]
    aside = core[1] * behind[2] - core[2] * behind[1]
    return core if abs(aside) > along else (core[0], float32(0), float32(0))


@inline
def _unmixed(color: int, own: Triple, solid: Triple, behind: Triple, is_vivid: bool) -> int:
    span, along = plus(solid, -1, behind), plus(own, -1, behind)
    weighed = (span[0] * float32(not is_vivid), span[1], span[2])
    share = dot(along, weighed) / max(dot(span, weighed), 1)
    if share >= 1:
        return color
    red, green, blue = _levels(plus(own, 1 - max(share, 0), span), own[0], solid[0])
    if is_vivid and abs(span[0]) > FAINT:  # A codec blurs chroma, so luma knows the edge better.
        share += LUMA_SAY * (2 * min(abs(along[0] / span[0]), 1) - 1)
    alpha = uint32(255 * min(max((share - CLEAR) / (SOLID - CLEAR), 0), 1) + 0.5)
    return uint32(alpha << 24 | blue << 16 | green << 8 | red) if alpha else uint32(0)


@inline
def _luma_and_chroma(color: int) -> Triple:
    red, green, blue = channels(color)
    luma = float32(0.299 * red + 0.587 * green + 0.114 * blue)
    return luma, float32(blue - luma), float32(red - luma)


@inline
def _levels(color: Triple, one: float, other: float) -> tuple[int, int, int]:
    """Its luma is kept between two, since a codec may have mixed the chroma alone."""
    luma = min(max(color[0], min(one, other)), max(one, other))
    green = luma - (0.114 * color[1] + 0.299 * color[2]) / 0.587
    return _level(luma + color[2]), _level(green), _level(luma + color[1])


@inline
def _level(value: float) -> int:
    return uint32(min(max(value, 0), 255) + 0.5)
