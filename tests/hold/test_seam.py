"""From the last frame of a loop to its first."""

import numpy as np
import pytest
from support import pillow_frames, scenery

import animdither


def circling_light(count=40, size=(160, 120)):
    y, x = np.mgrid[: size[1], : size[0]]
    scene = scenery(size) + np.random.default_rng(3).integers(-15, 16, (*x.shape, 1))
    turns = 2 * np.pi * np.arange(count) / count
    distances = [np.hypot(x - 80 - 40 * np.cos(t), y - 60 - 30 * np.sin(t)) for t in turns]
    gains = [0.7 + 0.6 * np.exp(-((each[..., None] / 22) ** 2)) for each in distances]
    return np.clip([scene * gain for gain in gains], 0, 255).astype(np.uint8)


def jitters(source, shown):
    """Per thousand, from each frame to the next. The last is the seam's."""
    moves = [np.abs(np.roll(each, -1, 0) - each.astype(int)).max(3) > 2 for each in (source, shown)]
    return 1000 * (moves[1] & ~moves[0]).sum((1, 2)) / (~moves[0]).sum((1, 2))


@pytest.mark.parametrize("options", [{}, {"lossy": 0}, {"colors": 64}, {"palette": "pico-8"}])
def test_a_loop_has_no_seam_and_no_jump_before_it(gif, options):
    source = circling_light()
    *others, seam = jitters(source, gif(source, **options).sampled(40))
    assert seam <= 3 * np.mean(others) + 5
    assert max(others[-8:]) <= 2 * max(others[:-8]) + 5


def test_that_holds_for_apng_too(tmp_path):
    source = circling_light()
    animdither.convert(source, tmp_path / "a.apng")
    *others, seam = jitters(source, pillow_frames(tmp_path / "a.apng")[0][..., :3])
    assert seam <= 3 * np.mean(others) + 5


def test_what_it_costs_against_a_gif_that_plays_once(gif):
    source = circling_light()
    looping, once = gif(source), gif(source, plays=1)
    errors = [np.abs(each.sampled(40) - source).mean() for each in (looping, once)]
    assert jitters(source, once.sampled(40))[-1] > 5 * jitters(source, looping.sampled(40))[-1]
    assert looping.size < 1.1 * once.size
    assert errors[0] < 1.25 * errors[1]  # The first frame's palette had to serve all its pixels.


def test_a_faint_change_that_stays_is_not_taken_for_a_return(gif):
    frames = [scenery() for _ in range(40)]
    for frame, level in zip(frames, [250] * 10 + [90] * 10 + [247] * 20, strict=True):
        frame[20:50, 20:70] = level
    assert (gif(frames).sampled(40)[20:, 22:48, 22:68] == 247).all()


@pytest.mark.parametrize("end", [0, 255])
def test_a_pixel_that_began_nearly_black_or_white_does_not_stain_the_end(gif, rng, end):
    first = rng.integers(0, 256, (64, 96, 3))
    first[8:] = abs(end - rng.integers(0, 3, (56, 96, 3)) - 6 * (rng.random((56, 96, 1)) < 0.5))
    frames = np.array([first] * 10 + [np.full_like(first, 128)] * 5 + [first * 0 + end] * 20)
    assert (gif(frames.astype(np.uint8)).pictures[-1] == end).all()
