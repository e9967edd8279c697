"""Finding flicker transparency: a sprite that a game draws on every second frame.

Keeping every second frame would lose it, or make it solid. In a cell that such a sprite covers,
every other frame shows the same background, and those between all differ from it the same way.
That is quick to see, but motion does it too, so those cells are then judged pixel by pixel.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from animdither.edit.flicker.signs import Verdict, judged, scenery_shift
from animdither.edit.flicker.view import CELL, LEAST_GAP, STEADY, Levels, View, groups, view_of
from animdither.edit.masks import dilated, numbered_parts
from animdither.frames import Frame, Mask
from animdither.read.planes import plane_of
from animdither.runtime.jit import kernel

RUN = 7  # frames
REACH = 2  # cells around a flickering one, into which the sprite may stick out or move


@dataclass
class Sighting:
    frame: Frame[av.VideoFrame]
    reformatter: VideoReformatter
    # (2, rows, columns): the cells whose sprite is in this frame and not in the next, and reverse.
    flicker: Mask | None = None

    @cached_property
    def view(self) -> View:
        return view_of(self.frame.content, self.reformatter)


def with_flicker(sightings: Iterable[Sighting], brief: Fraction) -> Iterator[Sighting]:
    """Each, once it has been in all its runs. Only frames under `brief` seconds can flicker."""
    run: deque[Sighting] = deque()
    for sighting in sightings:
        lingers = sighting.frame.end - sighting.frame.start >= brief
        while run and (lingers or run[-1].view.size != sighting.view.size):
            yield run.popleft()
        if lingers:
            yield sighting
            continue
        run.append(sighting)
        if len(run) == RUN:
            _note_flicker(list(run))
            yield run.popleft()
    yield from run


def flicker_mask(flicker: Mask, views: list[View | None]) -> av.VideoFrame:
    """White on the sprites of a frame and of the next, to be cropped and scaled like them.

    The views are of those two and of the frames around them, if there are any.
    """
    assert views[1]
    picture = av.VideoFrame(*views[1].size, "yuvj420p")
    y, u, v = (plane_of(picture, index) for index in range(3))
    y[:], u[:], v[:] = 0, 128, 128
    for first, cells in enumerate(flicker):
        before, own, after = views[first : first + 3]
        assert own
        others = [other for other in (before, after) if other and other.size == own.size]
        for group in groups(cells):
            y[_sprite_pixels(group, own, others)] = 255
    return picture


def _note_flicker(run: list[Sighting]) -> None:
    views = [each.view for each in run]
    cells = np.zeros(views[0].means.shape[1:], np.bool_)
    flat = tuple(view.means.ravel() for view in views)
    if not _mark_flicker(flat, np.empty(len(flat[0]), np.bool_), cells.ravel()):
        return
    for group in groups(cells):
        if (parity := _parity_of_sprite(group, run)) is None:
            continue
        for number, each in enumerate(run[:-1]):
            if each.flicker is None:
                each.flicker = np.zeros((2, *cells.shape), np.bool_)
            each.flicker[(number + parity) % 2] |= group


def _parity_of_sprite(cells: Mask, run: list[Sighting]) -> int | None:
    """1 if the odd frames have it. One that was just found is not doubted, or it would blink."""
    if (known := run[-3].flicker) is not None:
        for parity in (0, 1):
            if not (cells & ~dilated(known[parity], REACH)).any():
                return parity
    a, b, c, d, e, f, g = (each.view for each in run)
    verdict, parity = judged(cells, (e, g), (d, f))
    is_sure = verdict == Verdict.YES and judged(cells, (a, c), (b, d)) == (verdict, parity)
    return parity if is_sure else None


def _sprite_pixels(cells: Mask, own: View, others: list[View]) -> tuple[np.ndarray, ...]:
    """Those that differ from both other frames, and hang together with the flickering cells."""
    near = dilated(cells, REACH)
    rows, columns = (np.flatnonzero(near.any(axis)) for axis in (1, 0))
    # The last cells also stand for the strips along the edge that are too narrow to be cells.
    bottom = own.size[1] if rows[-1] == len(near) - 1 else CELL * (rows[-1] + 1)
    right = own.size[0] if columns[-1] == near.shape[1] - 1 else CELL * (columns[-1] + 1)
    y, x = np.ogrid[CELL * rows[0] : bottom, CELL * columns[0] : right]
    in_cells = np.minimum(y // CELL, len(near) - 1), np.minimum(x // CELL, near.shape[1] - 1)
    differs = near[in_cells]
    for other in others:
        differs &= own.changes(other, y, x, scenery_shift(cells, own, other)) >= LEAST_GAP
    parts = numbered_parts(differs)
    is_sprite = np.zeros(parts.max() + 1, np.bool_)
    is_sprite[parts[differs & cells[in_cells]]] = True
    down_in, across_in = np.nonzero(is_sprite[parts])
    return down_in + y[0, 0], across_in + x[0, 0]


@kernel
def _mark_flicker(run: tuple[Levels, ...], flickers: Mask, found: Mask) -> int:
    """Takes a run of seven flattened frames, and returns how many of their means flicker."""
    a, b, c, d, e, f, g = run
    count = 0
    for i in range(len(a)):
        even_low, even_high = min(a[i], c[i], e[i], g[i]), max(a[i], c[i], e[i], g[i])
        odd_low, odd_high = min(b[i], d[i], f[i]), max(b[i], d[i], f[i])
        gap = max(even_low - odd_high, odd_low - even_high)
        unrest = min(even_high - even_low, odd_high - odd_low)
        flickers[i] = (gap >= LEAST_GAP) & (STEADY * unrest <= gap)
        count += flickers[i]
    for i in range(len(a) if count else 0):
        if flickers[i]:
            found[i % len(found)] = True
    return count
