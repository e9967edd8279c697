"""Transparency: resized, and flattened onto a background or carried beside pictures as a mask."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import sqrt

import av
import numpy as np
from numpy.typing import NDArray

from animdither.dither.matrices import bayer_matrix
from animdither.frames import OPAQUE, Bytes, Colors, Floats, Frame, Mask, Rectangle, pack, unpack

HALF_OPAQUE = 0x80000000  # A palette has one transparent entry, so a pixel shows or does not.
SOFT = (16, 239)  # the alphas that are far enough from both ends to show it
MUCH_SOFT = 0.03  # of a frame's visible pixels, in areas at least three pixels wide
ALPHA_NOISE = 7  # levels; a codec must not make dots where a picture is clear, or holes
HOLLOW = 0.9  # of the least alpha nearby; a filter's ringing that leaves less skews the color


class SoftAlphaWatch:
    """Notes whether a mask loses much: a shadow, smoke or a fade, rather than a smooth edge."""

    def __init__(self, crop: Rectangle | None) -> None:
        self.has_found, self._crop, self._source_pixels = False, crop, 1

    def note_size(self, frame: Frame[av.VideoFrame]) -> Frame[av.VideoFrame]:
        """Before resizing. An edge that is enlarged gets wide, but is still an edge."""
        part = self._crop or frame.content
        self._source_pixels = part.width * part.height
        return frame

    def note(self, frame: Frame[Colors]) -> Frame[Colors]:
        if not self.has_found and frame.content.min() < OPAQUE:
            step = max(2, round(2 * sqrt(frame.content.size / self._source_pixels)))
            alpha = frame.content[::step, ::step] >> 24
            is_soft = (alpha >= SOFT[0]) & (alpha <= SOFT[1])
            areas = is_soft[1:, 1:] & is_soft[1:, :-1] & is_soft[:-1, 1:] & is_soft[:-1, :-1]
            self.has_found = bool(areas.sum() > MUCH_SOFT * (alpha >= SOFT[0]).sum())
        return frame


def cut(pixels: Colors) -> Mask:
    """The pixels that are more clear than not."""
    return pixels < HALF_OPAQUE


class AlphaDither:
    """Makes a share of the pixels clear, by their place. It is called for each frame in turn."""

    def __init__(self, tolerance: int) -> None:
        """Alpha that stays within so many levels flips no dot."""
        self._tolerance = tolerance
        self._held: NDArray[np.int16] | None = None

    def __call__(self, pixels: Colors) -> Mask:
        alpha = (pixels >> 24).astype(np.int16)
        if self._held is None:
            self._held = alpha
            y, x = np.ogrid[: len(alpha), : alpha.shape[1]]
            thresholds = 4 * bayer_matrix(8, 8)[y % 8, x % 8] + 1
            self._thresholds = thresholds.clip(ALPHA_NOISE, 254 - ALPHA_NOISE).astype(np.int16)
        is_held = (np.abs(alpha - self._held) <= self._tolerance) & (alpha > 0) & (alpha < 255)
        self._held = np.where(is_held, self._held, alpha)
        clear: Mask = self._held <= self._thresholds
        return clear


def flattened(pixels: Colors, background: int) -> Colors:
    if pixels.min() >= OPAQUE:
        return pixels
    alpha = (pixels >> 24).astype(np.uint16)[..., None]
    behind = unpack(np.array([background], np.uint32)) * (255 - alpha)
    return pack(((unpack(pixels) * alpha + behind + 127) // 255).astype(np.uint8))


def resized_with_alpha(pixels: Colors, size: tuple[int, int], filter_: int) -> Colors:
    """By one of Pillow's filters. A color counts as much as its alpha, so there is no fringe.

    Pillow's own RGBA has 8 bits: it clips the alpha that overshoots at an edge and not the color,
    which leaves a light rim, and it rounds faint colors away.
    """
    from PIL import Image  # Videos need no Pillow.

    def resized(plane: Bytes | Floats, to: tuple[int, int], by: int) -> Floats:
        return np.asarray(Image.fromarray(plane).resize(to, by))

    def sums(by: int) -> Floats:
        planes = (resized(rgba[..., channel] * weights, size, by) for channel in range(3))
        return np.array([*planes, resized(weights, size, by)])

    rgba = np.ascontiguousarray(pixels)[..., None].view(np.uint8)
    weights = rgba[..., 3].astype(np.float32)
    # Alpha that rang would draw rings of background around an edge, so it keeps to its range.
    coarse = min(size[0], pixels.shape[1]), min(size[1], len(pixels))
    nearby = _range_nearby(resized(rgba[..., 3], coarse, Image.Resampling.BOX))
    least, most = (resized(bound, size, Image.Resampling.NEAREST) for bound in nearby)
    total = sums(filter_)
    if (is_hollow := total[3].clip(0) < HOLLOW * least).any():  # as a shadow beside its sprite
        total = np.where(is_hollow, sums(Image.Resampling.BOX), total)
    alpha = total[3].clip(least, most)
    total[:3] *= (alpha >= 0.5) / total[3].clip(1e-3)
    total[3] = alpha
    levels = (total.clip(0, 255) + 0.5).astype(np.uint8)
    return np.stack(tuple(levels), axis=2).view(np.uint32)[..., 0]


def _range_nearby(plane: Floats) -> Iterator[Floats]:
    """The least, and then the most, of the 3x3 values around each."""
    padded = np.pad(plane, 1, "edge")
    for pick in (np.minimum, np.maximum):
        rows = pick(pick(padded[:-2], padded[1:-1]), padded[2:])
        yield pick(pick(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])


def keep_alpha(frames: Iterable[Frame[Colors]]) -> Iterator[Frame[Colors]]:
    """It travels beside the picture, and the writer puts it back."""
    noted = (replace(each, alpha=(each.content >> 24).astype(np.uint8)) for each in frames)
    return mask_alpha(noted, lambda pixels: pixels >> 24 == 0)


def mask_alpha(
    frames: Iterable[Frame[Colors]], clear_in: Callable[[Colors], Mask]
) -> Iterator[Frame[Colors]]:
    """Clear pixels get a color that the clip has, and keep it: it costs no entry and no redraw."""
    filler = None
    for frame in frames:
        pixels = frame.content
        if pixels.min() >= OPAQUE:
            yield frame
            continue
        clear, opaque = clear_in(pixels), pixels | np.uint32(OPAQUE)
        if filler is None and not clear.all():
            filler = opaque.flat[pixels.argmax()]
        opaque[clear] = filler or OPAQUE
        yield replace(frame.showing(opaque), clear=clear if clear.any() else None)
