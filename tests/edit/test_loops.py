"""--reverse, --bounce, --pause and --crossfade, as a viewer sees them."""

import os
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from games import capture, enlarged, game, share_within
from support import (
    cli,
    ffmpeg_frames,
    flat,
    folder_frames,
    number_of,
    numbered,
    pillow_frames,
    scenery,
    to_gif,
    to_linear,
    write_video,
)

import animdither
from animdither.edit.loops import crossfade
from animdither.frames import OPAQUE, Frame
from animdither.runtime import spool
from animdither.runtime.threads import Workers

ORDERS = [
    ({"reverse": True}, [3, 2, 1, 0]),
    ({"bounce": True}, [0, 1, 2, 3, 2, 1]),
    ({"reverse": True, "bounce": True}, [3, 2, 1, 0, 1, 2]),
    ({"bounce": True, "frames": "1:4"}, [1, 2, 3, 2]),
    ({"bounce": True, "frames": "0:2"}, [0, 1]),
]


@pytest.mark.parametrize("name", ["a.gif", "a.apng", "a.webp", "a.avi", "a.mov", "a.mp4", "a/"])
@pytest.mark.parametrize(("options", "order"), ORDERS)
def test_the_order_in_every_output(tmp_path, name, options, order):
    path = f"{tmp_path}/{name}"
    result = animdither.convert(iter(numbered(4)), path, **options)
    if name == "a/":
        pictures = folder_frames(path)
    else:
        pictures, _ = (pillow_frames if name == "a.webp" else ffmpeg_frames)(path)
    assert list(map(number_of, pictures)) == order
    assert result.duration == len(order) / 25


def shown_at(path, rate):
    """The number of the picture at each tick of the rate."""
    if path.endswith("/"):
        return list(map(number_of, folder_frames(path)))
    if path.endswith(("avi", "mov", "mp4")):
        return list(map(number_of, ffmpeg_frames(path)[0]))
    pictures, delays = pillow_frames(path)
    ticks = np.round(np.array(delays) * rate / 1000).astype(int)
    return np.repeat(list(map(number_of, pictures)), ticks).tolist()


