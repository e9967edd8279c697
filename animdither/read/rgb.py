"""From a decoded picture to packed RGB, by its color tags."""

import threading
from functools import cache, partial
from typing import Any, cast

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter
from numpy.typing import NDArray

from animdither.frames import BLOCK, OPAQUE, Bytes, Colors
from animdither.read.chroma import FINE_BITS, enlarged, line_at
from animdither.read.tags import is_beyond_srgb, is_float, is_hd, is_ycgco, is_yuv
from animdither.read.tone import FULL_SCALE, Plane, to_srgb
from animdither.runtime.jit import inline, kernel
from animdither.runtime.lanes import (
    LANES,
    Lanes,
    larger,
    least,
    load,
    load_twice,
    repeat,
    shifted_down,
    smaller,
    store,
    store_pairs,
)

# The matrix tags of H.273: swscale's name for each, and its weights of red and blue in luma.
_BT709 = (Colorspace.ITU709, 0.2126, 0.0722)
_BT601 = (Colorspace.ITU601, 0.299, 0.114)
_BT2020 = (Colorspace.BT2020, 0.2627, 0.0593)
_MATRICES = {
    1: _BT709,
    4: (Colorspace.FCC, 0.30, 0.11),
    5: _BT601,
    6: _BT601,
    7: (Colorspace.SMPTE240M, 0.212, 0.087),
    9: _BT2020,
    10: _BT2020,
}
_ACCURATE = Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT | Interpolation.BITEXACT
LEAST_STRIDE = 4 * LANES  # bytes
_PLAIN_LAYOUTS = ("yuv420p", "yuvj420p", "yuv444p", "yuvj444p")
_FRACTION_BITS = 16
_per_thread = threading.local()
Factors = tuple[int, ...]
_Pair = tuple[Lanes, ...]  # for pixels on the left and on the right


def is_plain(picture: av.VideoFrame) -> bool:
    """Whether it is a usual kind of video, which converts quickly."""
    return picture.format.name in _PLAIN_LAYOUTS and not is_beyond_srgb(picture)


def planes_of(picture: av.VideoFrame) -> tuple[Bytes, ...]:
    """Y, U and V of a plain picture. Their lines are padded, to LEAST_STRIDE at least."""
    planes = tuple(plane_of(picture, index) for index in range(3))
    if planes[1].shape[1] < LEAST_STRIDE:
        return tuple(np.pad(plane, ((0, 0), (0, LEAST_STRIDE))) for plane in planes)
    return planes


def chroma_shift(picture: av.VideoFrame) -> int:
    """1 if a plain picture has U and V at half its size, else 0."""
    return int("420" in picture.format.name)


def chroma_siting(picture: av.VideoFrame) -> tuple[float, float]:
    """How far a plain picture's chroma lies left of and above the middle of its four pixels.

    PyAV hides that tag, but swscale obeys it. So a small copy gets ramps, and is enlarged.
    """
    if not chroma_shift(picture):
        return 0, 0
    reformat = partial(VideoReformatter().reformat, threads=1)
    probe = reformat(picture, 16 + 2 * (picture.width == 16), 16, interpolation=Interpolation.POINT)
    for index in (1, 2):
        ramp = 16 * np.indices(plane_of(probe, index).shape)[2 - index]
        probe.planes[index].update(ramp.astype(np.uint8).tobytes())
    layout = picture.format.name.replace("420", "444")
    full = reformat(probe, format=layout, interpolation=Interpolation.BILINEAR | _ACCURATE)
    left, above = (round((int(plane_of(full, index)[8, 8]) - 60) / 4) / 2 for index in (1, 2))
    return left, above


def to_rgb(picture: av.VideoFrame, *, repeats_chroma: bool = False) -> Colors:
    """The picture at its own size, with any alpha in the top byte."""
    if not is_plain(picture):
        return by_swscale(picture, (picture.width, picture.height), "bilinear")
    # swscale's quick conversion is up to 3 levels dark, and its accurate one 20 times slower.
    pixels = np.empty((picture.height, picture.width), np.uint32)
    planes, shift, factors = planes_of(picture), chroma_shift(picture), factors_for(picture, 8)
    done = _convert_blocks(planes, factors, pixels) if shift and not repeats_chroma else (0, 0)
    _convert(planes, shift, factors, done, pixels)
    return pixels


