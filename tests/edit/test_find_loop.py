import json

import numpy as np
import pytest
from games import capture
from support import cli, flat, scenery, to_gif, write_video

import animdither

RATE = 25
BACKGROUND = scenery((160, 96))


def with_ball(x, y=30, side=20, color=255, background=BACKGROUND):
    """Its edges are smooth, so that it can move by less than a pixel."""
    rows, columns = np.ogrid[: len(background), : background.shape[1]]
    cover = (side / 2 + 0.5 - np.hypot(columns - x, rows - y)).clip(0, 1)[..., None]
    return (background * (1 - cover) + color * cover).round().astype(np.uint8)


def swinging(count, period):
    """It passes each place twice in a cycle, once in each direction."""
    return [with_ball(80 + 55 * np.sin(2 * np.pi * (n / period + 0.1))) for n in range(count)]


def drifting(count):
    return [with_ball(10 + 140 * n / count, 75) for n in range(count)]


def found(source, tmp_path, **options):
    """The first frame, the number of frames, and the warnings."""
    result = animdither.convert(
        source, tmp_path / "a.gif", find_loop=True, overwrite=True, **options
    )
    start, end = (round(result.chosen[name] * RATE) for name in ("start", "end"))
    return start, end - start, result.warnings


@pytest.mark.parametrize("is_lossy", [False, True])
@pytest.mark.parametrize(("period", "length"), [(40, 40), (70, 70), (10, 30)])
def test_it_takes_the_shortest_whole_cycle_of_a_second_or_more(tmp_path, period, length, is_lossy):
    frames = swinging(220, period)
    source = capture(tmp_path, frames, g="50") if is_lossy else frames
    assert found(source, tmp_path)[1:] == (length, [])


def test_a_cycle_may_end_between_two_frames(tmp_path):
    assert found(swinging(220, 33.3), tmp_path)[1:] == (33, [])


def test_a_small_sprite_with_a_longer_cycle_counts(tmp_path):
    frames = [
        with_ball(80 + 60 * np.sin(2 * np.pi * n / 90), 80, 6, 0, frame)
        for n, frame in enumerate(swinging(220, 30))
    ]
    assert found(capture(tmp_path, frames), tmp_path)[1] == 90


@pytest.mark.parametrize("is_lossy", [False, True])
def test_a_still_stretch_is_no_loop(tmp_path, is_lossy):
    frames = [with_ball(20, 75)] * 70 + drifting(30) + swinging(100, 40) + [with_ball(9, 9)] * 70
    source = capture(tmp_path, frames, g="20") if is_lossy else frames
    start, length, warnings = found(source, tmp_path)
    assert (100 <= start <= 160, length, warnings) == (True, 40, [])


def test_a_clip_that_is_one_cycle_stays_whole(tmp_path):
    assert found(swinging(60, 60), tmp_path) == (0, 60, [])


def orbiting(period):
    turns = 2 * np.pi * np.arange(period) / period
    return [with_ball(80 + 40 * np.cos(turn), 48 + 25 * np.sin(turn)) for turn in turns]


@pytest.mark.parametrize(
    ("cycle", "cycles", "repeats", "rate"),
    [
        (orbiting(8), 2, 1, 10),
        (orbiting(4), 3, 1, 10),
        (orbiting(12), 1, 1, 10),
        (orbiting(6), 1, 1, 25),
        (orbiting(2), 1, 20, 30),
        (orbiting(12), 1, 6, 60),
        (drifting(8), 2, 1, 10),  # It jumps in every cycle.
        ([with_ball(80 + 55 * np.cos(np.pi * n / 6)) for n in range(12)], 1, 6, 60),
    ],
)
@pytest.mark.parametrize("is_lossy", [False, True])
def test_a_short_clip_that_loops_already_stays_whole(
    tmp_path, cycle, cycles, repeats, rate, is_lossy
):
    frames = [picture for picture in cycle * cycles for _ in range(repeats)]
    source = write_video(tmp_path / "in.mkv", frames, rate, "libx264" if is_lossy else "ffv1")
    result = animdither.convert(source, tmp_path / "a.apng", find_loop=True)
    assert (result.duration, result.warnings) == (pytest.approx(len(frames) / rate, abs=0.002), [])


def test_a_few_leaps_in_one_direction_are_no_loop(tmp_path):
    leaps = [with_ball(x, side=8) for x in range(20, 110, 10)]
    result = animdither.convert(leaps, tmp_path / "a.gif", fps=6, find_loop=True)
    assert "nothing loops well" in result.warnings[0]


def test_it_says_when_nothing_loops(tmp_path):
    [warning] = found(drifting(80), tmp_path)[2]
    assert "nothing loops well" in warning and "--crossfade" in warning and "--bounce" in warning
    assert not found(drifting(80), tmp_path, bounce=True)[2]


@pytest.mark.parametrize("frames", [[flat(90)] * 60, drifting(20), [flat(90)]])
def test_a_still_or_brief_clip_is_kept_whole(tmp_path, frames):
    result = animdither.convert(frames, tmp_path / "a.gif", find_loop=True)
    assert (result.chosen, result.duration) == ({}, len(frames) / RATE)
    assert "whole clip was kept" in result.warnings[0]


def test_a_crossfade_gets_the_frames_that_it_takes(tmp_path):
    assert found(swinging(120, 40), tmp_path, crossfade=0.4)[1] == 50


def test_a_second_is_one_of_the_output(tmp_path):
    assert found(swinging(200, 30), tmp_path, speed=2)[1] == 60


@pytest.mark.parametrize("part", [{"start": 4.01, "end": 8}, {"frames": "101:200"}])
def test_what_it_names_gives_the_same_file_within_the_range(tmp_path, part):
    source = write_video(tmp_path / "in.mkv", swinging(100, 30) + swinging(120, 45), "30000/1001")
    flags = [f"--{name}={value}" for name, value in part.items()]
    run = cli(source, "--find-loop", "--json", *flags)
    chosen = json.loads(run.stdout)["chosen"]
    assert " ".join(f"--{name} {value}" for name, value in chosen.items()) in run.stderr
    assert sum(to_gif(source, tmp_path / "b.gif", **chosen).delays) == 150
    assert (tmp_path / "b.gif").read_bytes() == (tmp_path / "in.gif").read_bytes()


def test_a_generator_and_a_pipe_are_read_once(tmp_path):
    assert found(iter(swinging(100, 40)), tmp_path)[1] == 40
    with write_video(tmp_path / "in.mkv", swinging(100, 40)).open("rb") as file:
        run = cli("-", "--find-loop", "--json", "-o", tmp_path / "b.gif", stdin=file)
    assert json.loads(run.stdout)["duration"] == 1.6


def test_the_other_commands_find_it_too(tmp_path):
    frames = swinging(70, 30)
    assert animdither.posterize(frames, tmp_path / "a.apng", find_loop=True).duration == 1.2
    comparison = animdither.compare(frames, methods="mix", find_loop=True)
    assert comparison.frames == 30
    assert "--find-loop" not in comparison.methods[0].command
    assert "--end" in comparison.methods[0].command


def test_a_slow_drift_is_not_taken_for_many_brief_cycles(tmp_path):
    fade = [np.full((24, 32, 3), 4 * number, np.uint8) for number in range(60)]
    [warning] = animdither.convert(fade, tmp_path / "a.gif", find_loop=True).warnings
    assert warning.startswith("nothing loops well")
