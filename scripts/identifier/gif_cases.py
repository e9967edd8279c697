"""The GIFs that `identify` is checked on: of one short clip, with and without loss."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image

from animdither.commands.identify.model import NONE, ORDERED
from animdither.frames import Bytes
from identifier.dithers import pick
from identifier.encoders import by_animdither, by_ffmpeg, by_gifsicle, by_gifski, by_pillow, shown

FLOYD = "floyd-steinberg"
OUR_OPTIONS: list[tuple[str, dict[str, Any]]] = [
    (ORDERED, {}),
    (ORDERED, {"quality": 100}),
    (ORDERED, {"quality": 50}),
    (ORDERED, {"quality": 10, "colors": 256}),
    (ORDERED, {"colors": 32}),
    (ORDERED, {"palette": "pico-8"}),
    (ORDERED, {"method": "knoll", "colors": 128}),
    (NONE, {"method": NONE}),
    (FLOYD, {"method": FLOYD}),
    ("atkinson", {"method": "atkinson", "colors": 64}),
]
FFMPEG_DITHERS = {
    "bayer": ORDERED,
    "floyd_steinberg": FLOYD,
    "sierra2_4a": "sierra-lite",
    NONE: NONE,
}
GIFSICLE_LEVELS = ((10, 20, 35), (60, 80, 120, 200))  # One of each is drawn.
GIFSKI_QUALITIES = (90, 50)


class Case(NamedTuple):
    encoder: str
    is_lossy: bool
    truth: str
    gif: bytes


def cases_of(frames: list[Bytes], ffmpeg: str, rng: Generator) -> Iterator[Case]:
    for truth, options in OUR_OPTIONS:
        yield Case("animdither", True, truth, by_animdither(frames, **options))
    yield Case("animdither", False, FLOYD, by_animdither(frames, method=FLOYD, exact=True))
    for dither, truth in FFMPEG_DITHERS.items():
        gif = by_ffmpeg(frames, ffmpeg, pick(rng, (32, 128, 256)), dither)
        yield Case("FFmpeg", False, truth, gif)
        for levels in GIFSICLE_LEVELS:
            # A gamma of 1 measures loss as gifsicle did before version 1.96.
            flags = f"--lossy={pick(rng, levels)}", f"--gamma={pick(rng, ('srgb', '1'))}"
            yield Case("gifsicle", True, truth, by_gifsicle(gif, "-O3", *flags))
    for quality in GIFSKI_QUALITIES:
        yield Case("gifski", True, FLOYD, by_gifski([frames[0], *frames], quality))
    plain = by_animdither(frames, method=NONE, exact=True)
    yield Case("gifsicle", False, FLOYD, by_gifsicle(plain, "--colors=32", "--dither"))
    images = [Image.fromarray(frame) for frame in frames]
    table = images[0].quantize(256)
    indices = [np.asarray(image.quantize(palette=table)) for image in images]
    yield Case("Pillow", False, FLOYD, by_pillow(indices, np.array(table.getpalette(), np.uint8)))


def views_of(gif: bytes) -> Iterator[tuple[str, Bytes]]:
    first, *later = shown(gif)
    height, width, _ = first.shape
    yield "first frame", first
    yield "its middle quarter", first[height // 4 : -height // 4, width // 4 : -width // 4]
    if later:
        yield "last frame", later[-1]
