"""The public Ditherer."""

import threading
from operator import index
from typing import Unpack

import numpy as np

from animdither.dither.cache import PlanCache
from animdither.dither.diffusion import diffuse
from animdither.dither.recipe import DitherSettings, Recipe
from animdither.errors import AnimditherError, OptionError
from animdither.frames import Bytes, all_places, pack
from animdither.limits import check_size
from animdither.options.declaring import picked, refuse_unknown
from animdither.options.keywords import DitherKeywords
from animdither.options.table import Options
from animdither.palette.table import ColorTable, PaletteLike
from animdither.runtime.threads import Workers


class Ditherer:
    """Dithers pictures to one palette, keeping the mixing plans from call to call.

    Options bear the names of the command line's Dither flags, but for `follow_camera`. With a
    positional method a pixel's index depends only on its color, its place and the frame.
    Threads may share one; they take turns.
    """

    def __init__(self, palette: PaletteLike, **options: Unpack[DitherKeywords]) -> None:
        refuse_unknown(options, DitherKeywords.__annotations__)
        settings = picked(DitherSettings, Options.parse(options))
        if settings.follow_camera:
            raise OptionError(
                "follow_camera needs a clip, and a Ditherer sees one picture at a time; use convert"
            )
        self._recipe = Recipe(settings)
        self._palette = pack(ColorTable.load(palette).colors)
        self._cache = PlanCache(self._recipe, Workers(1))
        self._turn = threading.Lock()

    def __call__(self, rgb: Bytes, frame: int = 0) -> Bytes:
        """(H, W, 3) uint8 colors to (H, W) uint8 indices. `frame` sets the temporal phase."""
        rgb = np.asarray(rgb)
        if rgb.dtype != np.uint8 or rgb.ndim != 3 or rgb.shape[2] != 3:
            raise AnimditherError(
                f"the picture is {rgb.dtype} of shape {rgb.shape}; "
                "it must be uint8 of shape (height, width, 3)"
            )
        height, width = rgb.shape[:2]
        check_size("the picture", width, height)
        if self._recipe.method.is_diffusion:
            return diffuse(pack(rgb), self._palette, self._recipe)
        with self._turn:
            self._cache.use(self._palette)
            indices = self._cache.dither(pack(rgb).ravel(), all_places(width, height), index(frame))
        return indices.reshape(height, width)
