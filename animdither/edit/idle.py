"""Shortening the stretches in which nothing moves.

A stretch is measured against its first picture, so a slow drift ends it too. A small change may be
a blinking cursor or a typed letter, and only what follows tells: the cursor comes back. So such
frames wait on disk until the picture is as it was, or the change has spread or lasted.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from animdither.color.packed import channels
from animdither.frames import Colors, Frame
from animdither.runtime.jit import inline, int64, kernel, uint32
from animdither.runtime.spool import FrameFile

Frames = Iterator[Frame[Colors]]
Judged = Iterator[tuple[Frame[Colors], bool]]
Box = tuple[int, int, int, int]  # left, top, right and bottom

SQUARE = 8  # pixels a side
# A square has changed if its mean has, in levels, or if a pixel has by a good share of the square's
# contrast. A codec errs most beside text, but its errors average out and are fainter than letters.
LIMITS, LIMITS_IN_VIDEO = (3, 8, 0.0), (8, 16, 0.5)  # the mean; and a pixel's luma, and that share
FAINT, WIDELY = 0.35, 0.25  # of the mean's limit, and of the squares: such a change is a fade
CURSOR, LEAST_CURSOR = 1 / 16, 24  # of the picture's longer side; and pixels
SLACK = 2  # pixels by which a codec or a fade moves a cursor's edges
LONGEST_BLINK = Fraction(3, 2)  # seconds


def shorten_idle(
    frames: Frames, most: Fraction, is_kept: Callable[[Fraction], bool], *, has_codec_noise: bool
) -> Frames:
    """The frames get new times. One whose middle `is_kept` keeps its length."""
    cut = since = Fraction(0)
    with FrameFile() as waiting:
        for frame, is_active in _IdleJudge(has_codec_noise, waiting).judged(frames):
            if is_kept((frame.start + frame.end) / 2):
                since = frame.end
            elif is_active:
                since = frame.start
            end = min(frame.end, since + most)
            if end > frame.start:
                yield replace(frame, start=frame.start - cut, end=end - cut)
            cut += frame.end - max(end, frame.start)


@dataclass
class _Doubt:
    """Of a small change."""

    box: Box
    start: Fraction
    latest: Colors  # the picture after it, or after a further change of the same pixels
    are_changes: list[bool]  # for each frame that waits


class _IdleJudge:
    def __init__(self, has_codec_noise: bool, waiting: FrameFile) -> None:
        self._limits, self._waiting = LIMITS_IN_VIDEO if has_codec_noise else LIMITS, waiting
        self._rest: Colors  # the stretch's first picture
        self._cursor: Box | None = None  # where it has been seen to blink
        self._doubt: _Doubt | None = None

    def judged(self, frames: Frames) -> Judged:
        """Each frame, and whether something moves as it begins."""
        self._rest = (first := next(frames)).content
        yield first, True
        for frame in frames:
            yield from self._judge(frame)
        if self._doubt:
            yield from self._settled(self._doubt, was_cursor=False)

    def _judge(self, frame: Frame[Colors]) -> Judged:
        picture = frame.content
        box = self._changed(self._rest, picture)
        if doubt := self._doubt:
            is_in_time = frame.start - doubt.start <= LONGEST_BLINK
            step = self._changed(doubt.latest, picture)
            if is_in_time and box and (not step or _is_same(step, doubt.box)):
                doubt.are_changes.append(bool(step))
                doubt.latest = picture if step else doubt.latest
                self._waiting.append(frame)
                return
            yield from self._settled(doubt, was_cursor=is_in_time and not box)
            box = box and step  # The picture at rest is now the latest.
        if not box or (self._cursor and _is_same(box, self._cursor)):
            yield frame, False
        elif _may_be_cursor(box, picture):
            self._doubt = _Doubt(box, frame.start, picture, [True])
            self._waiting.append(frame)
        else:
            self._rest, self._cursor = picture, None
            yield frame, True

    def _settled(self, doubt: _Doubt, *, was_cursor: bool) -> Judged:
        self._doubt, self._cursor = None, doubt.box if was_cursor else None
        self._rest = self._rest if was_cursor else doubt.latest
        for frame, is_change in zip(self._waiting, doubt.are_changes, strict=True):
            yield frame, is_change and not was_cursor
        self._waiting.clear()

    def _changed(self, before: Colors, now: Colors) -> Box | None:
        box = _changed_box(np.ascontiguousarray(before), np.ascontiguousarray(now), self._limits)
        return box if box[2] else None


def _may_be_cursor(box: Box, picture: Colors) -> bool:
    return max(box[2] - box[0], box[3] - box[1]) <= max(max(picture.shape) * CURSOR, LEAST_CURSOR)


def _is_same(box: Box, other: Box) -> bool:
    """Whether the other's cursor may have made it. One that fades shows in some squares sooner."""
    is_in_line = abs(box[0] - other[0]) <= SLACK and abs(box[2] - other[2]) <= SLACK
    tallest = max(other[3] - other[1], LEAST_CURSOR)
    return is_in_line and max(box[3], other[3]) - min(box[1], other[1]) <= tallest + SLACK


@kernel
def _changed_box(before: Colors, now: Colors, limits: tuple[int, int, float]) -> Box:
    """Around the pixels that have changed. Its right is 0 if none has."""
    height, width = now.shape
    left, top, right, bottom, faint = width, height, 0, 0, 0
    for y in range(0, height, SQUARE):
        for x in range(0, width, SQUARE):
            old, new = before[y : y + SQUARE, x : x + SQUARE], now[y : y + SQUARE, x : x + SQUARE]
            shift, step, contrast = _compared(old, new)
            faint += shift > FAINT * limits[0]
            if shift <= limits[0] and step <= max(limits[1], limits[2] * contrast):
                continue
            for row, column in np.ndindex(new.shape):
                one, other = uint32(old[row, column]), uint32(new[row, column])
                if 2 * abs(_luma(one) - _luma(other)) >= step:
                    left, right = min(left, x + column), max(right, x + column + 1)
                    top, bottom = min(top, y + row), max(bottom, y + row + 1)
            if max(right - left, bottom - top) > max(height, width, 2 * LEAST_CURSOR) // 2:
                return left, top, right, bottom  # It is no cursor, and that is all that matters.
    is_fade = faint * SQUARE**2 > WIDELY * now.size
    return (0, 0, width, height) if is_fade else (left, top, right, bottom)


@inline
def _compared(old: Colors, new: Colors) -> tuple[float, int, int]:
    """The largest change of a channel's mean and of a pixel's luma, and the range of luma."""
    red = green = blue = alpha = step = lightest = 0
    darkest = 255
    for row, column in np.ndindex(new.shape):
        one, other = uint32(old[row, column]), uint32(new[row, column])
        was, now = _shown(one), _shown(other)
        red, green, blue = red + now[0] - was[0], green + now[1] - was[1], blue + now[2] - was[2]
        alpha += int64(other >> 24) - int64(one >> 24)
        low, high = min(_luma(one), _luma(other)), max(_luma(one), _luma(other))
        step, darkest, lightest = max(step, high - low), min(darkest, low), max(lightest, high)
    return max(abs(red), abs(green), abs(blue), abs(alpha)) / new.size, step, lightest - darkest


@inline
def _shown(color: int) -> tuple[int, int, int]:
    """A color counts as much as its alpha."""
    (red, green, blue), cover = channels(color), int64(color >> 24) + 1
    return red * cover >> 8, green * cover >> 8, blue * cover >> 8


@inline
def _luma(color: int) -> int:
    red, green, blue = _shown(color)
    return 4 * red + 11 * green + blue >> 4
