"""Looking at a clip without converting it, for the options that depend on what it shows."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

import av
import numpy as np

from animdither.analysis import Size
from animdither.edit.bars import inside_bars
from animdither.edit.find_loop import THUMBNAIL_SIDE, Loop, find_loop
from animdither.edit.join import join
from animdither.edit.pixel_art.grid import Axis, exact_grid
from animdither.edit.pixel_art.settings import Finding
from animdither.edit.retime import trim
from animdither.edit.scale import AS_IT_IS, Geometry, Scaler, crop_and_scale
from animdither.edit.tone.curve import ToneCurve
from animdither.edit.tone.sample import ToneSample
from animdither.errors import AnimditherError
from animdither.formats import GIF, Format
from animdither.frames import Colors, Frame, Rectangle, pack
from animdither.options import stages
from animdither.options.table import STAMPS, Options
from animdither.options.values import AUTO
from animdither.pipeline.editing import edit, open_clip, open_excerpt
from animdither.read.excerpt import Excerpt
from animdither.read.origin import Origin, joins
from animdither.read.source import SourceTraits
from animdither.runtime.run import Run

PROBED_FRAMES = 30  # in which pixel art may show, as after a fade from black

TONE_PICTURES, TONE_SIDE = 32, 320  # that a tone curve is fitted to
LEAST_LOOP = 1  # seconds of the output
_BACKDROP = 0xFF808080  # behind a sprite, so that a black one shows as well as a white one


class Probe(NamedTuple):
    size: tuple[int, int]  # width, height
    rate: Fraction
    source_rate: Fraction
    has_own_timing: bool
    seconds: float | None  # roughly, if that is known
    pixel_art: Finding | None


def probe(origin: Origin, options: Options, format_: Format) -> Probe:
    """What the first frames tell."""
    with Run(options.threads) as run:
        excerpt = open_excerpt(origin, options, format_, run)
        clip = edit(excerpt, _forwards(options), format_, run)
        for frame in islice(clip.frames(), PROBED_FRAMES if stages.pixel_art(options) else 1):
            height, width = frame.content.shape
        whole = replace(clip, loop_steps=replace(clip.loop_steps, options=options))
        timing = clip.rate, excerpt.source.rate, excerpt.source.has_own_timing
        return Probe((width, height), *timing, whole.expected_seconds, clip.pixel_art.main())


def lossless_cell(origin: Origin, options: Options, format_: Format) -> tuple[float, float] | None:
    """Of enlarged pixel art whose cells are flat as they come, and that we are free to resize.

    Such a clip is read to its end, and any other only until that shows.
    """
    is_free = not (options.width or options.height or options.undither)
    if options.pixel_art != AUTO or not is_free:
        return None
    grid = _lossless_grid(origin, options, format_)
    return grid and (grid[0].cell, grid[1].cell)


def _lossless_grid(origin: Origin, options: Options, format_: Format) -> tuple[Axis, Axis] | None:
    with Run(options.threads) as run:
        clip = open_clip(origin, _bare(options), format_, run)
        return None if clip.excerpt.source.is_yuv else exact_grid(clip.frames())


class GameGrid(NamedTuple):
    across: Axis
    down: Axis
    size: tuple[int, int]  # of the capture, after any crop
    is_recovered: bool


def game_grid(origin: Origin, options: Options, format_: Format, run: Run) -> GameGrid:
    """Of enlarged pixel art, however it came. A clip that has none is read to its end."""
    cell = None if isinstance(options.pixel_art, str) else options.pixel_art
    if joins(origin):
        _check_one_size(origin, options, format_)
    exact = _lossless_grid(origin, options, format_)
    clip = edit(open_excerpt(origin, options, format_, run), _bare(options), format_, run)
    run.meter.expected = clip.expected_seconds

    def found() -> GameGrid | None:
        frames = run.meter.main_pass(clip.frames())
        first = next(frames)
        size = first.content.shape[1], len(first.content)
        if exact and (not cell or np.allclose(cell, [axis.cell for axis in exact], rtol=0.01)):
            return GameGrid(*exact, size, False)
        deque(islice((frame for frame in frames if frame.cells), PROBED_FRAMES), maxlen=0)
        if art := clip.pixel_art.main():
            return GameGrid(art.across, art.down, size, True)
        # Recovery takes no sprites that are small or partly clear.
        return cell and GameGrid(Axis(cell[0], 0, 0), Axis(cell[1], 0, 0), size, False)

    if grid := run.wait_for(found):
        return grid
    advice = "--pixel-art N gives the size of a game's pixel in it"
    if options.exact and clip.excerpt.source.is_yuv:
        advice = "--exact keeps a video's own pixels, so drop that"
    raise AnimditherError(
        f"{clip.excerpt.source.name}: --pixel-scale found no grid of enlarged pixels; {advice}, "
        "and --upscale N enlarges art that has the game's size already"
    )


def _check_one_size(origin: Origin, options: Options, format_: Format) -> None:
    """One grid stands for all parts."""
    with Run(options.threads) as run:
        excerpt = open_excerpt(origin, options, format_, run)
        sizes = {
            Scaler(next(part.frames()).content, AS_IT_IS, part.source).size
            for part in excerpt.parts
        }
    if len(sizes) > 1:
        raise AnimditherError(
            f"{excerpt.source.name}: --pixel-scale needs clips of one size; use --width instead"
        )


def _bare(options: Options) -> Options:
    """Without what would draw across a grid."""
    return _forwards(options).without("sharpen", *STAMPS)


def _forwards(options: Options) -> Options:
    return options.without("reverse", "bounce", "crossfade", "pause", "fade", "progress_bar")


def loop_in(origin: Origin, options: Options, run: Run) -> Loop | None:
    """Its times and numbers count from the start of the chosen part."""
    crop = options.crop if isinstance(options.crop, Rectangle) else None
    small = Geometry(crop, THUMBNAIL_SIDE, THUMBNAIL_SIDE, "inside", "area", 1, _BACKDROP)
    overlap = (options.crossfade or Fraction(0)) * options.speed
    least = max(LEAST_LOOP * options.speed, overlap)
    frames, _ = _every_frame(origin, options, small, run)
    return run.wait_for(lambda: find_loop(frames, least, overlap))


def crop_of(origin: Origin, options: Options, run: Run) -> Rectangle | None:
    frames, source = _every_frame(origin, options, AS_IT_IS, run)
    pictures = (frame.content for frame in frames)
    return run.wait_for(lambda: inside_bars(pictures, has_codec_noise=source.is_yuv))


def curve_for(origin: Origin, options: Options, run: Run) -> ToneCurve | None:
    """It does not depend on the output's size, rate or filters."""
    from animdither.edit.tone.fit import fit_curve  # Most runs do without it.

    assert options.palette
    palette, sample = pack(options.palette.colors), ToneSample(TONE_PICTURES, TONE_SIDE**2)
    crop = options.crop if isinstance(options.crop, Rectangle) else None
    small = AS_IT_IS._replace(crop=crop, width=TONE_SIDE, height=TONE_SIDE)
    frames, _ = _every_frame(origin, options, small, run, sample.wants)

    def fitted() -> ToneCurve | None:
        for frame in frames:
            sample.note(frame)
        return fit_curve(sample.pixels(), palette)

    return run.wait_for(fitted)


