import numpy as np
import pytest
from support import flat, scenery, to_linear, write_video

import animdither
from animdither import Ditherer, Palette
from animdither.dither.methods import METHODS

MATRICES = ["bayer8", "bayer2", "3x3", "ulichney8", "bluenoise", "halftone"]


def cycle(picture, length, palette="bw", **options):
    ditherer = Ditherer(palette, temporal=length, **options)
    return np.array([ditherer(picture, frame=number) for number in range(length)])


@pytest.mark.parametrize("length", [2, 4])
@pytest.mark.parametrize("matrix", MATRICES)
def test_gray_128_averages_to_gray_at_every_pixel(length, matrix):
    assert (cycle(flat(128, (64, 64)), length, gamma=1, matrix=matrix).mean(axis=0) == 0.5).all()


@pytest.mark.parametrize("mode", ["full", "fine"])
@pytest.mark.parametrize("length", [2, 3, 4, 8])
def test_the_picture_does_not_pulse(length, mode):
    for level in (60, 128, 200):
        brightness = cycle(flat(level, (192, 64)), length, temporal_mode=mode).mean(axis=(1, 2))
        assert np.ptp(brightness) <= (1 / 64 if (length, mode) == (3, "full") else 0)


@pytest.mark.parametrize("method", [n for n, m in METHODS.items() if "temporal" in m.options])
def test_the_average_in_time_is_closer_than_any_frame(method):
    picture = scenery((32, 24))
    light = to_linear(Palette.load("pico-8").colors[cycle(picture, 4, "pico-8", method=method)])
    errors = ((light - to_linear(picture)) ** 2).mean(axis=(1, 2, 3))
    assert ((light.mean(axis=0) - to_linear(picture)) ** 2).mean() < 0.9 * errors.min()


def test_fine_mode_adds_levels_for_little_flicker():
    options = {"matrix": "bayer2", "gamma": 1, "temporal_mode": "fine"}
    cycles = [cycle(flat(level, (8, 8)), 4, **options) for level in range(0, 256, 4)]
    assert len({frames.mean() for frames in cycles}) == 17
    assert max(np.ptp(frames, axis=0).mean() for frames in cycles) == 1 / 4


@pytest.mark.parametrize(
    "options", [{}, {"palette": "pico-8"}, {"colors": 8, "temporal_mode": "fine"}]
)
def test_a_still_source_repeats_exactly(gif, options):
    pictures = gif([scenery()] * 12, temporal=3, **options).pictures
    assert len(pictures) == 12
    assert np.array_equal(pictures[3:], pictures[:-3])
    assert len({picture.tobytes() for picture in pictures}) == 3


def test_it_needs_no_new_plans(tmp_path):
    results = [
        animdither.convert([scenery()] * 8, tmp_path / f"{n}.gif", palette="pico-8", temporal=n)
        for n in (None, 4)
    ]
    assert results[0].plan_cache.plans == results[1].plan_cache.plans


@pytest.mark.parametrize(
    ("rate", "options", "first"),
    [
        (30, {"frames": "5:"}, 5),
        (30, {"start": 0.1}, 3),
        (60, {"start": 0.1}, 3),
        (5, {"fps": 20, "start": 0.25}, 5),
    ],
)
def test_the_phase_counts_output_frames_from_the_untrimmed_start(
    gif, tmp_path, rate, options, first
):
    video = write_video(tmp_path / "in.mkv", [flat(150)] * 24, rate)
    white = gif(video, palette="bw", temporal=4, **options).pictures[:8, ..., 0] // 255
    assert np.array_equal(white, cycle(flat(150), 4)[np.arange(first, first + 8) % 4])
