"""Every change of tone, in one pass over each picture."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from animdither.edit.alpha import flattened
from animdither.edit.tone.curve import TONE_WEIGHTS, ToneSettings, gradient_of
from animdither.frames import OPAQUE, Colors, Floats, Frame, Ints, unpack
from animdither.runtime.jit import inline, kernel
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    gaps,
    gather,
    lane_bits,
    larger,
    load,
    repeat,
    root,
    smaller,
    store,
    to_floats,
    truncated,
    where,
)

NOISE = 1.5  # levels of detail that are not sharpened, since a codec's would shimmer
# Levels. Up to the first a color is the backdrop, and up to the second it is drawn toward it, so
# that a glow or a fade has no edge.
ON_BACKDROP, OFF_BACKDROP = 6, 16
SHADOW = 24  # levels. The hue of a darker color is mostly noise, and gains less than its tone.
SATURATION_WEIGHTS = (0.213, 0.715, 0.072)  # as in CSS

_COUNTED = 1 << 16  # above a sum of lumas, for each pixel in it
_Channels = tuple[Lanes, Lanes, Lanes]


class _ToneTables(NamedTuple):
    """A table that is empty is not used."""

    sharpen: float
    gains: Floats  # for each tone: its levels are multiplied by this,
    lifts: Floats  # and this is added
    filters: Floats  # brightness, contrast and saturation
    gradient: Colors
    backdrops: Colors  # each color, and what it becomes


class Adjuster:
    def __init__(self, settings: ToneSettings) -> None:
        sharpen, curve, *filters, palette = settings
        nothing, no_colors = np.empty(0, np.float32), np.empty(0, np.uint32)
        used = nothing if filters == [1, 1, 1] else np.array(filters, np.float32)
        tables = _ToneTables(sharpen, nothing, nothing, used, no_colors, no_colors.reshape(0, 2))
        if curve and palette is not None:
            tones, gradient = np.arange(256), gradient_of(palette)
            gains = (curve.table + SHADOW) / (tones + SHADOW) * (gradient is None)
            lifts = curve.table - gains * tones
            tables = tables._replace(gradient=no_colors if gradient is None else gradient)
            backdrops = np.array(curve.backdrops, np.uint32).reshape(-1, 2)
            if len(backdrops) and len(used):  # They must stay colors of the palette.
                filtered = _adjusted(backdrops, tables._replace(sharpen=0.0))
                backdrops[:, 1] = _nearest(filtered[:, 1], palette)
            tables = tables._replace(
                gains=gains.astype(np.float32), lifts=lifts.astype(np.float32), backdrops=backdrops
            )
        self._tables, self._unsharpened = tables, tables._replace(sharpen=0.0)
        self._palettes: tuple[Colors | None, Colors | None] = None, None  # a game's, and adjusted

    def __call__(self, picture: Colors) -> Colors:
        """It keeps its alpha."""
        return _adjusted(picture, self._tables)

    def frame(self, frame: Frame[Colors]) -> Frame[Colors]:
        """Recovered pixel art is not sharpened, so that each cell keeps one of its colors."""
        if cells := frame.cells:
            adjusted = frame.showing(_adjusted(frame.content, self._unsharpened))
            return replace(adjusted, cells=cells._replace(palette=self._palette(cells.palette)))
        # Unless it is sharpened, a block that was the same still is.
        return frame.showing(self(frame.content), None if self._tables.sharpen else frame.versions)

    def _palette(self, own: Colors | None) -> Colors | None:
        if own is not self._palettes[0]:
            adjusted = None if own is None else np.unique(_adjusted(own[None], self._unsharpened))
            self._palettes = own, adjusted
        return self._palettes[1]


def adjust(
    frames: Iterator[Frame[Colors]], settings: ToneSettings, background: int | None
) -> Iterator[Frame[Colors]]:
    """Transparency is then flattened onto any background, which so keeps its color."""
    adjuster = Adjuster(settings)
    for frame in map(adjuster.frame, frames):
        picture = flattened(frame.content, background) if background else frame.content
        yield frame if picture is frame.content else frame.showing(picture)


def _nearest(colors: Colors, palette: Colors) -> Colors:
    offsets = unpack(colors).astype(np.int32)[:, None] - unpack(palette)
    nearest: Colors = palette[np.square(offsets).sum(2).argmin(1)]
    return nearest


def _adjusted(picture: Colors, tables: _ToneTables) -> Colors:
    if (width := picture.shape[1]) < LANES:  # Clear pixels do not bear on their neighbors.
        return _adjusted(np.pad(picture, ((0, 0), (0, LANES - width))), tables)[:, :width].copy()
    adjusted, sums = np.empty(picture.shape, np.uint32), np.zeros(width + 2, np.int32)
    _adjust(np.require(picture, requirements=("C", "W")), tables, sums, adjusted)
    return adjusted


@kernel
def _adjust(picture: Colors, tables: _ToneTables, sums: Ints, adjusted: Colors) -> None:
    height, width = picture.shape
    for y in range(height):
        if tables.sharpen:
            _sum_down(picture, y, sums)
        for left in range(0, width, LANES):
            x = min(left, width - LANES)
            own = load(picture, y * width + x)
            color = _channels(own)
            if tables.sharpen:
                color = _scaled(color, repeat(1.0), _detail(own, sums, x) * tables.sharpen)
            if len(tables.gains):
                tone = _tone(color)
                color = _scaled(color, gather(tables.gains, tone), gather(tables.lifts, tone))
            if len(tables.filters):
                color = _filtered(color, tables.filters)
            new = gather(tables.gradient, _tone(color)) if len(tables.gradient) else _packed(color)
            for backdrop in range(len(tables.backdrops)):
                new = _toward_backdrop(own, new, tables.backdrops[backdrop])
            store(adjusted, y * width + x, new & 0xFFFFFF | own & OPAQUE)


@inline
def _channels(colors: Lanes) -> _Channels:
    return to_floats(colors & 255), to_floats(colors >> 8 & 255), to_floats(colors >> 16 & 255)


@inline
def _packed(color: _Channels) -> Lanes:
    red, green, blue = color
    return truncated(red + 0.5) | truncated(green + 0.5) << 8 | truncated(blue + 0.5) << 16


@inline
def _scaled(color: _Channels, gain: Lanes, lift: Lanes) -> _Channels:
    return (
        smaller(larger(color[0] * gain + lift, 0.0), 255.0),
        smaller(larger(color[1] * gain + lift, 0.0), 255.0),
        smaller(larger(color[2] * gain + lift, 0.0), 255.0),
    )


@inline
def _tone(color: _Channels) -> Lanes:
    (red, green, blue), weights = color, TONE_WEIGHTS
    squares = red * red * weights[0] + green * green * weights[1] + blue * blue * weights[2]
    return truncated(root(squares) + 0.5)


@inline
def _filtered(color: _Channels, filters: Floats) -> _Channels:
    """As CSS's brightness(), contrast() and saturate(), in that order."""
    brightness, contrast, saturation = filters[0], filters[1], filters[2]
    color = _scaled(color, repeat(brightness), repeat(0.0))
    color = _scaled(color, repeat(contrast), repeat(127.5 * (1 - contrast)))
    weights = SATURATION_WEIGHTS
    gray = color[0] * weights[0] + color[1] * weights[1] + color[2] * weights[2]
    return _scaled(color, repeat(saturation), gray * (1 - saturation))


