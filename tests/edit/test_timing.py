from fractions import Fraction

import numpy as np
import pytest
from support import flat, number_of, numbered, write_video

import animdither
from animdither.read import video


def numbers(result):
    return [number_of(picture) for picture in result.pictures]


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
@pytest.mark.parametrize(
    ("rate", "step"),
    [
        *[(rate, 1) for rate in (1, 7, "24000/1001", 30, 48, 50)],
        *[(51, 2), ("60000/1001", 2), (60, 2), (100, 2), (120, 3), (144, 3), (240, 5)],
    ],
)
def test_lasts_as_long_as_the_source_and_keeps_every_nth_frame(gif, tmp_path, suffix, rate, step):
    result = gif(write_video(tmp_path / f"in.{suffix}", numbered(120), rate, "libx264"))
    assert abs(sum(result.delays) - 12000 / Fraction(rate)) <= 1
    assert numbers(result) == list(range(0, 120, step))
    assert max(result.delays) - min(result.delays) <= 1


def test_any_rate_and_length_keeps_the_duration(gif, rng):
    for _ in range(60):
        rate, count = int(rng.integers(1, 241)), int(rng.integers(5, 40))
        assert abs(sum(gif(numbered(count), fps=rate).delays) - 100 * count / rate) <= 0.51


def test_a_clip_shorter_than_any_delay_gets_the_shortest(gif):
    assert gif(numbered(1), fps=240).delays == [2]


def test_identical_frames_merge_and_a_closing_pause_stays(gif, tmp_path):
    assert gif([flat(0)] * 3 + [flat(255)] * 5, fps=10).delays == [30, 50]
    assert gif(write_video(tmp_path / "in.mp4", numbered(2), 1, "libx264")).delays == [100, 100]


def test_a_delay_too_long_for_one_frame_is_split(gif):
    result = gif([flat(9)] * 14 + [flat(200)], fps="0.01")
    assert result.delays == [65535, 65535, 8930, 10000]
    assert result.pictures[:, 0, 0, 0].tolist() == [9, 9, 9, 200]


def test_the_picture_that_ends_a_burst_is_the_one_that_stays(gif, tmp_path):
    stamps = [0, 500, 504, 508, 2000, 2500]
    result = gif(write_video(tmp_path / "in.mkv", numbered(6), 1000, stamps=stamps), fps=25)
    assert number_of(result.at(1.0)) == 3
    result = gif(
        write_video(tmp_path / "in.mp4", numbered(6), 1000, "libx264", stamps=stamps, bf="0")
    )
    assert number_of(result.at(1.0)) == 3


@pytest.mark.parametrize(("plays", "count"), [(0, 0), (1, None), (3, 2)])
def test_plays(gif, plays, count):
    assert gif(numbered(2), plays=plays).loop == count


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("in.mp4", "libx264"),
        ("in.mkv", "libx264"),
        ("in.ts", "libx264"),
        ("in.mpg", "mpeg2video"),
        ("in.webm", "libvpx-vp9"),
        ("in.h264", "libx264"),
        ("in.avi", "mpeg4"),
    ],
)
def test_trimming_is_exact_to_the_frame(gif, tmp_path, name, codec):
    video = write_video(tmp_path / name, numbered(150), 25, codec, g="20", bf="2")
    assert numbers(gif(video)) == list(range(150))
    for first, stop in [(0, 5), (19, 21), (40, 63), (131, 150)]:
        by_time = gif(video, start=first / 25, end=f"0:{stop / 25}")
        by_number = gif(video, frames=f"{first}:{stop}")
        assert numbers(by_time) == numbers(by_number) == list(range(first, stop))
        assert by_time.delays == by_number.delays == [4] * (stop - first)


def test_trimming_allows_for_rounded_timestamps(gif, tmp_path):
    video = write_video(tmp_path / "in.mkv", numbered(30), 30)
    for first in range(1, 7):
        assert numbers(gif(video, start=first / 30, end=(first + 4) / 30)) == [
            *range(first, first + 4)
        ]