@pytest.mark.parametrize("name", ["a.gif", "a.apng", "a.webp", "a.avi", "a.mov", "a.mp4", "a/"])
@pytest.mark.parametrize(("repeats", "codec"), [(1, "ffv1"), (3, "ffv1"), (3, "libx264")])
def test_a_bounce_does_not_linger_where_frames_repeat(tmp_path, name, repeats, codec):
    grain = np.random.default_rng(0).integers(0, 60, (16, 96, 3), np.uint8)
    frames = [each // 4 * 3 + grain for each in numbered(4) for _ in range(repeats)]
    source = write_video(tmp_path / "in.mkv", frames, 10 * repeats, codec)
    animdither.convert(source, f"{tmp_path}/{name}", bounce=True, fps=30)
    assert shown_at(f"{tmp_path}/{name}", 30) == np.repeat([0, 1, 2, 3, 2, 1], 3).tolist()


@pytest.mark.parametrize(
    ("levels", "layout"),
    [
        (range(100, 130, 3), "yuv420p"),
        ([*np.linspace(100, 115, 40), 250], "yuv420p"),
        ([100, 101, 102, 250], "bgr0"),
    ],
)
def test_a_bounce_takes_no_slight_change_for_a_repeat(tmp_path, levels, layout):
    frames = [flat(90) for _ in levels]
    for number, (frame, level) in enumerate(zip(frames, levels, strict=True)):
        frame[:8, :8], frame[16:, 16:] = level, 90 + 3 * (number % 2)
    source = write_video(tmp_path / "in.mkv", frames, 25, "ffv1", layout)
    assert animdither.convert(source, f"{tmp_path}/a/", bounce=True).frames == 2 * len(frames) - 2


def test_each_frame_keeps_its_own_time(tmp_path):
    gif = to_gif(numbered(4), tmp_path / "a.gif", delays="100,20,300,50", bounce=True, pause=1)
    assert gif.delays == [10, 2, 30, 5, 30, 102]
    assert to_gif(tmp_path / "a.gif", tmp_path / "b.gif", reverse=True).delays == gif.delays[::-1]


@pytest.mark.parametrize("seed", range(5))
def test_no_frame_becomes_too_brief_for_a_gif(tmp_path, seed):
    delays = np.random.default_rng(seed).integers(11, 40, 30).tolist()
    gif = to_gif(numbered(30), tmp_path / "a.gif", delays=delays, reverse=True)  # It checks them.
    assert sum(gif.delays) == pytest.approx(sum(delays) / 10, abs=0.5)


def test_a_pause_repeats_the_frame_where_there_are_no_times(tmp_path):
    animdither.convert(numbered(3), f"{tmp_path}/a/", fps=10, pause=0.3)
    assert list(map(number_of, folder_frames(tmp_path / "a"))) == [0, 1, 2, 2, 2, 2]


def test_a_temporal_cycle_goes_on_through_a_pause(tmp_path):
    options = {"palette": "bw", "temporal": 2, "reverse": True, "pause": 0.16}
    pictures = to_gif([flat(150)] * 2, tmp_path / "a.gif", **options).pictures
    assert len(pictures) == 6
    assert np.array_equal(pictures[2:], pictures[:-2])


def test_a_reversed_video_stays_on_its_rate(tmp_path):
    source = write_video(tmp_path / "in.mkv", numbered(9))
    animdither.convert(source, tmp_path / "a.avi", reverse=True, end=0.34)
    pictures, times = ffmpeg_frames(tmp_path / "a.avi")
    assert list(map(number_of, pictures)) == list(range(8, -1, -1))
    assert times == pytest.approx(np.arange(9) / 25)


@pytest.mark.parametrize("count", [8, 9, 30])
def test_a_crossfade_mixes_the_end_into_the_beginning_in_light(tmp_path, count):
    levels = np.random.default_rng(count).integers(0, 256, count)
    animdither.convert([flat(level) for level in levels], f"{tmp_path}/a/", crossfade=0.16)
    shares, lights = np.arange(1, 5) / 5, to_linear(levels)
    expected = [*lights[4:-4], *(lights[-4:] * (1 - shares) + lights[:4] * shares)]
    assert to_linear(folder_frames(tmp_path / "a")[:, 0, 0, 0]) == pytest.approx(
        expected, abs=0.005
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_crossfade_of_uneven_frames_against_a_plain_reference(seed):
    random = np.random.default_rng(seed)
    lasting = random.choice([1, 1, 2, 9], 12)
    ends, steps = lasting.cumsum(), int(random.integers(1, lasting.sum() // 2 + 1))
    frames = [
        Frame(
            np.full((1, 1), OPAQUE | 20 * n, np.uint32),
            Fraction(int(end - own)),
            Fraction(int(end)),
        )
        for n, (own, end) in enumerate(zip(lasting, ends, strict=True))
    ]
    faded = crossfade(iter(frames), Fraction(steps), Fraction(1), "clip", Workers(1))
    shown = [each.content[0, 0] & 255 for each in faded for _ in range(int(each.end - each.start))]
    lights, shares = (
        to_linear((20 * np.arange(12)).repeat(lasting)),
        np.arange(1, steps + 1) / (steps + 1),
    )
    expected = [*lights[steps:-steps], *(lights[-steps:] * (1 - shares) + lights[:steps] * shares)]
    assert to_linear(shown) == pytest.approx(expected, abs=0.005)


def test_a_slide_show_fades_smoothly(tmp_path):
    gif = to_gif([flat(0), flat(90), flat(255)], tmp_path / "a.gif", fps=1, crossfade=0.5)
    assert (sum(gif.delays), len(gif.delays)) == (250, 3 + 6)


@pytest.mark.parametrize("count", [1, 4, 7])
def test_a_clip_too_short_for_its_crossfade_is_refused(tmp_path, count):
    with pytest.raises(animdither.AnimditherError, match=r"needs a clip of at least 0\.32 s"):
        animdither.convert(numbered(count), tmp_path / "a.gif", crossfade=0.16)
    assert not list(tmp_path.iterdir())


def test_transparency_plays_backwards_too(tmp_path):
    frames = [np.zeros((8, 8, 4), np.uint8) for _ in range(4)]
    for number, frame in enumerate(frames):
        frame[number : number + 3, 2:5] = 255
    animdither.convert(frames, tmp_path / "a.gif", reverse=True)
    assert np.array_equal(pillow_frames(tmp_path / "a.gif")[0], frames[::-1])


def test_pixel_art_stays_crisp_and_keeps_one_palette(tmp_path):
    source, truth = capture(tmp_path, enlarged(game(12), 6)), enlarged(game(12), 6)
    forwards = to_gif(source, tmp_path / "a.gif")
    backwards = to_gif(source, tmp_path / "b.gif", reverse=True)
    assert share_within(12, backwards.pictures, truth[::-1]) >= 0.999
    assert backwards.size < 1.05 * forwards.size


@pytest.mark.parametrize("option", [{"reverse": True}, {"bounce": True}, {"crossfade": 1.6}])
def test_memory_does_not_grow_with_the_length(tmp_path, monkeypatch, option):
    monkeypatch.setattr(spool, "UNPACKED_BYTES", 1 << 18)
    picture = scenery((160, 100))

    def peak(count):
        frames = (np.roll(picture, number, 1) for number in range(count))
        tracemalloc.start()
        animdither.convert(frames, tmp_path / f"{count}.gif", palette="bw", threads=1, **option)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(80)  # Loading takes memory too.
    assert peak(400) - peak(90) < 310 * picture.nbytes / 4


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
@pytest.mark.parametrize("option", ["--reverse", "--bounce", "--crossfade=1", "--find-loop"])
def test_a_full_disk_is_a_plain_error(tmp_path, option):
    import resource

    source = write_video(tmp_path / "in.mkv", [flat(n, (96, 64)) for n in range(60)])
    assert cli(source, option, "-o", tmp_path / "warm.gif").returncode == 0
    run = cli(
        source,
        option,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99_000, 99_000)),
    )
    assert run.returncode == 1
    assert run.stderr.startswith("animdither: error: cannot keep the frames in ")
    assert {path.name for path in tmp_path.iterdir()} == {"in.mkv", "warm.gif"}
