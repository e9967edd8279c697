"""The options of a conversion. The flags, the help and the parsing all come from this table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from animdither.dither.kernels import Kernel, read_kernel
from animdither.dither.matrices import or_default, threshold_matrix
from animdither.dither.methods import METHODS, METRICS
from animdither.edit.gaps import SheetLayout
from animdither.edit.sides import Side
from animdither.edit.tone.curve import ToneCurve
from animdither.formats import GIF, Format
from animdither.frames import Ints, Rectangle
from animdither.limits import MOST_SIDE
from animdither.options import values
from animdither.options.conflicts import refuse_conflicts
from animdither.options.declaring import (
    option,
    parse_values,
    switch,
)
from animdither.options.quality import DEFAULT_QUALITY
from animdither.options.sites import SITES
from animdither.options.values import OneOf, ratio, whole_number
from animdither.palette.table import BUILT_IN, ColorTable
from animdither.read.atlas import Atlas
from animdither.textfile import seconds

if TYPE_CHECKING:
    from animdither.read.logo import Logo
    from animdither.read.subtitles import Subtitles

EVERYDAY, TIME, PICTURE, COLOR = "everyday", "time", "picture", "color and dither"
LOOP, TONE, CAPTION, SIZE, RUN = "loop", "tone", "caption", "size", "run"
STAMPS = ("caption", "subtitles", "overlay", "progress_bar")  # They are laid over the picture.
FILE_OPTIONS = ("matrix", "kernel", "font", "subtitles", "overlay")  # beside --palette and --sheet
RUN_OPTIONS = ("overwrite", "threads")  # They change nothing in the output.

_SCALERS = ("lanczos", "bicubic", "area", "nearest")
# What FFmpeg and gifsicle call some methods.
_FOREIGN_METHODS = {"sierra2_4a": "sierra-lite", "sierra3": "sierra", "ordered": "bayer"}
_PLACES = ("top-left", "top-right", "bottom-left", "bottom-right", "center")
_OTHER_SITE_NAMES = {"twitter": "x"}
_SPACING, _RATE, _FACTOR = whole_number(0, MOST_SIDE), ratio(0.01, 1000), ratio(0, 10)


@dataclass(frozen=True)
class Options:
    """Each field is the flag of the same name; None means that the user did not set it."""

    start: Fraction = option(
        EVERYDAY, "T", "begin at this time, such as 12.5 or 1:02.5", seconds, Fraction(0)
    )
    end: Fraction | None = option(EVERYDAY, "T", "stop before this time", seconds)
    width: Side | None = option(
        EVERYDAY, "W", "resize to this width, in pixels or percent, keeping the shape", values.side
    )
    fps: Fraction | None = option(
        EVERYDAY, "N", "frames a second (default: the source's; 25 for frames)", _RATE
    )
    quality: int | None = option(
        EVERYDAY,
        "1..100",
        f"picture against size (default: {DEFAULT_QUALITY}), or the best that fits a limit",
        values.quality,
    )
    max_size: int | None = option(
        EVERYDAY, "SIZE", "the best result that fits, such as 10MB or 256kB", values.byte_count
    )
    for_: str | None = option(
        EVERYDAY,
        "SITE",
        "keep to a site's limits: see `animdither list sites`",
        OneOf("site", SITES, _OTHER_SITE_NAMES),
    )
    overwrite: bool = switch(EVERYDAY, "replace an existing output", short="-y")

    frames: values.FrameRange | None = option(
        TIME, "A:B", "source frames A to B-1, counted from 0", values.frame_range
    )
    speed: Fraction = option(TIME, "X", "play X times as fast", _RATE, Fraction(1))
    plays: int | str | None = option(
        TIME, "N", "times played (default: 0, for ever), or source: as the input", values.plays
    )
    blend: bool = switch(TIME, "mix the frames that a lower rate drops into those that it keeps")
    flicker: str | None = option(
        TIME,
        "MODE",
        "auto (default) blends a sprite that is drawn on every second frame; or off",
        OneOf("flicker mode", (values.AUTO, values.OFF)),
    )
    max_idle: Fraction | None = option(
        TIME, "T", "shorten each stretch in which nothing moves to T seconds", values.duration
    )
    keep_order: bool = switch(TIME, "play listed files as listed, not sorted by name")
    delays: tuple[Fraction, ...] | None = option(
        TIME, "MS,...", "each frame's time in milliseconds; the last serves the rest", values.delays
    )
    sheet: SheetLayout | Atlas | None = option(
        TIME,
        "CxR",
        "the input is a sprite sheet of C columns and R rows, or as a FILE.json says",
        values.sheet,
    )
    sheet_gap: int | None = option(TIME, "N", "pixels between a sheet's cells", _SPACING)
    sheet_margin: int | None = option(TIME, "N", "pixels around a sheet's cells", _SPACING)
    as_sheet: int | None = option(
        TIME,
        "COLUMNS",
        "write one PNG with the frames in rows of so many, and a JSON file beside it",
        whole_number(1, values.MOST_CELLS),
    )
    keep_names: bool = switch(TIME, "frames written to a folder take the names of their inputs")

    find_loop: bool = switch(LOOP, "keep the part of a second or more that loops best")
    crossfade: Fraction | None = option(
        LOOP, "T", "fade the last T seconds into the first T", values.optional_duration
    )
    fade: Fraction | None = option(
        LOOP, "T", "fade in from --background or black, and out to it", values.optional_duration
    )
    progress_bar: int | None = option(
        LOOP, "COLOR", "a thin bar along the bottom shows how far it has played", values.color
    )
    reverse: bool = switch(LOOP, "play backwards")
    bounce: bool = switch(LOOP, "play forwards, then backwards")
    pause: Fraction | None = option(
        LOOP, "T", "show the last frame T seconds longer", values.optional_duration
    )

    height: Side | None = option(
        PICTURE, "H", "resize to this height; with --width, fit inside both", values.side
    )
    fit: str = option(
        PICTURE,
        "MODE",
        "inside (default), or exactly --width by --height: fill crops, pad adds bars, or stretch",
        OneOf("fit", ("inside", "fill", "pad", "stretch")),
        "inside",
    )
    undither: bool = switch(PICTURE, "smooth an old dither away, before resizing")
    crop: Rectangle | str | None = option(
        PICTURE, "WxH+X+Y", "keep this part, before resizing; auto cuts plain bars", values.crop
    )
    scaler: str = option(
        PICTURE,
        "NAME",
        f"{', '.join(_SCALERS)} (for pixel art)",
        OneOf("scaler", _SCALERS),
        "lanczos",
    )
    pixel_art: str | tuple[float, float] = option(
        PICTURE,
        "MODE",
        "recover enlarged pixel art: auto (default), off, or a cell's size, such as 4",
        values.pixel_art,
        values.AUTO,
    )
    pixel_scale: int | None = option(
        PICTURE, "N", "write pixel art at N times the game's own size", whole_number(1, 64)
    )
    upscale: int = option(
        PICTURE, "N", "repeat each pixel N times, after dithering", whole_number(1, 64), 1
    )
    colorspace: str | None = option(
        PICTURE,
        "NAME",
        "bt601 or bt709, for video that does not say, such as Y4M",
        OneOf("color space", ("bt601", "bt709")),
    )
    background: int | None = option(
        PICTURE, "COLOR", "flatten transparency onto this, such as ffffff", values.color
    )
    alpha: str | None = option(
        PICTURE,
        "MODE",
        "half-transparent pixels: cut (default) at one half, dither, or keep (not in a GIF)",
        OneOf("alpha mode", ("cut", "dither", "keep")),
    )
    key: int | None = option(
        PICTURE, "COLOR", "make this color clear, such as 00ff00 or magenta", values.color
    )
    key_range: int | None = option(
        PICTURE,
        "N",
        "and those within N levels: 4 unless given, or 48 in video",
        whole_number(0, 254),
    )

    tone: ToneCurve | str | None = option(
        TONE,
        "MODE",
        "auto spreads the clip's tones over those of --palette; off (default); or a curve",
        values.tone,
    )
    brightness: Fraction = option(TONE, "X", "as in CSS: 1 changes nothing", _FACTOR, Fraction(1))
    contrast: Fraction = option(TONE, "X", "as in CSS: 1 changes nothing", _FACTOR, Fraction(1))
    saturation: Fraction = option(
        TONE, "X", "as in CSS: 1 changes nothing, and 0 gives gray", _FACTOR, Fraction(1)
    )
    sharpen: Fraction = option(
        TONE, "X", "0 changes nothing, and 1 is a usual amount", _FACTOR, Fraction(0)
    )

    caption: str | None = option(
        CAPTION, "TEXT", "outlined text, wrapped to fit", values.caption_text
    )
    subtitles: "Subtitles | None" = option(
        CAPTION, "FILE", "timed captions from an SRT or WebVTT file", values.subtitles_file
    )
    caption_at: str = option(
        CAPTION, "EDGE", "bottom (default) or top", OneOf("edge", ("top", "bottom")), "bottom"
    )
    font: bytes | None = option(
        CAPTION, "FILE", "a TrueType or OpenType font for them", values.font_file
    )
    overlay: "Logo | None" = option(
        CAPTION, "FILE", "a logo, at its own size and with its transparency", values.logo_file
    )
    overlay_at: str = option(
        CAPTION,
        "PLACE",
        f"{', '.join(_PLACES[:-1])} (default) or center",
        OneOf("place", _PLACES),
        "bottom-right",
    )

    palette: ColorTable | None = option(
        COLOR, "P", f"a file, 000000,ffffff,... or one of {', '.join(BUILT_IN)}", ColorTable.load
    )
    colors: int | None = option(
        COLOR, "N", "fit one palette of at most N colors to the whole clip", whole_number(2, 256)
    )
    method: str = option(
        COLOR,
        "NAME",
        "mix (default), none, ...: see `animdither list methods`",
        OneOf("method", METHODS, _FOREIGN_METHODS),
        "mix",
    )
    matrix: Ints | None = option(
        COLOR, "NAME", "bayer8 (default), bluenoise, halftone, ... or a file", threshold_matrix
    )
    metric: str | None = option(
        COLOR,
        "NAME",
        "the color difference; each method has its default",
        OneOf("metric", METRICS),
    )
    gamma: float | None = option(
        COLOR, "G", "mix in this light: srgb (default) or a number; 1 is off", values.gamma
    )
    strength: Fraction | None = option(COLOR, "S", "how much to dither, 0 to 4", ratio(0, 4))
    candidates: int | None = option(COLOR, "N", "slots in a mixing plan", whole_number(1, 1024))
    luma_limit: Fraction | None = option(
        COLOR, "X", "mix only colors within X average steps of luma", ratio(0, 1000)
    )
    kernel: Kernel | None = option(COLOR, "FILE", "diffusion: your own weights", read_kernel)
    serpentine: bool = switch(COLOR, "diffusion: alternate the scan direction")
    follow_camera: bool = switch(COLOR, "move the pattern with scenery that scrolls")
    temporal: int | None = option(
        COLOR, "N", "shift the matrix each frame, in a cycle of N; it flickers", whole_number(2, 64)
    )
    temporal_mode: str = option(
        COLOR,
        "M",
        "full (default), or fine for less flicker",
        OneOf("temporal mode", ("full", "fine")),
        "full",
    )

    effort: str = option(
        SIZE,
        "LEVEL",
        "time against bytes: fast, normal (default) or max",
        OneOf("effort", ("fast", "normal", "max")),
        "normal",
    )
    hold: int | None = option(
        SIZE, "N", "leave a pixel that stays within N levels; 0 is off", whole_number(0, 64)
    )
    lossy: int | None = option(
        SIZE, "N", "let compression move a pixel up to N levels; 0 is off", whole_number(0, 200)
    )
    exact: bool = switch(SIZE, "no hold, no loss, one palette")

    threads: int | None = option(
        RUN, "N", "default: all cores; never changes the output", whole_number(1, 1024)
    )

    def __post_init__(self) -> None:
        if str(self.quality) == values.BEST:  # The search finds its number; no stage sees the word.
            object.__setattr__(self, "quality", None)
        # So that `sheet` alone tells which frames a picture gives.
        if isinstance(self.sheet, SheetLayout):
            layout = self.sheet._replace(gap=self.sheet_gap, margin=self.sheet_margin)
            object.__setattr__(self, "sheet", layout)

    @property
    def takes_any_size(self) -> bool:
        """Whether the frames of a sequence may differ in size."""
        return self.fit != "inside" or bool(self.for_ and SITES[self.for_].least_sides)

    def without(self, *names: str) -> Self:
        return replace(self, **{name: getattr(Options, name) for name in names})

    @classmethod
    def parse(cls, given: Mapping[str, object], format_: Format = GIF) -> Self:
        return cls.checked(parse_values(cls, given), format_)

    @classmethod
    def checked(cls, parsed: Mapping[str, Any], format_: Format, *, joins: bool = False) -> Self:
        """Where a call `joins` several clips, the first gives the others a size to meet."""
        options = cls(**parsed)
        refuse_conflicts(parsed, options.method, format_, joins=joins)
        return options


def is_default(name: str, parsed: Any) -> bool:
    """Whether this value asks for no more than leaving the option out does."""
    if name == "matrix":
        return np.array_equal(parsed, or_default(None))
    method = METHODS[Options.method]
    unset = {"quality": DEFAULT_QUALITY, "plays": 0, "flicker": values.AUTO, "alpha": "cut"}
    unset |= {"tone": values.OFF, "metric": method.metric, "strength": method.strength}
    return bool(parsed == unset.get(name, getattr(Options, name)))
