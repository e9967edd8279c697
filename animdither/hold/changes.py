"""Deciding which pixels a frame redraws.

Each pixel has an anchor, the color that it was last drawn for. Comparing with the anchor, not
with the frame before, keeps a slow fade from drifting away unseen. A look at the frames ahead
tells noise from a lasting change, and how long a pixel will stay once drawn.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from animdither.frames import (
    LONG_LIFE,
    OPAQUE,
    Bytes,
    Changes,
    Colors,
    Frame,
    Ints,
    Places,
)
from animdither.hold.blocks import FREE, SIDE
from animdither.hold.exact import exact_changes
from animdither.hold.keyframes import KeyframeRule
from animdither.hold.masking import BLOCK, ROWS_SEEN, contrast_at, roughness_at
from animdither.hold.returns import ReturnFinder
from animdither.hold.window import Window, outlooks
from animdither.runtime.jit import fused_kernel, inline, int64, uint32
from animdither.runtime.lanes import (
    LANE_NUMBERS,
    LANES,
    Lanes,
    bit_count,
    lane_bits,
    load,
    prefetch,
    repeat,
    store,
    store_chosen,
    to_floats,
    truncated,
    where,
    within,
)
from animdither.runtime.threads import Workers

RUN = 4 * LANES  # pixels that count as moving together
# Cleared in an anchor's alpha if the pixel was still changing when it was drawn.
_SETTLED = 1 << 24
_LEAST_RUNS = 2500  # worth another thread


class _Columns(NamedTuple):
    places: Places
    colors: Colors
    lifetimes: Bytes
    roughness: Bytes
    contrast: Bytes


def find_changes(
    frames: Iterable[Frame[Colors]],
    tolerance: int,
    workers: Workers,
    *,
    loops: bool = False,
    has_codec_noise: bool = False,
) -> Iterator[Frame[Changes]]:
    """All pixels of the first frame, then those that leave their anchor by over `tolerance`."""
    with_returns, keyframes = ReturnFinder(tolerance), None
    for number, outlook in enumerate(outlooks(frames, loops=loops)):
        picture = outlook.frame.content
        if number == 0:
            size = picture.size
            anchors = np.full(max(size, LANES), FREE, np.uint32)  # So clear is far from any color.
            found = _room_for(size)
            if has_codec_noise and tolerance and min(picture.shape) >= SIDE:
                keyframes = KeyframeRule(anchors.reshape(picture.shape), tolerance, workers)
        elif keyframes and outlook.frame.is_recovered:
            keyframes.thaw()
        elif keyframes:
            window = outlook.window
            before, later = (
                each.reshape(picture.shape) for each in (window.before, window.ahead[-1])
            )
            keyframes(before, picture, later)
        if outlook.frame.is_recovered:
            changes = exact_changes(picture, anchors, found.places, found.colors)
        else:
            changes = _changes(outlook.window, anchors, tolerance, found, workers)
        if number == 0:  # Later frames may touch little of it, and only that takes memory.
            found = _room_for(size)
        yield outlook.frame.showing(with_returns(changes, outlook) if loops else changes)


def _room_for(pixels: int) -> _Columns:
    room = pixels + (pixels // (RUN * _LEAST_RUNS) + 2) * LANES
    return _Columns(*(np.empty(room, dtype) for dtype in ("u4", "u4", "u1", "u1", "u1")))


def _changes(
    window: Window, anchors: Colors, tolerance: int, found: _Columns, workers: Workers
) -> Changes:
    def scan(runs: slice) -> slice:
        first, stop = runs.start * RUN, min(runs.stop * RUN, window.width * window.height)
        contrasts = np.full(window.width // BLOCK + 1, -1, np.int32)
        # Whole vectors are stored, so a gap keeps each part clear of the next.
        offset = first + runs.start // _LEAST_RUNS * LANES
        end = _scan(window, anchors, tolerance, (first, stop), contrasts, found, offset)
        return slice(offset, end)

    parts = workers.each(scan, workers.split(-(-window.width * window.height // RUN), _LEAST_RUNS))
    columns = (np.concatenate([column[part] for part in parts]) for column in found)
    return Changes.of((window.width, window.height), columns)


@fused_kernel
def _scan(
    window: Window,
    anchors: Colors,
    tolerance: int,
    pixels: tuple[int, int],
    contrasts: Ints,
    found: _Columns,
    count: int,
) -> int:
    """Put the changes among a range of pixels in `found` from `count` on; returns their end."""
    (first, stop), last_group = pixels, len(anchors) - LANES
    for run in range(first, stop, RUN):
        groups = range(run, min(run + RUN, stop), LANES)
        in_motion, worth_a_look = False, 0
        for group in groups:
            at = min(group, last_group)
            now, stored = load(window.now, at), load(anchors, at)
            stored = where((stored & FREE) == 0, now, stored)
            prefetch(window.now, at + ROWS_SEEN * window.width)
            prefetch(anchors, at + window.width)
            anchor = stored | _SETTLED
            is_far = ~_near(now, anchor, tolerance // 2)
            may_be_trail = _may_be_trail(now, stored)
            worth_a_look |= (lane_bits(is_far | may_be_trail) != 0) << (group - run) // LANES
            in_motion |= lane_bits(~_near(now, anchor, tolerance)) != 0
        for group in groups if worth_a_look else range(0):
            if not worth_a_look >> (group - run) // LANES & 1:
                continue
            # The picture's last group steps back, over pixels that are done already.
            at = min(group, last_group)
            lanes = load(LANE_NUMBERS, 0) + at
            wanted = (lanes > group - 1) & (lanes <= stop - 1)
            count = _update_group(
                window, anchors, tolerance, in_motion, at, wanted, contrasts, found, count
            )
    return count


@inline
def _near(left: Lanes, right: Lanes, tolerance: int) -> Lanes:
    return within(left, right, tolerance * 0x01010101)


@inline
def _may_be_trail(now: Lanes, stored: Lanes) -> Lanes:
    """A slow fade leaves one too, though each of its steps seemed to last."""
    is_faded = ((now & 0xFFFFFF) == 0) | ((now & 0xFFFFFF) == 0xFFFFFF)
    return (((stored & _SETTLED) == 0) | is_faded) & ~(now == stored | _SETTLED)


@inline
def _look_ahead(window: Window, at: int, anchor: Lanes, tolerance: int) -> tuple[Lanes, ...]:
    """While each pixel stays within `tolerance` of now: its mean color, its lifetime, and
    whether it ever comes back to within half of that from the anchor."""
    now = load(window.now, at)
    red_blue, green = now & 0xFF00FF, now >> 8 & 0xFF
    samples, life, stays = repeat(1), repeat(window.lifetimes[0]), repeat(-1)
    returns = _near(now, anchor, tolerance // 2)
    for step in range(len(window.ahead)):
        later = load(window.ahead[step], at)
        stays = stays & _near(now, later, tolerance)
        red_blue = where(stays, red_blue + (later & 0xFF00FF), red_blue)
        green = where(stays, green + (later >> 8 & 0xFF), green)
        samples = where(stays, samples + 1, samples)
        life = where(stays, repeat(window.lifetimes[step + 1]), life)
        returns = returns | stays & _near(later, anchor, tolerance // 2)
    share = repeat(1.0) / to_floats(samples)
    mean = (
        truncated(to_floats(red_blue & 0xFFFF) * share + 0.5)
        | truncated(to_floats(green) * share + 0.5) << 8
        | truncated(to_floats(red_blue >> 16) * share + 0.5) << 16
    )
    return mean | OPAQUE, life, returns


@inline
def _update_group(
    window: Window,
    anchors: Colors,
    tolerance: int,
    in_motion: bool,
    at: int,
    wanted: Lanes,
    contrasts: Ints,
    found: _Columns,
    count: int,
) -> int:
    """Record the `wanted` lanes that are due, and anchor them anew. Returns the new count."""
    now, stored = load(window.now, at), load(anchors, at)
    anchor, half, wanted = stored | _SETTLED, tolerance // 2, wanted & ((stored & FREE) > 0)
    # What a sprite left on a flat area is put right once, when the area has come to rest.
    roughness = roughness_at(window.now, window.width, at)
    trail = _may_be_trail(now, stored) & (roughness == 0)
    is_far = lane_bits(~_near(now, anchor, half))
    if not (is_far or lane_bits(trail & (load(window.ahead[0], at) == now))):
        return count
    # What changes here mostly changes in the next row too, and memory is slow to answer.
    prefetch(window.before, at + window.width)
    is_still = repeat(-1)
    for step in range(len(window.ahead)):
        prefetch(window.ahead[step], at + window.width)
        is_still = is_still & (load(window.ahead[step], at) == now)
    trail = trail & is_still
    if not (is_far or lane_bits(trail)):
        return count

    mean, life, returns = _look_ahead(window, at, anchor, tolerance)
    drifted = ~_near(mean, anchor, tolerance)
    if in_motion:
        # Where something moves, a small difference is its faint edge and not noise.
        is_moving = ~_near(now, load(window.before, at), half)
        drifted = drifted | is_moving & ~_near(mean, anchor, half)
    lasting = (life > LONG_LIFE - 1) & ~returns
    is_due = (drifted | lasting | trail & (life > 1)) & wanted
    if not lane_bits(is_due):
        return count
    store(anchors, at, where(is_due, where(is_still, mean, mean - _SETTLED), stored))
    return _record(window, at, lane_bits(is_due), (mean, life, roughness), contrasts, found, count)


@inline
def _record(
    window: Window,
    at: int,
    due: int,
    traits: tuple[Lanes, Lanes, Lanes],
    contrasts: Ints,
    found: _Columns,
    count: int,
) -> int:
    top = int64(uint32(at) // uint32(window.width))
    left = at - top * window.width
    x, y = load(LANE_NUMBERS, 0) + left, repeat(top)
    for _ in range((left + LANES - 1) // window.width if left + LANES > window.width else 0):
        wraps = x > window.width - 1
        x, y = x - (wraps & window.width), y - wraps
    # A group touches at most three blocks, and seldom two rows; those take the first's contrast.
    contrast = repeat(0)
    for column in range(left // BLOCK, min(left + LANES - 1, window.width - 1) // BLOCK + 1):
        value = contrast_at(
            window.now, window.width, window.height, column, top // BLOCK, contrasts
        )
        contrast = where(x > column * BLOCK - 1, repeat(value), contrast)
    store_chosen(found.places, count, y << 16 | x, due)
    store_chosen(found.colors, count, traits[0], due)
    store_chosen(found.lifetimes, count, traits[1], due)
    store_chosen(found.roughness, count, traits[2], due)
    store_chosen(found.contrast, count, contrast, due)
    return count + int64(bit_count(due))