@inline
def _toward_backdrop(own: Lanes, new: Lanes, backdrop: Colors) -> Lanes:
    gap = gaps(own | OPAQUE, repeat(backdrop[0]))
    if not lane_bits((gap > ON_BACKDROP) & (gap <= OFF_BACKDROP)):
        return where(gap > ON_BACKDROP, new, backdrop[1])
    share = smaller(to_floats(larger(gap - ON_BACKDROP, 0)) / (OFF_BACKDROP - ON_BACKDROP), 1.0)
    (red, green, blue), target = _channels(new), _channels(repeat(backdrop[1]))
    return _packed(
        (
            target[0] + (red - target[0]) * share,
            target[1] + (green - target[1]) * share,
            target[2] + (blue - target[2]) * share,
        )
    )


@inline
def _luma(colors: Lanes) -> Lanes:
    """In sixteenths of a level."""
    return (colors & 255) * 4 + (colors >> 8 & 255) * 11 + (colors >> 16 & 255)


@inline
def _counted(colors: Lanes) -> Lanes:
    """A pixel that is mostly clear hides a color that means nothing."""
    return (_luma(colors) + _COUNTED) & ((colors >> 24 & 128) > 0)


@inline
def _sum_down(picture: Colors, y: int, sums: Ints) -> None:
    """The first half of a blur by 1, 2, 1. `sums` has a column to spare on each side."""
    height, width = picture.shape
    above, below = max(y - 1, 0) * width, min(y + 1, height - 1) * width
    for left in range(0, width, LANES):
        x = min(left, width - LANES)
        others = _counted(load(picture, above + x)) + _counted(load(picture, below + x))
        store(sums, x + 1, others + _counted(load(picture, y * width + x)) * 2)


@inline
def _detail(own: Lanes, sums: Ints, x: int) -> Lanes:
    """How much lighter each pixel is than the blur, in levels. By luma, so edges get no tint."""
    around = load(sums, x) + load(sums, x + 1) * 2 + load(sums, x + 2)
    count = around >> 16
    lead = to_floats(_luma(own) * count - (around & 0xFFFF)) / to_floats(larger(count, 1) * 16)
    return lead - smaller(larger(lead, -NOISE), NOISE)