def test_thinning_starts_at_the_first_chosen_frame(gif, tmp_path):
    video = write_video(tmp_path / "in.mkv", numbered(30), 60)
    assert numbers(gif(video, frames=(7, 15))) == [7, 9, 11, 13]


def test_fps_and_speed(gif, tmp_path):
    video = write_video(tmp_path / "in.mkv", numbered(60), 30)
    thinned, doubled, slowed = gif(video, fps=10), gif(video, speed=2), gif(video, speed=0.5)
    assert (numbers(thinned), set(thinned.delays)) == (list(range(0, 60, 3)), {10})
    assert (numbers(doubled), sum(doubled.delays)) == (list(range(0, 60, 2)), 100)
    assert (numbers(slowed), sum(slowed.delays)) == (list(range(60)), 400)
    assert numbers(gif(video, fps=50)) == list(range(60))


def test_a_rate_that_gif_cannot_play_warns(tmp_path):
    result = animdither.convert(numbered(8), tmp_path / "out.gif", fps=60)
    assert result.frames == 4
    assert "at most 50" in result.warnings[0]


def test_a_seamless_loop_stays_seamless(gif, tmp_path):
    start = np.zeros((16, 96, 3), np.uint8)
    start[:, :8] = 255
    frames = [np.roll(start, 2 * number, axis=1) for number in range(48)]
    result = gif(write_video(tmp_path / "in.mkv", frames, 60))
    assert np.array_equal(np.roll(result.pictures[-1], 4, axis=1), result.pictures[0])
    assert set(result.delays) == {3, 4}


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
@pytest.mark.parametrize("is_steady", [True, False])
def test_pictures_that_the_decoder_skips_are_never_missed(
    gif, tmp_path, monkeypatch, rng, suffix, is_steady
):
    stamps = None if is_steady else rng.integers(1, 4, 120).cumsum().tolist()
    settings = {"stamps": stamps, "x264-params": "bframes=3:b-adapt=0:scenecut=0"}
    path = write_video(tmp_path / f"in.{suffix}", numbered(120), 60, "libx264", **settings)
    calls = [
        {"fps": int(rng.integers(5, 31)), "start": start, "end": start + 1.3, "threads": threads}
        for start, threads in zip(rng.random(6).round(2) / 2, (1, 2, 5) * 2, strict=True)
    ] + [{}, {"speed": 3}]
    calls = [{**call, "flicker": "off"} for call in calls]  # A blink may be in any picture.
    decoded, timed = [], video.Video._timed
    monkeypatch.setattr(
        video.Video, "_timed", lambda *call: (decoded.append(0) or each for each in timed(*call))
    )
    skipping, count = [gif(path, **call) for call in calls], len(decoded)
    monkeypatch.setattr(video, "with_need", lambda packets, _: ((each, True) for each in packets))
    for result, call in zip(skipping, calls, strict=True):
        whole = gif(path, **call)
        assert (numbers(result), result.delays) == (numbers(whole), whole.delays)
    assert count < (0.9 if is_steady else 1) * (len(decoded) - count)


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
@pytest.mark.parametrize(
    ("rate", "jitter", "stride"), [(60, 0, 2), (60, 2, 2), (120, 1, 3), (30, 3, 1)]
)
def test_bursts_between_idle_gaps_are_thinned_evenly(
    gif, tmp_path, rng, suffix, rate, jitter, stride
):
    starts = np.arange(4) * 2000 + rng.integers(0, 100, 4) * (np.arange(4) > 0)
    stamps = np.add.outer(starts, np.arange(24) * 1000 / rate) + rng.uniform(0, 2 * jitter, (4, 24))
    stamps = (stamps - stamps[0, 0]).round().astype(int).ravel().tolist()
    result = gif(
        write_video(tmp_path / f"in.{suffix}", numbered(96), 1000, "libx264", stamps=stamps)
    )
    shown = numbers(result)
    for first in range(0, 96, 24):
        burst = [number for number in shown if first <= number < first + 22]
        assert set(np.diff(burst)) == {stride}
    for last in (23, 47, 71):  # What ends a burst stays through the gap.
        assert number_of(result.at(stamps[last] / 1000 + 0.5)) == last
