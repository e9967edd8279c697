"""The public Palette."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Self

from animdither.commands.palette.fitting import fit_to_clips
from animdither.options.table import Options
from animdither.palette.table import ColorTable
from animdither.read.origin import PathLike
from animdither.write.output import Output

if TYPE_CHECKING:
    from PIL.Image import Image


class Palette(ColorTable):
    """One to 256 sRGB colors, in order.

    `Palette([(0, 0, 0), (255, 255, 255)])` takes anything of shape (N, 3) with levels 0 to 255.
    """

    @classmethod
    def fit(cls, source: "PathLike | Image | Iterable[object]", colors: int = 256) -> Self:
        """The best palette of at most `colors` for a video, or for frames as `convert` takes."""
        fitted, warned = fit_to_clips([source], Options.parse({"colors": colors}), None)
        for warning in warned:
            warnings.warn(warning, stacklevel=2)
        return cls(fitted)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a .gpl, .hex, .pal, .act, .txt or .png file, whole or not at all."""
        from animdither.palette.files import writer_for  # late: it loads Pillow

        write = writer_for(Path(path))
        with Output(Path(path), overwrite=overwrite) as file:
            file.write(write(self.colors.tolist()))
