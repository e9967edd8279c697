"""Looking ahead for the pixels that will turn transparent."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from animdither.frames import Drawing, Frame, Mask
from animdither.write.indexed import bounds

MOST_BYTES = 32 << 20  # of the frames that wait
# Times as many pixels may be drawn for stb_image's sake. That serves a sprite, and spares a still
# picture that vanishes once from being drawn in every frame until then.
MOST_REDRAWING = 4
FEW_PIXELS = 1 << 15  # in all frames, which take too few bytes to matter
_FRAME_BYTES, _CHANGE_BYTES = 4096, 13  # beside a frame's mask


class Outlook(NamedTuple):
    """The pixels that are transparent after a frame, if any are."""

    in_next: Mask | None = None
    in_any: Mask | None = None  # of the frames that are worth preparing for


def with_outlooks(
    frames: Iterable[Frame[Drawing]], rehearse: Callable[[Frame[Drawing], Outlook], object]
) -> Iterator[tuple[Frame[Drawing], Outlook]]:
    """Looks one frame ahead, and further once there is transparency.

    The third frame may wait for the first to be drawn. If that is held back, `rehearse` gets it.
    """
    waiting: deque[Frame[Drawing]] = deque()
    future: _Future | None = None
    size = 0

    def oldest() -> tuple[Frame[Drawing], Outlook]:
        nonlocal size
        size -= _size_of(frame := waiting.popleft())
        if not (future and waiting):
            return frame, Outlook()
        in_next = waiting[0].clear
        return frame, Outlook(in_next, future.of_last(len(waiting)) if future.pays else in_next)

    for number, frame in enumerate(frames):
        waiting.append(frame)
        size += _size_of(frame)
        if future is None and frame.clear is not None:
            future = _Future(frame.clear.shape)
        if future:
            future.add(frame)
        while len(waiting) > 1 and (not future or size > MOST_BYTES):
            yield oldest()
        if number == 1 and len(waiting) > 1:
            rehearse(waiting[0], Outlook(frame.clear, frame.clear))
    while waiting:
        yield oldest()


class _Future:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._count, self._last_clear = 0, np.zeros(shape, np.int32)  # the count at that time
        self._clear: Mask = np.ones(shape, np.bool_)
        self._needed = self._whole = 0  # pixels: to draw what changes, and to draw all each time

    def add(self, frame: Frame[Drawing]) -> None:
        clear = np.zeros_like(self._clear) if frame.clear is None else frame.clear
        changes, vanished = frame.content.changes, clear & ~self._clear
        appeared = int(np.count_nonzero(self._clear & ~clear))
        needed = max(len((changes.due or changes).places), appeared)
        if vanished.any():
            left, top, right, bottom = bounds(vanished)
            needed = max(needed, (right - left) * (bottom - top))
        visible = clear.size - int(np.count_nonzero(clear))
        self._needed += min(needed, visible)
        self._whole += visible if needed else 0
        self._count, self._clear = self._count + 1, clear
        np.putmask(self._last_clear, clear, self._count)

    @property
    def pays(self) -> bool:
        return self._whole <= max(FEW_PIXELS, MOST_REDRAWING * self._needed)

    def of_last(self, frames: int) -> Mask:
        """The pixels that are transparent in any of them."""
        return self._last_clear > max(0, self._count - frames)


def _size_of(frame: Frame[Drawing]) -> int:
    width, height = frame.content.changes.size
    # A frame may bring its source or its cells along.
    per_pixel = 1 if frame.source is None and frame.cells is None else 5
    return _FRAME_BYTES + per_pixel * width * height + _CHANGE_BYTES * len(frame.content.indices)
