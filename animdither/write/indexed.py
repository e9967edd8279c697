"""From sparse drawings to enlarged ones, to whole indexed pictures, and to animations' patches."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from animdither.errors import AnimditherError
from animdither.frames import (
    OPAQUE,
    Bytes,
    Changes,
    Colors,
    Drawing,
    Frame,
    Indexed,
    Mask,
    Picture,
    Truecolor,
)

# With more of a patch changed, holes for the rest break up more patterns than they save.
MOST_CHANGED_TO_BLEND = 0.5


def upscaled(frames: Iterable[Frame[Drawing]], factor: int) -> Iterable[Frame[Drawing]]:
    return (_upscaled(frame, factor) for frame in frames) if factor > 1 else frames


def upscaled_pixels(pixels: NDArray[Any], factor: int) -> NDArray[Any]:
    return pixels.repeat(factor, 0).repeat(factor, 1) if factor > 1 else pixels


def _upscaled(frame: Frame[Drawing], factor: int) -> Frame[Drawing]:
    changes = frame.content.changes
    y, x = np.divmod(changes.places, 1 << 16)
    steps = np.arange(factor, dtype=np.uint32)
    squares = ((y * factor << 16) + x * factor)[:, None] + (steps[:, None, None] << 16) + steps
    # Shape (row of the square, pixel, column): a few sorted runs, which a stable sort merges.
    order = np.argsort(squares, axis=None, kind="stable")
    picks: NDArray[np.intp] = order // factor % max(len(x), 1)
    size = changes.size[0] * factor, changes.size[1] * factor
    larger = Changes(size, squares.ravel()[order], changes.colors[picks], changes.traits[picks])
    drawing = replace(frame.content, changes=larger, indices=frame.content.indices[picks])
    clear, alpha = (
        None if plane is None else upscaled_pixels(plane, factor)
        for plane in (frame.clear, frame.alpha)
    )
    return replace(frame, content=drawing, clear=clear, alpha=alpha)


class Patch(NamedTuple):
    left: int
    top: int
    picture: Picture
    blends: bool  # Its transparent pixels leave what is there, instead of clearing it.


def with_clear_entry(palette: Colors) -> tuple[Colors, int] | None:
    """The palette with a transparent entry, and its index. The colors keep their places."""
    if len(palette) < 256:
        return np.append(palette, palette[-1] & ~np.uint32(OPAQUE)), len(palette)
    repeats = np.setdiff1d(np.arange(256), np.unique(palette, return_index=True)[1])
    if not len(repeats):
        return None
    entries = palette.copy()
    entries[repeats[-1]] &= ~np.uint32(OPAQUE)
    return entries, int(repeats[-1])


def no_room_for_transparency() -> AnimditherError:
    return AnimditherError(
        "the input has transparency, and a palette of 256 colors leaves no entry for it; "
        "pass --background, or use at most 255 colors"
    )


def whole_pictures(drawings: Iterable[Frame[Drawing]]) -> Iterator[Frame[Picture]]:
    """The drawings must share one palette. No palette has room for every alpha of every color."""
    canvas = spare = None
    for frame in drawings:
        changes, palette = frame.content.changes, frame.content.palette
        if canvas is None:
            canvas, spare = np.zeros(changes.size[::-1], np.uint8), with_clear_entry(palette)
        canvas.put(changes.offsets, frame.content.indices)
        if (alpha := frame.alpha) is not None:
            pixels = (palette[canvas] & 0xFFFFFF) * (alpha > 0) | alpha.astype(np.uint32) << 24
            yield frame.showing(Truecolor(pixels, has_alpha=True))
            continue
        indices = canvas.copy()
        if frame.clear is not None:
            if spare is None:
                raise no_room_for_transparency()
            palette, indices[frame.clear] = spare
        yield frame.showing(Indexed(indices, palette))


def merged(frames: Iterable[Frame[Picture]]) -> Iterator[Frame[Picture]]:
    waiting = None
    for frame in frames:
        if waiting and np.array_equal(values_of(frame.content), values_of(waiting.content)):
            waiting = replace(waiting, end=frame.end)
            continue
        if waiting:
            yield waiting
        waiting = frame
    if waiting:
        yield waiting


def patches(frames: Iterable[Frame[Picture]], alignment: int = 1) -> Iterator[Frame[Patch]]:
    """What each of some merged frames changes. Indexed ones all get a transparent entry."""
    before = entries = None
    for frame in frames:
        picture, cells = frame.content, values_of(frame.content)
        changed = np.ones(cells.shape, np.bool_) if before is None else cells != before
        left, top, right, bottom = bounds(changed)
        left, top = left - left % alignment, top - top % alignment
        area, blends = np.s_[top:bottom, left:right], False
        if isinstance(picture, Truecolor):
            picture = replace(picture, pixels=picture.pixels[area])
        else:
            palette, spare = entries = entries or _with_spare(picture.palette)
            part, changed = picture.indices[area], changed[area]
            if spare is not None and changed.mean() <= MOST_CHANGED_TO_BLEND:
                blends = frame.clear is None or not (changed & (part == spare)).any()
                part = np.where(changed, part, np.uint8(spare)) if blends else part
            picture = Indexed(part, palette)
        yield frame.showing(Patch(left, top, picture, blends))
        before = cells


def bounds(mask: Mask) -> tuple[int, int, int, int]:
    """Left, top, right and bottom of a mask that is not empty."""
    columns, rows = np.flatnonzero(mask.any(axis=0)), np.flatnonzero(mask.any(axis=1))
    return int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1


def values_of(picture: Picture) -> Bytes | Colors:
    return picture.indices if isinstance(picture, Indexed) else picture.pixels


def _with_spare(palette: Colors) -> tuple[Colors, int | None]:
    if palette.min() < OPAQUE:
        return palette, int(palette.argmin())
    return with_clear_entry(palette) or (palette, None)
