"""Fitting one tone curve to a clip and a palette.

Each stretch of tones gets a share of the palette's range by the square root of the detail in it.
Plain equalizing would give a large dull area most of the range, and its noise with it. The curve
then goes only as far toward that as helps, so a clip that reads well keeps its look.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from animdither.color.light import LINEAR, Doubles
from animdither.color.oklab import to_viewed
from animdither.color.packed import gaps_to
from animdither.color.portable import power
from animdither.edit.tone.adjust import OFF_BACKDROP, ON_BACKDROP, Adjuster
from animdither.edit.tone.curve import (
    MOST_BACKDROPS,
    ToneCurve,
    ToneSettings,
    gradient_of,
    tones_of,
)
from animdither.edit.tone.sample import TonePixels, lost_share
from animdither.frames import Bytes, Colors, Floats

FLAT_WEIGHT = 0.05  # of a pixel with no detail, so that a sky keeps its shading
BORDER_WEIGHT = 0.25  # of one on the edge of a backdrop
TAIL = 0.005  # of the weight, at each end, may be clipped
SMOOTHING = 12  # tones to each side
STEEPEST, FLATTEST = 3.5, 0.5  # times the slope that takes all tones to the palette's range
SPARSE_LIFT = 0.4  # Sparse light dots draw no shape, so far-apart colors call for lighter tones.
WAYS = np.linspace(0.2, 1, 9)  # that are tried. The least keeps a cloud apart from its sky.
ENOUGH_CONTRAST = 0.95  # of the most that any curve on the way gives
# A palette with hues tells things apart by those too, and a strong curve would make it garish.
# So the share of the way that its curve goes follows the share of the detail that is lost.
LOST_WITH_HUES, WAY_WITH_HUES = (0.2, 0.65), (0, 0.6)
SAME_LINE = 2  # levels by which the few points that spell a curve may miss it

BACKDROP_SHARE = 0.08  # of all pixels
MOST_SHADING = 0.25  # flat pixels near a backdrop's color, for each that has it. A sky has more.
# The share of other dots in a backdrop that bending the curve may take away. At an end of the
# palette it is less, since all tones beyond the backdrop's are then clipped.
MOST_DOTS, MOST_DOTS_AT_END = 0.4, 0.15
BENT_CONTRAST = 0.85  # of the whole, which must remain
NEAR = 55  # about levels, by which a backdrop may move to a color of the palette
NEAR_TINT = 14  # of those in hue and chroma, or half of its own chroma if that is more
MOST_SWALLOWED = 0.15  # of the other detail, which may lose half of its difference from it
MOST_COMPARED = 50_000  # pixels of that

_TONES = np.arange(256)


class _Edges(NamedTuple):
    """Each pair of tones that lie side by side, and how much detail they make."""

    tones: NDArray[np.intp]
    beside: NDArray[np.intp]
    weights: Doubles

    @classmethod
    def of(cls, pixels: TonePixels) -> Self:
        weights = np.bincount(pixels.tones.astype(np.intp) << 8 | pixels.beside, pixels.detail)
        pairs = np.flatnonzero(weights)
        return cls(pairs >> 8, pairs & 255, weights[pairs].astype(np.float64))

    def contrast(self, table: Doubles) -> float:
        """Under this curve. A faint edge is worth far more than none, and so counts by its root."""
        steps = np.abs(table[self.tones] - table[self.beside])
        return float((np.sqrt(steps) * self.weights).sum())


def fit_curve(pixels: TonePixels, palette: Colors) -> ToneCurve | None:
    """None if the clip is best as it is."""
    stops = np.unique(tones_of(palette)).astype(np.float64)
    if len(stops) < 2 or np.isin(pixels.colors, palette).all():
        return None
    backdrops, is_gradient = list(_backdrops(pixels)), gradient_of(palette) is not None
    plain = _TONES.astype(np.float64)
    spread = _spread(_histogram(pixels, backdrops), stops)
    if is_gradient:
        edges, plain = _Edges.of(pixels), plain.clip(stops[0], stops[-1])
        table = _least_change(plain, spread, edges)
        table = _through_stops(table, tones_of(np.array(backdrops, np.uint32)), stops, edges)
    else:
        way = np.interp(lost_share(pixels, palette), LOST_WITH_HUES, WAY_WITH_HUES)
        table = plain + way * (spread - plain)
    curve = _with_backdrops(ToneCurve(_points(table)), backdrops, pixels, palette)
    return curve if is_gradient or curve != ToneCurve(((0, 0), (255, 255))) else None


def _histogram(pixels: TonePixels, backdrops: list[int]) -> Doubles:
    weights = pixels.detail + FLAT_WEIGHT
    for backdrop in backdrops:  # It needs no shading, but must stand out from what it borders.
        is_own = gaps_to(pixels.colors, backdrop) <= ON_BACKDROP
        weights[is_own] = BORDER_WEIGHT * pixels.detail[is_own]
    histogram = np.bincount(pixels.tones, weights, 256).astype(np.float64)
    return histogram + 1e-9  # A blank clip has no other weight.


def _spread(histogram: Doubles, stops: Doubles) -> Doubles:
    """What each tone becomes, if the detail is to fill the range of the palette's tones."""
    sums = histogram.cumsum() / histogram.sum()
    first, last = sums.searchsorted(TAIL), sums.searchsorted(1 - TAIL)
    first, last = min(first, 254), max(last, min(first, 254) + 1)
    window = SMOOTHING + 1 - np.abs(np.arange(-SMOOTHING, SMOOTHING + 1))
    is_used = (first < _TONES) & (last >= _TONES)
    slopes = np.sqrt(np.convolve(histogram, window, "same")) * is_used
    for _ in range(20):  # What the limits cut off goes to the others.
        slopes = (slopes * 255 / slopes.sum()).clip(FLATTEST * is_used, STEEPEST)
    shares = slopes.cumsum() / 255
    # Few tones cannot fill the range, and lie in it about where they were.
    shares += (1 - shares[-1]) * first / max(first + 255 - last, 1)
    length = stops[-1] - stops[0]
    lifted = power(shares.clip(0, 1), 1 - SPARSE_LIFT * (np.diff(stops).max() / length) ** 2)
    table: Doubles = stops[0] + length * lifted
    return table