def _every_frame(
    origin: Origin,
    options: Options,
    geometry: Geometry,
    run: Run,
    is_wanted: Callable[[Frame[object]], bool] = lambda _: True,
) -> tuple[Iterator[Frame[Colors]], SourceTraits]:
    excerpt, sizes = open_excerpt(origin, options, GIF, run), set[Size]()
    run.meter.expected = float(excerpt.seconds or 0)
    needs_one_size = (options.takes_any_size or len(excerpt.parts) > 1) and not geometry.width

    def scaled(part: Excerpt, geometry: Geometry) -> Iterator[Frame[Colors]]:
        decoded = trim(part.frames(), part.span)
        decoded = filter(is_wanted, decoded) if len(excerpt.parts) == 1 else decoded
        if needs_one_size:
            decoded = _of_one_size(decoded, sizes, excerpt.source.name)
        return crop_and_scale(decoded, geometry, part.source, run.workers)

    parts = [partial(scaled, part) for part in excerpt.parts]
    frames = join(parts, geometry, "stretch") if len(parts) > 1 else parts[0](geometry)
    return run.meter.main_pass(frames), excerpt.source


def _of_one_size(
    frames: Iterator[Frame[av.VideoFrame]], sizes: set[Size], name: str
) -> Iterator[Frame[av.VideoFrame]]:
    for frame in frames:
        sizes.add((frame.content.width, frame.content.height))
        if len(sizes) > 1:
            raise AnimditherError(
                f"{name}: its frames differ in size, so no one crop suits them; drop --crop auto"
            )
        yield frame
