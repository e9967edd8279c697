"""Dithers of random clips, with and without the loss of a GIF encoder."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image

from animdither import Ditherer, Palette
from animdither.commands.identify.model import DIFFUSIONS, NONE, ORDERED, UNKNOWN
from animdither.frames import Bytes
from animdither.palette.table import BUILT_IN
from identifier.dithers import MATRICES, pick, random_dither, random_palette
from identifier.encoders import by_animdither, by_ffmpeg, by_gifsicle, by_gifski, by_pillow, shown
from identifier.pictures import random_picture
from identifier.scenes import as_image, lit

# The width decides how many rows share one LZW dictionary, so it varies more than the height.
SIDES, HEIGHT = (128, 192, 256, 320, 384), 144
MIX = "mix"
OUR_METHODS = {MIX: ORDERED, "bayer": ORDERED, "knoll": ORDERED, NONE: NONE, "stucki": UNKNOWN}
OUR_METHODS |= {name: name for name in DIFFUSIONS}
GIFSICLE_DITHERS = {"floyd-steinberg": "floyd-steinberg", "ordered": ORDERED, "o8": ORDERED}
FFMPEG_DITHERS = {"floyd_steinberg": "floyd-steinberg", "sierra2_4a": "sierra-lite"}


class Specimen(NamedTuple):
    picture: Bytes
    method: str  # the right answer
    encoder: str | None = None  # that lost something


def specimens_of_a_clip(rng: Generator, photos: list[Image.Image]) -> Iterator[Specimen]:
    """One clip comes with and without loss, so that a scene gives no hint of either."""
    frames = _random_clip(rng, photos)
    palette = random_palette(rng, frames[0])
    kernels = (pick(rng, DIFFUSIONS), pick(rng, (*DIFFUSIONS, UNKNOWN)))
    for method in (*kernels, pick(rng, (ORDERED, NONE))):
        yield Specimen(palette[random_dither(rng, frames[0], palette, method)], method)
    for _ in range(3):
        yield from _by_animdither(rng, frames)
    for method in (pick(rng, (ORDERED, ORDERED, NONE)), pick(rng, (*DIFFUSIONS, NONE, ORDERED))):
        palette, seed = random_palette(rng, frames[0]), rng.integers(2**32)
        indices = [random_dither(np.random.default_rng(seed), f, palette, method) for f in frames]
        yield from _by_gifsicle(rng, by_pillow(indices, palette), method)
    if rng.random() < 0.3:
        name = pick(rng, list(GIFSICLE_DITHERS))
        gif = by_animdither(frames[:1], exact=True, method=NONE)
        gif = by_gifsicle(gif, f"--colors={pick(rng, (8, 16, 32, 64))}", f"--dither={name}")
        yield from _by_gifsicle(rng, gif, GIFSICLE_DITHERS[name])
    if rng.random() < 0.3:
        image = Image.fromarray(frames[0])
        image = image.quantize(palette=image.quantize(pick(rng, (16, 64, 256, 256))))
        yield Specimen(np.asarray(image.convert("RGB")), "floyd-steinberg")
    if rng.random() < 0.4:
        gif = by_gifski([frames[0], frames[-1]], int(rng.integers(20, 96)))
        yield Specimen(pick(rng, shown(gif)), "floyd-steinberg", "gifski")


def specimens_of_a_glow(rng: Generator, photos: list[Image.Image]) -> Iterator[Specimen]:
    """Smooth light in many colors. There our loss is slight, and most like error diffusion."""
    image = lit(rng, Image.fromarray(random_picture(rng, photos, HEIGHT)))
    glow = Image.fromarray(rng.integers(256, size=(3, 3, 3), dtype=np.uint8))
    image = Image.blend(
        image, glow.resize(image.size, Image.Resampling.BICUBIC), rng.random() * 0.6
    )
    image = image.resize((pick(rng, (192, 320, 480)), HEIGHT), Image.Resampling.BICUBIC)
    picture = np.asarray(as_image(np.asarray(image) * rng.uniform(0.3, 1.1)))
    count = pick(rng, (32, 64, 128, 256, 256, 256))
    palette = Palette.fit(picture, count)
    for method in (MIX, pick(rng, (MIX, NONE, "knoll")), pick(rng, DIFFUSIONS)):
        options = {"quality": pick(rng, (80, 80, 100, 100, 60)), "method": method}
        options |= {"colors": count} if count < 256 else {}
        gif = by_animdither([picture], **options)
        yield Specimen(shown(gif)[0], OUR_METHODS[method], "animdither")
    for method in ("floyd-steinberg", pick(rng, DIFFUSIONS), pick(rng, DIFFUSIONS[1:])):
        ditherer = Ditherer(palette, method=method, gamma=pick(rng, ("1", "srgb")))
        yield Specimen(palette.colors[ditherer(picture)], method)
    name = pick(rng, ("floyd_steinberg", *FFMPEG_DITHERS))
    yield Specimen(shown(by_ffmpeg([picture], "ffmpeg", count, name))[0], FFMPEG_DITHERS[name])
    image = Image.fromarray(picture)
    image = image.quantize(palette=image.quantize(count))
    yield Specimen(np.asarray(image.convert("RGB")), "floyd-steinberg")


def _random_clip(rng: Generator, photos: list[Image.Image]) -> list[Bytes]:
    """One frame, or three in which the scene scrolls or its light changes."""
    picture = random_picture(rng, photos, pick(rng, SIDES))
    if len(picture) >= 2 * HEIGHT:
        strips = [picture[:HEIGHT], picture[-HEIGHT:], np.rot90(picture)[:HEIGHT]]
        picture = np.hstack(strips[: rng.integers(1, 4)])
    picture = np.ascontiguousarray(picture[: HEIGHT * 3 // 2])
    if rng.random() < 0.6:
        return [picture]
    down, right, light = pick(rng, (0, 0, 1, 3)), rng.integers(7), pick(rng, (0, 0, 0.03))
    moved = (np.roll(picture, (step * down, step * right), (0, 1)) for step in range(3))
    return [(frame * (1 - step * light)).astype(np.uint8) for step, frame in enumerate(moved)]


def _by_animdither(rng: Generator, frames: list[Bytes]) -> Iterator[Specimen]:
    method = pick(rng, (*[MIX] * 7, NONE, NONE, *OUR_METHODS))
    options: dict[str, Any] = {"method": method}
    if (kind := rng.random()) < 0.15:
        options["palette"] = pick(rng, list(BUILT_IN))
    elif kind < 0.6 or len(frames) > 1:  # Changing palettes would soon show over 256 colors.
        options["colors"] = pick(rng, (8, 16, 24, 32, 64, 64, 128, 256, 256))
    if OUR_METHODS[method] == ORDERED and rng.random() < 0.3:
        options["matrix"] = pick(rng, MATRICES)
    quality = pick(rng, (80, 100, int(rng.integers(1, 101)), int(rng.integers(1, 101))))
    lossy = shown(by_animdither(frames, quality=quality, **options))[-1]
    if rng.random() < 0.5:
        exact = shown(by_animdither(frames[:1], exact=True, **options))[0]
        yield Specimen(exact, OUR_METHODS[method])
    yield Specimen(lossy, OUR_METHODS[method], "animdither")


def _by_gifsicle(rng: Generator, gif: bytes, method: str) -> Iterator[Specimen]:
    level, gamma = pick(rng, (10, 20, 30, 50, 80, 80, 120, 200, 400)), pick(rng, ("srgb", "1"))
    # Before version 1.96, loss was measured as it now is with a gamma of 1.
    flags = f"-O{rng.integers(1, 4)}", f"--lossy={level}", f"--gamma={gamma}"
    exact, lossy = shown(gif)[-1], shown(by_gifsicle(gif, *flags))[-1]
    yield Specimen(exact, method)
    if not np.array_equal(exact, lossy):
        yield Specimen(lossy, method, "gifsicle")
