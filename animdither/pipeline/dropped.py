"""Warnings and notices of what the input had, or the call asked for, and the output lacks."""

import logging
from collections.abc import Iterator

from animdither.edit.pixel_art.detect import LEAST_SIDE
from animdither.edit.tone.sample import ToneSample, lost_share
from animdither.formats import GIF, Format
from animdither.frames import Colors, Frame, pack
from animdither.options.declaring import flag, only_set
from animdither.options.quality import DEFAULT_QUALITY
from animdither.options.table import Options
from animdither.pipeline.clip import Clip
from animdither.runtime.run import Run
from animdither.write.stage import Written

MUCH_LOST = 0.2  # of the detail
_PICTURES, _PIXELS = 8, 16_000  # that tell, in about a hundredth of a short conversion's time


class ToneAdvice:
    """Suggests --tone auto, where the user has given a palette and has not thought of the tone."""

    def __init__(self, options: Options) -> None:
        self._palette = None if options.tone else options.palette
        self._sample = ToneSample(_PICTURES, _PIXELS)

    def watching(self, frames: Iterator[Frame[Colors]]) -> Iterator[Frame[Colors]]:
        return map(self._sample.note, frames) if self._palette else frames

    def advise(self, name: str) -> None:
        palette = self._palette
        if palette and lost_share(self._sample.pixels(), pack(palette.colors)) >= MUCH_LOST:
            logging.getLogger("animdither").info(
                "%s: much of its detail is too dark or too light for this palette; try --tone auto",
                name,
            )


def warn_of_dropped(
    clip: Clip, written: Written, format_: Format, options: Options, run: Run
) -> None:
    source = clip.excerpt.source
    moving = {
        "plays": options.plays is not None,
        "reverse": options.reverse,
        "bounce": options.bounce,
    }
    for name in only_set(moving) if written.frames == 1 else ():
        run.warn(f"{flag(name)} has no effect, since the output is one still picture")
    if written.frames > 1 and options.plays is None and source.plays and format_.is_animation:
        times = "once" if source.plays == 1 else f"{source.plays} times"
        run.warn(
            f"{source.name}: plays {times}, but the output loops for ever; "
            "pass --plays source to keep that, or --plays 0 to loop"
        )
    art, quality = clip.pixel_art.main(), options.quality or DEFAULT_QUALITY
    if not art and not isinstance(options.pixel_art, str):
        run.warn(
            f"{source.name}: --pixel-art has no effect, since it needs opaque pictures of at "
            f"least {LEAST_SIDE} pixels a side"
        )
    if clip.pixel_art.is_all_exact and (options.lossy or quality < DEFAULT_QUALITY):
        run.warn(
            f"{source.name}: {'--lossy' if options.lossy else '--quality'} saves nothing, since "
            "recovered pixel art gets no loss; a smaller --width or --fps does"
        )
    if art and options.sharpen:
        run.warn(
            f"{source.name}: --sharpen left the recovered pixel art alone, which is crisp already; "
            "pass --pixel-art off to sharpen the capture"
        )
    if options.key and "key" not in run.effective:
        run.warn(f"{source.name}: --key made nothing clear; check the color, or raise --key-range")
    elif options.alpha and not clip.is_transparent:
        run.warn(f"{source.name}: --alpha has no effect, since the clip has no transparency")
    if clip.soft_alpha.has_found and not options.alpha:
        run.warn(
            f"{source.name}: has half-transparent areas, which became solid or clear; "
            f"pass --background COLOR or --alpha {'dither' if format_ is GIF else 'keep'} "
            "to keep their look"
        )
