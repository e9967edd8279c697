"""The public Ditherer."""

import threading
import warnings
from functools import partial
from operator import index
from typing import Unpack

import numpy as np
from PIL.Image import Image

from animdither.dither.cache import PlanCache
from animdither.dither.diffusion import diffuse
from animdither.dither.recipe import DitherSettings, Recipe
from animdither.edit.alpha import HALF_OPAQUE
from animdither.edit.tone.adjust import Adjuster
from animdither.errors import OptionError
from animdither.frames import OPAQUE, Bytes, Colors, all_places, pack, pack_with_alpha
from animdither.options import stages
from animdither.options.declaring import picked, refuse_unknown
from animdither.options.keywords import DithererKeywords
from animdither.options.table import Options
from animdither.options.values import AUTO
from animdither.palette.table import ColorTable, PaletteLike
from animdither.read.pictures import copied_picture
from animdither.runtime.threads import Workers


class Ditherer:
    """Dithers pictures to one palette, keeping the mixing plans from call to call.

    Options bear the names of the command line's Dither and Tone flags, but for `follow_camera`
    and `tone="auto"`. With a positional method, and unless it is sharpened, a pixel's index
    depends only on its color, its place and the frame.
    Threads may share one; they take turns.
    """

    def __init__(self, palette: PaletteLike, **options: Unpack[DithererKeywords]) -> None:
        refuse_unknown(options, DithererKeywords.__annotations__)
        table = ColorTable.load(palette)
        parsed = Options.parse({**options, "palette": table})
        settings = picked(DitherSettings, parsed)
        if settings.follow_camera:
            raise OptionError(
                "follow_camera needs a clip, and a Ditherer sees one picture at a time; use convert"
            )
        if parsed.tone == AUTO:
            raise OptionError(
                'tone="auto" needs a clip, and a Ditherer sees one picture at a time; pass the '
                'curve that convert reports for a typical clip, as result.chosen["tone"]'
            )
        self._recipe, self._palette = Recipe(settings), pack(table.colors)
        self._adjuster = (tone := stages.tone(parsed)) and Adjuster(tone)
        self._cache = PlanCache(self._recipe, Workers(1))
        self._turn = threading.Lock()

    def __call__(self, rgb: Bytes | Image, frame: int = 0) -> Bytes:
        """A picture to (H, W) uint8 indices. `frame` sets the temporal phase.

        The picture is a Pillow image, or a uint8 array of gray (H, W), RGB (H, W, 3) or RGBA
        (H, W, 4). As in a GIF, a pixel with an alpha below 128 is transparent, and any other
        shows its own color in full. Transparent pixels get index 0, whatever color they hide.
        """
        picture = rgb if isinstance(rgb, Image) else np.asarray(rgb)
        pixels = copied_picture(picture, "the picture", partial(warnings.warn, stacklevel=5))
        colors = pack_with_alpha(pixels)
        if self._adjuster:
            colors = self._adjuster(colors)
        if pixels.shape[2] < 4:
            return self._dithered(colors, frame)
        clear, colors = colors < HALF_OPAQUE, colors | np.uint32(OPAQUE)
        colors[clear] = self._palette[0]  # A hidden color must not spread its error.
        indices = self._dithered(colors, frame)
        indices[clear] = 0
        return indices

    def _dithered(self, colors: Colors, frame: int) -> Bytes:
        if self._recipe.method.is_diffusion:
            return diffuse(colors, self._palette, self._recipe)
        height, width = colors.shape
        with self._turn:
            self._cache.use(self._palette)
            indices = self._cache.dither(colors.ravel(), all_places(width, height), index(frame))
        return indices.reshape(height, width)
