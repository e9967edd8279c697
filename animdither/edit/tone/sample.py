"""A few small pictures that stand for a whole clip, and where their detail lies."""

from fractions import Fraction
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.color.light import LINEAR, Doubles, to_levels
from animdither.edit.alpha import HALF_OPAQUE
from animdither.edit.tone.curve import tones_of
from animdither.frames import OPAQUE, Colors, Frame

Shorts = NDArray[np.int16]

FIRST_STEP = Fraction(1, 25)  # seconds between pictures
# Levels between neighbors. Up to the first it is noise, and from the second on one edge counts
# like any other, so that a dark game's faint ones weigh as much as its HUD's.
NOISE, CLEAR_EDGE = 1, 8
TOO_DARK, TOO_LIGHT = 0.04, 0.98  # of the way from the darkest color to the lightest, in light


class TonePixels(NamedTuple):
    """The visible ones of a sample."""

    colors: Colors
    tones: Shorts
    beside: Shorts  # the tone of the neighbor that differs most
    detail: Doubles  # from 0 where the picture is flat, to 1 on an edge


class ToneSample:
    """Its pictures are evenly spaced in time, and their number does not grow with the clip."""

    def __init__(self, most_pictures: int, most_pixels: int) -> None:
        self._most_pictures, self._most_pixels = most_pictures, most_pixels
        self._pictures: list[Colors] = []
        self._step = FIRST_STEP
        self._due = Fraction(0)

    def wants(self, frame: Frame[object]) -> bool:
        return frame.end > self._due

    def note(self, frame: Frame[Colors]) -> Frame[Colors]:
        while self.wants(frame) or not self._pictures:
            stride = ceil(sqrt(frame.content.size / self._most_pixels))
            self._pictures.append(picture := frame.content[::stride, ::stride].copy())
            if frame.clear is not None:
                picture[frame.clear[::stride, ::stride]] = 0
            if len(self._pictures) > self._most_pictures:
                self._pictures, self._step = self._pictures[::2], 2 * self._step
            self._due = len(self._pictures) * self._step
        return frame

    def pixels(self) -> TonePixels:
        return TonePixels(*map(np.concatenate, zip(*map(_pixels, self._pictures), strict=True)))


def _pixels(picture: Colors) -> TonePixels:
    tones, is_visible = tones_of(picture).astype(np.int16), picture >= HALF_OPAQUE
    beside = tones.copy()
    for pair in (np.s_[1:, :], np.s_[:-1, :]), (np.s_[:, 1:], np.s_[:, :-1]):
        for own, other in pair, pair[::-1]:
            is_further = np.abs(tones[other] - tones[own]) > np.abs(beside[own] - tones[own])
            np.copyto(beside[own], tones[other], where=is_further & is_visible[other])
    tones, beside = tones[is_visible], beside[is_visible]
    return TonePixels(
        picture[is_visible] | np.uint32(OPAQUE), tones, beside, _detail(tones - beside)
    )


def _detail(steps: Shorts) -> Doubles:
    detail: Doubles = (np.abs(steps).clip(NOISE, CLEAR_EDGE) - NOISE) / (CLEAR_EDGE - NOISE)
    return detail


def lost_share(pixels: TonePixels, palette: Colors) -> float:
    """Of the detail: what lies past the palette's ends, or so near that too few dots show it."""
    lights = LINEAR[tones_of(palette)]
    if lights.min() == lights.max():
        return 0  # No curve would help.
    ends = np.interp((TOO_DARK, TOO_LIGHT), (0, 1), (lights.min(), lights.max()))
    darkest, lightest = to_levels(ends).tolist()
    shown = _detail(pixels.tones.clip(darkest, lightest) - pixels.beside.clip(darkest, lightest))
    lost = (pixels.detail - shown)[~np.isin(pixels.colors, palette)]
    return float(lost.sum() / max(pixels.detail.sum(), 1))
