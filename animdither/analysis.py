"""The one comparison of each picture with the one before: which of its blocks have changed.

A block that changes gets a new version, a number that no block has had before. So any two pictures
can be compared by their versions, however many frames between them were dropped. The search for
flicker, the resize, hold, the seam and the guard all pass over the blocks that have the same.

Versions only save work. A block that has a new one may be unchanged, and the output is the same.
"""

from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from animdither.frames import BLOCK, Bytes, Colors, Frame, Mask, Versions
from animdither.limits import MOST_SIDE
from animdither.runtime.jit import inline, kernel, stack_array, uint32
from animdither.runtime.lanes import LANES, lane_bits, load_bytes, prefetch

Size = tuple[int, int]  # width, height

_STRETCH = 4 * LANES  # bytes that are compared at once
_MOST_STRETCHES = 4 * MOST_SIDE // _STRETCH
_serials = count(1)


def new_version() -> int:
    return next(_serials) % 2**31


def new_versions(size: Size) -> Versions:
    """For a picture that has nothing in common with any other."""
    return np.full((-(-size[1] // BLOCK), -(-size[0] // BLOCK)), new_version(), np.int32)


class Analyser:
    """Is called for each picture in turn: with its packed colors, or with its Y, U and V."""

    def __init__(self) -> None:
        self._planes: tuple[Bytes, ...] = ()
        self._shapes: object = None
        self._versions: Versions

    def __call__(self, planes: tuple[Bytes, ...], size: Size, shift: int = 0) -> Versions:
        """A plane's lines may be padded. U and V have 2 ** `shift` pixels a side in a sample."""
        before, self._planes = self._planes, planes
        if (shapes := (size, shift, *(plane.shape for plane in planes))) != self._shapes:
            self._shapes, self._versions = shapes, new_versions(size)
        else:
            self._versions = self._versions.copy()
            _compare(before, planes, size[0], shift, new_version(), self._versions)
        return self._versions


def analyse(frames: Iterable[Frame[Colors]]) -> Iterator[Frame[Colors]]:
    """Most video was analysed as it was decoded. This is for all else, and for what was edited."""
    analyser = Analyser()
    for frame in frames:
        if frame.versions is None:
            picture = np.ascontiguousarray(frame.content)
            frame = frame.showing(picture, analyser((picture.view(np.uint8),), picture.shape[::-1]))
        yield frame


@kernel
def _compare(
    before: tuple[Bytes, ...],
    now: tuple[Bytes, ...],
    width: int,
    shift: int,
    version: int,
    versions: Versions,
) -> None:
    depth = 4 if len(now) == 1 else 1  # bytes in a sample
    for plane in range(len(now)):
        side, length = BLOCK, width
        if plane:
            side, length = BLOCK >> shift, -(-width >> shift)
        for row in range(len(versions)):
            lines = slice(row * side, row * side + side)
            strips = before[plane][lines], now[plane][lines]
            _compare_strip(*strips, depth * length, depth * side, version, versions[row])


@inline
def _compare_strip(
    before: Bytes, now: Bytes, length: int, block_length: int, version: int, versions: Versions
) -> None:
    """Line by line, which memory delivers fastest. The lengths are in bytes."""
    stride, differing = now.shape[1], stack_array(_MOST_STRETCHES, np.uint16)
    stretches = min(-(-length // _STRETCH), stride // _STRETCH)
    for stretch in range(stretches):
        differing[uint32(stretch)] = 0
    for y in range(len(now)):
        for stretch in range(stretches):
            at = y * stride + stretch * _STRETCH
            prefetch(before, at + 2 * stride)
            prefetch(now, at + 2 * stride)
            differing[uint32(stretch)] |= lane_bits(
                ~(load_bytes(before, at) == load_bytes(now, at))
            )
        for x in range(stretches * _STRETCH, length):
            if before[y, uint32(x)] != now[y, uint32(x)]:
                versions[x // block_length] = version
    lanes = (1 << block_length // 4) - 1
    for column in range(min(len(versions), stretches * _STRETCH // block_length)):
        x = uint32(column * block_length)
        is_changed = differing[x // _STRETCH] >> x % _STRETCH // 4 & lanes
        versions[column] = version if is_changed else versions[column]


@inline
def has_any(marks: Mask, rows: tuple[int, int], columns: tuple[int, int]) -> bool:
    """Like `any` of a slice, which takes numba longer to compile than most whole kernels."""
    is_found = False
    for row in range(max(rows[0], 0), min(rows[1], marks.shape[0])):
        for column in range(max(columns[0], 0), min(columns[1], marks.shape[1])):
            is_found |= marks[row, column]
    return is_found