def from_rgb(pixels: Colors) -> av.VideoFrame:
    return av.VideoFrame.from_ndarray(pixels[..., None].view(np.uint8), "rgba")


def _reformatter() -> VideoReformatter:
    if not hasattr(_per_thread, "reformatter"):
        _per_thread.reformatter = VideoReformatter()
    return cast(VideoReformatter, _per_thread.reformatter)


def by_swscale(picture: av.VideoFrame, size: tuple[int, int], scaler: str) -> Colors:
    """For any layout. It converts and resizes in one pass."""
    filter_ = Interpolation[scaler.upper()]
    reformat = partial(_reformatter().reformat, interpolation=filter_ | _ACCURATE, threads=1)
    if is_float(picture):  # It is never resized here.
        return to_srgb(rgba_of_floats(picture), size[0], picture)
    if is_ycgco(picture):
        # With the same tags on both sides, swscale only resizes.
        same: dict[str, Any] = {f"{side}_colorspace": Colorspace.ITU709 for side in ("src", "dst")}
        same |= {f"{side}_color_range": ColorRange.MPEG for side in ("src", "dst")}
        planes = reformat(picture, *size, format="yuva444p16le", **same)
        return to_srgb(rgba_of_ycgco(planes, _is_full_range(picture)), size[0], picture)
    is_deep = is_beyond_srgb(picture)
    # Planar, because swscale garbles the chroma of packed 16-bit RGB when it interpolates.
    rgba = reformat(
        picture,
        *size,
        format="gbrap16le" if is_deep else "rgba",
        src_colorspace=_matrix(picture)[0] if is_yuv(picture) else None,
    )
    if is_deep:
        green, blue, red, alpha = (plane_of(rgba, index).view(np.uint16) for index in range(4))
        return to_srgb((red, green, blue, alpha), size[0], picture)
    return np.array(plane_of(rgba, 0)[:, : 4 * size[0]], order="C").view(np.uint32)


def has_alpha(layout: av.VideoFormat) -> bool:
    return layout.has_palette or any(component.is_alpha for component in layout.components)


def _matrix(picture: av.VideoFrame) -> tuple[Colorspace, float, float]:
    return _MATRICES.get(picture.colorspace, _BT709 if is_hd(picture) else _BT601)


def _is_full_range(picture: av.VideoFrame) -> bool:
    return picture.color_range == ColorRange.JPEG or picture.format.name.startswith("yuvj")


def factors_for(picture: av.VideoFrame, bits: int) -> Factors:
    """That `rgb_of` takes, for samples of so many bits."""
    return _fixed_point(*_matrix(picture)[1:], _is_full_range(picture), 2 ** (bits - 8))


@cache
def _fixed_point(red: float, blue: float, is_full: bool, per_level: int) -> Factors:
    """The gain and offset of luma; V in red, U and V in green, U in blue; the U and V of gray."""
    black, luma, chroma = (0, 1.0, 1.0) if is_full else (16, 255 / 219, 255 / 224)
    red_v, blue_u, green = 2 * (1 - red) * chroma, 2 * (1 - blue) * chroma, 1 - red - blue
    gains = [luma, red_v, -blue_u * blue / green, -red_v * red / green, blue_u]
    gain, *others = (round(each * 2**_FRACTION_BITS / per_level) for each in gains)
    offset = round((0.5 - black * luma) * 2**_FRACTION_BITS)
    return (gain, offset, *others, 128 * per_level)


@inline
def _levels(fixed_point: Lanes) -> Lanes:
    return smaller(larger(shifted_down(fixed_point, _FRACTION_BITS), 0), 255)


@inline
def rgb_of(y: Lanes, u: Lanes, v: Lanes, factors: Factors, finer: int) -> Lanes:
    """U and V have `finer` bits more than Y."""
    gain, offset, red_v, green_u, green_v, blue_u, gray = factors
    luma, cb, cr = y * gain + offset, u - (gray << finer), v - (gray << finer)
    red = _levels(luma + shifted_down(cr * red_v, finer))
    green = _levels(luma + shifted_down(cb * green_u + cr * green_v, finer))
    return _levels(luma + shifted_down(cb * blue_u, finer)) << 16 | green << 8 | red | OPAQUE


