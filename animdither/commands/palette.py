"""The public `Palette`, and the command that fits a palette to clips or converts a palette file."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from animdither.errors import AnimditherError, OptionError
from animdither.formats import FRAMES
from animdither.frames import Bytes, Colors, Frame, unpack
from animdither.options.declaring import flag, only_set
from animdither.options.keywords import Number
from animdither.options.table import RUN_OPTIONS, Options
from animdither.options.values import OFF
from animdither.palette.files import PALETTE_SUFFIXES, is_still, writer_for
from animdither.palette.table import BUILT_IN, ColorTable, palette_path
from animdither.read.origin import SourceLike, files_of, find_origin
from animdither.runtime.run import Progress, Run
from animdither.write.output import Inputs, Output


class Palette(ColorTable):
    """One to 256 sRGB colors, in order.

    `Palette([(0, 0, 0), (255, 255, 255)])` takes anything of shape (N, 3) with levels 0 to 255.
    """

    @classmethod
    def fit(cls, source: SourceLike, colors: int = 256, *, pixel_art: Number | None = OFF) -> Self:
        """The best palette of at most `colors` for a video, or for frames as `convert` takes.

        With `pixel_art="auto"` it has the game's own colors, if the clip is enlarged pixel art.
        """
        fitted, warned = _fit_to_clips(
            [source], Options.parse({"colors": colors, "pixel_art": pixel_art or OFF}), None
        )
        for warning in warned:
            warnings.warn(warning, stacklevel=2)
        return cls(fitted)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a .gpl, .hex, .pal, .act, .txt or .png file, whole or not at all."""
        write = writer_for(Path(path))
        with Output(Path(path), overwrite=overwrite) as file:
            file.write(write(self.colors.tolist()))


@dataclass(frozen=True)
class SavedPalette:
    """The fields are those of `--json`."""

    output: str
    colors: list[str]  # as hex digits
    warnings: list[str]


def make_palette(
    sources: list[str], output: str, *, progress: Progress | None, **options: object
) -> SavedPalette:
    path = Path(output)
    if str(options.get("pixel_art")).lower() == OFF:
        del options["pixel_art"]
    settings, write = Options.parse({"pixel_art": OFF} | only_set(options)), writer_for(path)
    for source in sources:
        files = [Path(source)] if _is_palette(source) else files_of(find_origin(source))
        Inputs(files).protect(path)
    fitting = [name for name in only_set(options) if name not in RUN_OPTIONS]
    with Output(path, overwrite=settings.overwrite) as file:
        ready = _ready_made(sources, fitting)
        colors, warned = (ready.colors, []) if ready else _fit_to_clips(sources, settings, progress)
        file.write(write(colors.tolist()))
    return SavedPalette(os.fspath(path), colors.tobytes().hex(" ", 3).split(), warned)


def _ready_made(sources: list[str], fitting: list[str]) -> ColorTable | None:
    """The palette that the input is, if it is one. `fitting` names the options that need a clip."""
    for source in filter(_is_palette, sources):
        if len(sources) > 1:
            raise OptionError(f"{source}: is a palette, and those are converted one at a time")
        if fitting:
            raise OptionError(f"{flag(fitting[0])} applies to clips, and {source} is a palette")
        return ColorTable.load(source)
    if len(sources) == 1 and not fitting and is_still(Path(sources[0])):
        with suppress(AnimditherError):  # It is no swatch, so it gets a fitted palette.
            return ColorTable.load(Path(sources[0]))
    return None


def _is_palette(source: str) -> bool:
    is_listed = "," in source and not palette_path(source) and not os.path.exists(source)  # noqa: PTH110
    is_named = source.lower() in BUILT_IN
    return is_listed or is_named or source.lower().endswith(PALETTE_SUFFIXES)


def _fit_to_clips(
    sources: Sequence[object], options: Options, progress: Progress | None
) -> tuple[Bytes, list[str]]:
    """The colors, and any warnings. Each clip weighs as much as it lasts."""
    from animdither.palette.whole import fit_clip  # late: these load LLVM
    from animdither.pipeline.editing import open_clip
    from animdither.pipeline.game_colors import game_frames

    def frames() -> Iterator[Frame[Colors]]:
        for number, source in enumerate(sources):
            # As for PNG frames: all frames count, and no transparent pixel.
            origin = find_origin(source)
            if options.pixel_art == OFF:
                clip = open_clip(origin, options, FRAMES, run)
                own = clip.frames()
            else:
                clip, own = game_frames(origin, options, run)
            length = clip.expected_seconds
            for frame in own:
                yield frame
                if progress:
                    share = min(1, float(frame.end) / length) if length else 0
                    progress(number + share, len(sources))

    with Run(options.threads) as run:
        colors, _ = fit_clip(frames(), options.colors or 256)
    return unpack(colors), run.warnings
