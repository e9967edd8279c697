"""From frames to the name of their dither."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from animdither.commands.identify.codes import HEAD_BYTES, was_redrawn
from animdither.commands.identify.features import features_of, with_margin
from animdither.commands.identify.loss import evidence_of, fits_its_dictionary
from animdither.commands.identify.model import (
    CLASSES,
    DIFFUSIONS,
    GROUP,
    MOST_PATCHES,
    NONE,
    ORDERED,
    PATCH,
    UNKNOWN,
    Identity,
    grouped,
    patches_of,
    shipped_loss_model,
    shipped_model,
    spots_of,
)
from animdither.commands.identify.period import matrix_period
from animdither.errors import AnimditherError
from animdither.formats import FRAMES
from animdither.frames import OPAQUE, Colors, Frame, Mask
from animdither.limits import MOST_COLORS
from animdither.options.table import Options
from animdither.pipeline.editing import open_clip
from animdither.read.headers import head_of
from animdither.read.origin import FrameFiles, Origin, files_of
from animdither.runtime.run import Run

TILE, LEAST_TILES = 32, 4  # It takes so many opaque squares, of so many pixels a side.
ENOUGH_SPOTS = 16 * PATCH
MOST_FRAMES = 25  # searched for one with enough to judge, as after a fade from black
# Loss turns one dither into the likeness of another, but seldom into a clear matrix with a period.
CLEAR_MATRIX = 0.9
LIKELY_LOSS = 0.85  # Well above a half, so that few true diffusions go unnamed.
# An enlarged picture gets no test for loss, and a weak ordered dither may hint at a diffusion.
FAINT = 0.4
LOSSY = "lossy GIF compression seems to have redrawn the pixels, which hides the dither"


@dataclass(frozen=True)
class _Sample:
    picture: Colors  # with any enlargement undone
    enlargement: int
    spots: Mask


def identity_of(origin: Origin, settings: Options) -> Identity:
    with Run(settings.threads) as run:
        clip = open_clip(origin, settings, FRAMES, run)
        is_part = settings.start or settings.frames or settings.crop
        identity = _judge(
            clip.frames(), lambda: _opening(origin) if is_part else None, _is_lossy_gif(origin)
        )
    return replace(identity, warnings=run.warnings)


def _is_lossy_gif(origin: Origin) -> bool:
    """A pipe can be read only once, and is left to the decoder."""
    paths = files_of(origin)[:1]
    with suppress(AnimditherError):  # The decoder reports a fault, if the file is needed.
        return any(was_redrawn(head_of(path, HEAD_BYTES, "")) for path in paths if path.is_file())
    return False


def _opening(origin: Origin) -> Frame[Colors] | None:
    """The source's whole first frame, if the source can be read again."""
    is_file = isinstance(origin, Path) and origin.is_file()
    if is_file or isinstance(origin, FrameFiles | list | tuple | np.ndarray):
        # That frame was not asked for, so a fault in it must not fail the call.
        with suppress(AnimditherError), Run(1) as run:
            return next(open_clip(origin, Options(), FRAMES, run).frames())
    return None


def _judge(
    frames: Iterable[Frame[Colors]], opening: Callable[[], Frame[Colors] | None], is_lossy: bool
) -> Identity:
    """Judges one frame: later ones of a GIF mostly repeat it, and are no fresh evidence.

    If the frames are a part of their source, `opening` may fetch its whole first frame, where loss
    shows best.
    """
    best, reason, first = None, None, None
    for frame in islice(frames, MOST_FRAMES):
        first = first or frame
        visible = frame.content if frame.clear is None else frame.content[~frame.clear]
        if np.count_nonzero(np.diff(np.sort(visible, axis=None))) >= MOST_COLORS:
            reason = f"more than {MOST_COLORS} colors, as after resampling or lossy compression"
            break
        sample = _sample_of(frame)
        if sample and (not best or sample.spots.sum() > best.spots.sum()):
            best = sample
        if best and best.spots.sum() >= ENOUGH_SPOTS:
            break
    if first and best and best.spots.sum() >= GROUP:
        return _allowing_for_loss(_classified(best), best, lambda: opening() or first, is_lossy)
    if best and not reason:
        return Identity(NONE, 1.0)
    too_small = f"too small: it takes {LEAST_TILES} opaque squares of {TILE}x{TILE} pixels"
    return Identity(UNKNOWN, 0.0, reason=reason or too_small)


def _sample_of(frame: Frame[Colors]) -> _Sample | None:
    """None if too little of the frame is opaque."""
    clear = np.zeros(frame.content.shape, bool) if frame.clear is None else frame.clear
    for step in (_enlargement(frame.content), 1):
        picture, opaque = frame.content[::step, ::step], ~clear[::step, ::step]
        rows, columns = (side // TILE for side in opaque.shape)
        tiles = opaque[: rows * TILE, : columns * TILE].reshape(rows, TILE, columns, TILE)
        if tiles.all((1, 3)).sum() >= LEAST_TILES:
            # One color for all that is clear, whatever hides there.
            picture = np.where(opaque, picture, np.uint32(OPAQUE))
            return _Sample(picture, step, spots_of(picture) & opaque)
    return None


def _enlargement(picture: Colors) -> int:
    """How many times each pixel was repeated, as by --upscale."""
    gaps = [
        np.diff(np.flatnonzero((lines[1:] != lines[:-1]).any(1))) for lines in (picture, picture.T)
    ]
    return max(1, int(np.gcd.reduce(np.concatenate(gaps))))


def _classified(sample: _Sample) -> Identity:
    model, padded = shipped_model(), with_margin(sample.picture)
    patches = patches_of(sample.spots, MOST_PATCHES)
    scores = [model.scores(features_of(padded, grouped(patch))) for patch in patches]
    chances = model.chances(np.array(scores))
    method = CLASSES[chances.argmax()]
    if method == UNKNOWN:
        return Identity(UNKNOWN, 0.0, reason="it looks like error diffusion of another kind")
    if method in DIFFUSIONS and sample.enlargement > 1 and chances.max() < FAINT:
        return Identity(UNKNOWN, 0.0, reason="no method stands out")
    period = matrix_period(sample.picture, sample.spots) if method == ORDERED else None
    if period:
        period = period[0] * sample.enlargement, period[1] * sample.enlargement
    return Identity(method, round(float(chances.max()), 3), period)


def _allowing_for_loss(
    found: Identity, sample: _Sample, opening: Callable[[], Frame[Colors]], is_lossy: bool
) -> Identity:
    if found.period and found.confidence >= CLEAR_MATRIX:
        return found
    chance = 1 if is_lossy else _chance_of_loss(sample, opening())
    if chance > LIKELY_LOSS:
        return Identity(UNKNOWN, 0.0, reason=LOSSY)
    return replace(found, confidence=round(found.confidence * (1 - chance), 3))


def _chance_of_loss(sample: _Sample, opening: Frame[Colors]) -> float:
    if any(each and fits_its_dictionary(each.picture) for each in (sample, _sample_of(opening))):
        return 1
    if sample.enlargement * _enlargement(sample.picture) > 1:
        return 0  # Loss would have broken up the squares.
    model = shipped_loss_model()
    scorers = shipped_model(), model.texture
    return model.chance(evidence_of(with_margin(sample.picture), sample.spots, scorers))