@kernel
def _convert_blocks(planes: tuple[Bytes, ...], factors: Factors, pixels: Colors) -> tuple[int, int]:
    """The blocks that the right edge does not cut. Returns the width and height that are done."""
    height, width = pixels.shape[0] // 2 * 2, pixels.shape[1] // BLOCK * BLOCK
    if width < 2 * BLOCK:
        return 0, 0
    for top in range(0, height, BLOCK):
        last = min(top + BLOCK, height) // 2 - 1
        for left in range(0, width, 2 * BLOCK):
            x = min(left, width - 2 * BLOCK)  # The last pair steps back.
            above = line = line_at(planes, top // 2, x // 2)
            for row in range(top // 2, last + 1):
                below = line_at(planes, min(row + 1, last), x // 2)
                (u, v), y = enlarged(above, line, below), line.pixels
                _store_row(pixels[2 * row], x, y[:2], u[:2], v[:2], factors)
                _store_row(pixels[2 * row + 1], x, y[2:], u[2:], v[2:], factors)
                above, line = line, below
    return width, height


@inline
def _store_row(out: Colors, x: int, y: _Pair, u: _Pair, v: _Pair, factors: Factors) -> None:
    left = rgb_of(y[0], u[0], v[0], factors, FINE_BITS)
    store_pairs(out, x, left, rgb_of(y[1], u[1], v[1], factors, FINE_BITS))


@kernel
def _convert(
    planes: tuple[Bytes, ...], shift: int, factors: Factors, done: tuple[int, int], pixels: Colors
) -> None:
    """All but the corner that is done. Chroma at half the size is repeated."""
    (y, u, v), (height, width) = planes, pixels.shape
    for row in range(height):
        out, ys, us, vs = pixels[row], y[row], u[row >> shift], v[row >> shift]
        for x in range(done[0] * (row < done[1]), width - LANES + 1, LANES):
            if shift:
                cb, cr = load_twice(us, x // 2), load_twice(vs, x // 2)
            else:
                cb, cr = load(us, x), load(vs, x)
            store(out, x, rgb_of(load(ys, x), cb, cr, factors, 0))
        for x in range(width - width % LANES, width):
            cb, cr = repeat(us[x >> shift]), repeat(vs[x >> shift])
            out[x] = least(rgb_of(repeat(ys[x]), cb, cr, factors, 0))


def plane_of(picture: av.VideoFrame, index: int) -> Bytes:
    plane = picture.planes[index]
    return np.frombuffer(cast(bytes, plane), np.uint8).reshape(plane.height, -1)


def rgba_of_floats(picture: av.VideoFrame) -> tuple[Plane, ...]:
    """As in OpenEXR, the colors come multiplied by alpha. What is brighter than white is white."""
    layout = picture.format
    kind = f"{'>' if layout.is_big_endian else '<'}f{layout.components[0].bits // 8}"
    planes = [plane_of(picture, index).view(kind) for index in range(len(picture.planes))]
    count = len(layout.components)
    if len(planes) < count:
        planes = [planes[0][:, channel::count] for channel in range(count)]
    elif count > 2:
        planes = [planes[component.plane] for component in layout.components]
    channels = [np.nan_to_num(plane[:, : picture.width].astype(np.float32)) for plane in planes]
    alpha = np.ones_like(channels[0]) if count % 2 else channels.pop().clip(0, 1)
    cover = np.where(alpha > 0, alpha, 1)
    colors = [channel.clip(0, cover) / cover for channel in channels]
    return _quantized(*colors * (3 // len(colors)), alpha)


def rgba_of_ycgco(picture: av.VideoFrame, is_full_range: bool) -> tuple[Plane, ...]:
    """From yuva444p16, in which each sample is the stored one shifted up."""
    y, green, orange, alpha = (
        plane_of(picture, index).view(np.uint16) / np.float32(256) for index in range(4)
    )
    black, span = (0, 255) if is_full_range else (16, 219)
    y, green, orange = (y - black) / span, (green - 128) / span, (orange - 128) / span
    return _quantized(y - green + orange, y + green, y - green - orange, alpha / 255)


def _quantized(*channels: NDArray[Any]) -> tuple[Plane, ...]:
    return tuple((channel.clip(0, 1) * FULL_SCALE + 0.5).astype(np.uint16) for channel in channels)
