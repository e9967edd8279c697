"""Keeping a stretch of decoded frames, for a caller that converts it again and again.

A seek may take longer than converting a frame, since it decodes from the keyframe before.
Unlike a spool, this keeps a window in memory, and forgets what the file can give again.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from animdither.frames import Frame
from animdither.runtime.spool import SpooledFile

if TYPE_CHECKING:
    import av

Decoded = Iterator[Frame["av.VideoFrame"]]

MOST_BYTES = 200 << 20  # a second of 1080p60


class SeekCache:
    """An origin for a file whose same few frames are read again and again, by one at a time."""

    def __init__(self, file: Path | SpooledFile) -> None:
        self.file = file
        self._kept: list[Frame[av.VideoFrame]] = []  # with no gap between them
        self._bytes, self._reach_the_end = 0, False

    def frames(self, start: Fraction, decode_from: Callable[[Fraction], Decoded]) -> Decoded:
        """From the one that shows at `start`, to the end."""
        if not (self._kept and self._kept[0].start <= start < self._kept[-1].end):
            self._kept, self._bytes, self._reach_the_end = [], 0, False
        while self._bytes > MOST_BYTES / 2 and self._kept[0].end <= start:
            self._bytes -= _size(self._kept.pop(0))
        yield from [frame for frame in self._kept if frame.end > start]
        if self._reach_the_end:
            return
        start, is_keeping = self._kept[-1].end if self._kept else start, True
        for frame in decode_from(start):
            if frame.end > start:
                if is_keeping := is_keeping and self._bytes + _size(frame) <= MOST_BYTES:
                    self._kept.append(frame)
                    self._bytes += _size(frame)
                yield frame
        self._reach_the_end = is_keeping


def _size(frame: Frame["av.VideoFrame"]) -> int:
    return sum(plane.buffer_size for plane in frame.content.planes)
