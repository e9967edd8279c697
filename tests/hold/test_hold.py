from fractions import Fraction

import numpy as np
import pytest
from support import flat, scenery, write_video

from animdither.analysis import analyse, new_versions
from animdither.frames import BLOCK, LONG_LIFE, Frame, pack, unpack
from animdither.hold import changes as hold
from animdither.hold.changes import AHEAD, LONGEST_LIFE
from animdither.hold.scan import PENDING, RUN, Held, Window, scan
from animdither.runtime.threads import Workers


@pytest.mark.parametrize("options", [{}, {"palette": "pico-8"}, {"colors": 32}])
@pytest.mark.parametrize("levels", [1, 2])
def test_codec_noise_redraws_almost_nothing(gif, rng, options, levels):
    frames = (scenery() + rng.integers(-levels, levels + 1, (40, 64, 96, 3))).astype(np.uint8)
    assert np.diff(gif(frames, **options).sampled(40), axis=0).any(axis=3).mean() < 0.005


@pytest.mark.parametrize("frames_a_level", [1, 3, 10])
def test_a_slow_fade_is_followed(gif, frames_a_level):
    frames = np.array([scenery() // 2 + number // frames_a_level for number in range(120)])
    lag = (frames - gif(frames).sampled(120)).mean(axis=(1, 2, 3))
    assert np.abs(lag).mean() < 2.5
    assert np.abs(lag).max() < 5


@pytest.mark.parametrize("depth", [3, 6, 12, 60])
@pytest.mark.parametrize("soft", [False, True])
def test_a_faint_sprite_leaves_a_white_page_white(gif, depth, soft):
    y, x = np.mgrid[:64, :96]
    frames = []
    for number in range(50):
        distance = np.hypot(x - 3 * number + 20, y - 40)
        shadow = np.clip(1 - distance / 14, 0, 1) if soft else distance < 8
        frames.append(np.dstack([255 - np.round(depth * shadow).astype(np.uint8)] * 3))
        frames[-1][:16] = scenery((96, 16))  # Too many colors for the bit-exact path.
    result = gif(frames)
    assert (result.pictures[-1, 20:] == 255).all()
    if depth > 4:
        assert result.at(22.5 / 25)[40, 46].max() <= 255 - depth // 2


def test_a_still_background_never_changes(gif, tmp_path):
    frames = [scenery() for _ in range(30)]
    for number, frame in enumerate(frames):
        frame[4:12, 2 * number : 2 * number + 8] = (255, 8 * number, 0)
    assert not np.diff(gif(write_video(tmp_path / "in.mkv", frames)).pictures[:, 12:], axis=0).any()


def plain_changes(frames, tolerance):
    """The rules of hold on whole arrays, at 25 frames a second: (due, colors, lifetimes)."""

    def gap(a, b):
        return np.abs(a - b).max(axis=-1)

    def anywhere_in(length, marks):
        """Each row is cut into stretches of this length."""
        starts = np.arange(0, width, length)
        found = np.logical_or.reduceat(marks.reshape(-1, width), starts, axis=1)
        return found.repeat(length, 1)[:, :width].ravel()

    width = frames.shape[2]
    x = np.arange(frames[0, ..., 0].size) % width
    frames = frames.reshape(len(frames), -1, 3).astype(int)
    anchors, settled, half = (
        np.full(frames[0].shape, -999),
        np.ones(frames.shape[1], bool),
        tolerance // 2,
    )
    for number, now in enumerate(frames):
        steps = np.minimum((0, *AHEAD), len(frames) - 1 - number)
        window, lifetimes = frames[number + steps], (1.25 + 1.5 * steps).astype(int)
        lifetimes[-1] = lifetimes[-1] if number else LONGEST_LIFE
        strayed = np.maximum.accumulate(gap(window, now))
        stays = strayed <= tolerance
        life = lifetimes[stays.sum(axis=0) - 1]
        mean = ((window * stays[..., None]).sum(axis=0) / stays.sum(axis=0)[:, None] + 0.5).astype(
            int
        )
        nearest = np.where(stays, gap(window, anchors), 9999).min(axis=0)
        in_motion = anywhere_in(RUN * BLOCK, gap(now, anchors) > tolerance)
        moving = in_motion & (gap(now, frames[max(number - 1, 0)]) > half)
        sides = {1: x > 0, -1: x < width - 1, width: 1, -width: 1}
        is_smooth = sum(gap(now, np.roll(now, step, 0)) * has for step, has in sides.items()) < 2
        trail = (strayed[-1] == 0) & is_smooth & ~settled & (nearest > 0)
        worth_a_look = anywhere_in(BLOCK, trail | (gap(now, anchors) > half))
        due = worth_a_look & (
            (gap(mean, anchors) > np.where(moving, half, tolerance))
            | (life >= LONG_LIFE) & (nearest > half)
            | trail & (life > 1)
        )
        anchors[due], settled[due] = mean[due], strayed[-1][due] == 0
        yield due, mean[due], life[due]


@pytest.mark.parametrize("tolerance", [0, 1, 4, 9])
@pytest.mark.parametrize("share", [0.15, 0.01], ids=["busy", "with most blocks at rest"])
def test_the_vector_kernel_equals_the_plain_rules(rng, tolerance, share):
    steps = rng.integers(-3, 4, (30, 14, 26, 3)) * (rng.random((30, 14, 26, 1)) < share)
    pictures = (128 + steps.cumsum(axis=0)).astype(np.uint8).repeat(4, 1).repeat(4, 2)
    pictures[:, :2] = pictures[:, -2:] = 128  # The two differ on what lies beyond the picture.
    frames = [Frame(pack(p), Fraction(n, 25), Fraction(n + 1, 25)) for n, p in enumerate(pictures)]
    found = hold.find_changes(analyse(frames), tolerance, Workers(1))
    for frame, (due, colors, lifetimes) in zip(
        found, plain_changes(pictures, tolerance), strict=True
    ):
        changes = frame.content
        assert np.array_equal(changes.offsets, due.nonzero()[0])
        assert np.array_equal(unpack(changes.colors), colors)
        assert np.array_equal(changes.traits & 255, lifetimes)


def test_edges_that_are_held_for_their_noise_come_to_rest(rng):
    """Or every later frame would look at them again, though nothing changes."""
    rough = rng.integers(0, 200, (32, 64, 3), np.uint8)
    pictures = [rough] * 12 + [rough + np.uint8([5, 0, 0])] * 24
    frames = [Frame(pack(p), Fraction(n, 25), Fraction(n + 1, 25)) for n, p in enumerate(pictures)]
    holder, redrawn = None, []
    sourced = (frame.with_source(frame) for frame in analyse(frames))
    for frame, window, is_ending in hold._windows(sourced, loops=False):
        holder = holder or hold._Holder(window, 4, Workers(1), has_noise=True)
        redrawn.append(len(holder.changes(window, frame, False, is_ending).places))
    assert sum(redrawn[1:]) == 0
    assert (holder._held.states != PENDING).all()


@pytest.mark.parametrize("width", [5, 17, 31, 500])
def test_a_scan_never_undoes_what_another_thread_writes_in_the_next_rows(width):
    """A block's state is set between reading its anchors and writing them. So states that lie
    in the next rows' anchors stand in for that thread, at the worst moment and in every run."""
    end, blocks = BLOCK * width, (2, -(-width // BLOCK))
    now = pack(np.full((2 * BLOCK, width, 3), 100, np.uint8)).ravel()
    anchors = now.copy()
    anchors[end - 1] = 0
    states = anchors[end:].view(np.uint8)[: blocks[0] * blocks[1]].reshape(blocks)
    states[:] = PENDING
    versions = new_versions((width, 2 * BLOCK))
    window = Window(now, now, (now,) * 4, (1,) * 5, versions, versions, width, 2 * BLOCK)
    found = np.empty((3, 2 * end), np.uint32)
    assert scan(window, Held(anchors, states, now, now), 4, 0, False, (0, 1), found)[0] == 1
    assert anchors[end - 1] == now[end - 1]
    assert states[0, -1] == PENDING


def test_with_hold_off_every_change_is_drawn(gif):
    frames = [flat(level) for level in (100, 101, 100, 102)]
    assert np.array_equal(gif(frames, hold=0, lossy=0).pictures, frames)
