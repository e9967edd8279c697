"""The options as typed keywords of the public functions, and so which function takes which.

They are written out for type checkers, and a test ties them to the tables.
"""

import os
from collections.abc import Sequence
from fractions import Fraction
from typing import TypedDict

from animdither.frames import Ints
from animdither.palette.table import PaletteLike

Number = float | Fraction | str
Color = str | tuple[int, int, int]


class DitherKeywords(TypedDict, total=False):
    method: str | None
    matrix: str | os.PathLike[str] | Ints | None
    metric: str | None
    gamma: float | str | None
    strength: float | None
    candidates: int | None
    luma_limit: float | None
    kernel: str | os.PathLike[str] | None
    serpentine: bool
    follow_camera: bool
    temporal: int | None
    temporal_mode: str | None


class _FilterKeywords(TypedDict, total=False):
    brightness: Number | None
    contrast: Number | None
    saturation: Number | None
    sharpen: Number | None


class DithererKeywords(DitherKeywords, _FilterKeywords, total=False):
    tone: str | None


class ClipKeywords(_FilterKeywords, total=False):
    """The Time, Loop, Picture, Tone, Caption and Run options."""

    start: Number | None
    end: Number | None
    frames: str | tuple[int | None, int | None] | None
    fps: Number | None
    speed: Number | None
    plays: int | str | None
    blend: bool
    flicker: str | None
    max_idle: Number | None
    keep_order: bool
    delays: Number | Sequence[Number] | None
    sheet: str | os.PathLike[str] | tuple[int, int] | None
    sheet_gap: int | None
    sheet_margin: int | None
    keep_names: bool
    find_loop: bool
    crossfade: Number | None
    fade: Number | None
    progress_bar: Color | None
    reverse: bool
    bounce: bool
    pause: Number | None
    width: int | str | None
    height: int | str | None
    fit: str | None
    crop: str | None
    scaler: str | None
    upscale: int | None
    colorspace: str | None
    background: Color | None
    key: Color | None
    key_range: int | None
    caption: str | None
    subtitles: str | os.PathLike[str] | None
    caption_at: str | None
    font: str | os.PathLike[str] | None
    overlay: str | os.PathLike[str] | None
    overlay_at: str | None
    overwrite: bool
    threads: int | None


class ConvertKeywords(ClipKeywords, DithererKeywords, total=False):
    undither: bool
    pixel_art: Number | None
    pixel_scale: int | None
    as_sheet: int | None
    palette: PaletteLike | None
    colors: int | None
    quality: int | str | None
    effort: str | None
    hold: int | None
    lossy: int | None
    exact: bool
    max_size: int | str | None
    for_: str | None
    alpha: str | None


class IdentifyKeywords(TypedDict, total=False):
    start: Number | None
    end: Number | None
    frames: str | tuple[int | None, int | None] | None
    crop: str | None
    background: Color | None
    threads: int | None


class _QuantizingKeywords(ClipKeywords, total=False):
    bits: int | str | tuple[int, int, int] | None
    matrix: str | os.PathLike[str] | Ints | None


class UnditherKeywords(_QuantizingKeywords, total=False):
    method: str | None
    low: float | None
    high: float | None
    gamma: float | str | None


class PosterizeKeywords(_QuantizingKeywords, total=False):
    temporal: int | None