def _least_change(plain: Doubles, spread: Doubles, edges: _Edges) -> Doubles:
    """Going all the way would dull a bright clip, and take the night out of a dim one."""
    tables: list[Doubles] = [plain + way * (spread - plain) for way in WAYS]
    enough = ENOUGH_CONTRAST * max(map(edges.contrast, tables))
    return next(table for table in tables if edges.contrast(table) >= enough)


def _through_stops(table: Doubles, backdrops: Bytes, stops: Doubles, edges: _Edges) -> Doubles:
    """Bent so that the backdrops' tones are those of the palette, where that costs little."""
    bent: Doubles = table
    bends = {stops[0]: stops[0], stops[-1]: stops[-1]}
    for tone in table[backdrops]:
        # How far it is from one color to the next, in dots.
        place = np.interp(LINEAR[round(tone)], LINEAR[stops.astype(int)], range(len(stops)))
        stop = stops[round(place)]
        most_dots = MOST_DOTS if stops[0] < stop < stops[-1] else MOST_DOTS_AT_END
        is_near = abs(place - round(place)) <= most_dots and abs(stop - tone) <= NEAR
        tones, targets = zip(*sorted((bends | {tone: stop}).items()), strict=True)
        tried = np.interp(table, tones, targets)
        is_cheap = edges.contrast(tried) >= BENT_CONTRAST * edges.contrast(table)
        apart, were_apart = (np.diff(each[np.sort(backdrops)]) for each in (tried, table))
        if is_near and is_cheap and (2 * apart >= were_apart).all():
            bent, bends[tone] = tried, stop
    return bent


def _points(table: Doubles) -> tuple[tuple[int, int], ...]:
    levels, tones = table.round(), [0, 255]
    while (misses := np.abs(np.interp(_TONES, tones, levels[tones]) - levels)).max() > SAME_LINE:
        tones = sorted([*tones, int(misses.argmax())])
    return tuple((tone, int(levels[tone])) for tone in tones)


def _backdrops(pixels: TonePixels) -> Iterator[int]:
    """The colors of large flat areas, the most common first."""
    colors, counts = np.unique(pixels.colors[pixels.detail == 0], return_counts=True)
    for _ in range(MOST_BACKDROPS):
        if not len(colors):
            return
        gaps = gaps_to(colors, color := int(colors[counts.argmax()]))
        own, near = counts[gaps <= ON_BACKDROP // 2].sum(), counts[gaps <= OFF_BACKDROP].sum()
        if own >= BACKDROP_SHARE * len(pixels.colors) and near - own <= MOST_SHADING * own:
            yield color
        colors, counts = colors[gaps > OFF_BACKDROP], counts[gaps > OFF_BACKDROP]


def _with_backdrops(
    curve: ToneCurve, backdrops: list[int], pixels: TonePixels, palette: Colors
) -> ToneCurve:
    """Each takes the nearest color of the palette that swallows little of the picture's detail."""
    entries, has_hues = to_viewed(palette), gradient_of(palette) is None
    for backdrop in backdrops:
        others = np.flatnonzero(pixels.detail * (gaps_to(pixels.colors, backdrop) > OFF_BACKDROP))
        others = others[:: len(others) // MOST_COMPARED + 1]
        compared = np.append(np.uint32(backdrop), pixels.colors[others])
        toned = to_viewed(Adjuster(ToneSettings(0.0, curve, 1, 1, 1, palette))(compared[None])[0])
        own, apart, detail = toned[:, :1], toned[:, 1:] - toned[:, :1], pixels.detail[others]
        moves = entries - own
        # For a gradient the curve has been bent already, if the backdrop may move.
        is_near = _lengths(moves) <= (NEAR if has_hues else OFF_BACKDROP)
        is_near &= _lengths(moves[1:]) <= max(NEAR_TINT, _lengths(own[1:]).item() / 2)
        taken = [color for _, color in curve.backdrops]
        for entry in sorted(np.flatnonzero(is_near), key=_lengths(moves).item):
            is_swallowed = 2 * (apart * moves[:, [entry]]).sum(0) > np.square(apart).sum(0)
            is_free = palette[entry] not in taken
            if is_free and detail[is_swallowed].sum() <= MOST_SWALLOWED * detail.sum():
                pair = backdrop, int(palette[entry])
                curve = curve._replace(backdrops=(*curve.backdrops, pair))
                break
    return curve


def _lengths(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.square(vectors).sum(0))
    return lengths
