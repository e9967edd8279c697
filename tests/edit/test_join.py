"""Several clips, and parts of them, one after another."""

import tracemalloc
from pathlib import Path

import av
import numpy as np
import pytest
from games import capture, enlarged, game, share_within
from PIL import Image
from support import (
    ffmpeg_frames,
    flat,
    folder_frames,
    number_of,
    numbered,
    pillow_frames,
    scenery,
    write_video,
)

import animdither
from animdither.cli import main
from animdither.errors import AnimditherError, OptionError

RED, BLUE = (200, 30, 30), (30, 30, 200)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def count():
    """Four seconds at 10 frames a second, which tell their number."""
    return str(write_video("count.mkv", numbered(40), 10))


@pytest.mark.parametrize(
    ("parts", "options", "expected"),
    [
        (["#t=1,1.3"], {}, [10, 11, 12]),
        (["#t=3.8", "#t=,0.2", "#t=npt:0:02,0:02.1"], {}, [38, 39, 0, 1, 20]),
        (["#t=3,3.5", "#t=1,1.5"], {"start": 0.3, "end": 0.7}, [33, 34, 10, 11]),
        (["", ""], {"start": 4.1, "end": 4.3}, [1, 2]),
        (["#t=2,2.4", "#t=1,1.4"], {"fps": 5}, [20, 22, 10, 12]),
        (["#t=2,2.2", "#t=1,1.2"], {"reverse": True}, [11, 10, 21, 20]),
    ],
    ids=str,
)
def test_parts_play_in_the_order_given(gif, count, parts, options, expected):
    shown = gif([count + part for part in parts], **options)
    assert list(map(number_of, shown.pictures)) == expected
    assert set(shown.delays) == {100 // options.get("fps", 10)}


def test_a_file_with_such_a_name_wins(gif, count):
    Path(count).rename("odd.mkv#t=1,2")
    assert len(gif("odd.mkv#t=1,2").delays) == 40
    assert len(gif("odd.mkv#t=1,2#t=1,2").delays) == 10


@pytest.mark.parametrize("part", ["", "a", "2,1", "1,1", "1,", "-1", "1:75", "1,2,3"])
def test_a_bad_part_is_refused(gif, count, part):
    with pytest.raises(OptionError, match="a part must be like #t=12,15"):
        gif(f"{count}#t={part}")


def test_other_wrong_calls_are_named(gif, count):
    Image.fromarray(flat(0)).save("title.png")
    for source, options, message in [
        ([count, "gone.mp4#t=1"], {}, "gone.mp4: no such file"),
        ([count, f"{count}#t=9"], {}, "9 s is past the end"),
        ([count, count], {"start": 9}, "9 s is past the end"),
        (["title.png", count], {}, 'say how long it shows, as in "title.png#t=,2"'),
        ([count, count], {"frames": "1:2"}, "--frames counts the frames of one whole file"),
        ([count, count], {"delays": 50}, "--delays is for one whole file"),
        ([count] * 101, {}, "at most 100 clips"),
        (count, {"fit": "fill"}, "needs both --width and --height"),
    ]:
        with pytest.raises(AnimditherError, match=message):
            gif(source, **options)


def test_no_part_is_ever_replaced(gif, count):
    gif(count)
    with pytest.raises(AnimditherError, match="is the input"):
        gif([count, "out.gif#t=1,2"])


def test_each_keeps_its_own_rate(gif, count):
    write_video("fast.mkv", numbered(12), 60)
    gif(f"{count}#t=,0.3")
    shown = animdither.convert(["fast.mkv", "out.gif", "fast.mkv"], "joined.gif")
    pictures, delays = pillow_frames("joined.gif")
    evens = list(range(0, 12, 2))
    assert list(map(number_of, pictures)) == [*evens, 0, 1, 2, *evens]
    assert (delays[6:9], shown.duration) == ([100] * 3, 0.7)


@pytest.mark.parametrize("name", ["out.avi", "out.mov", "out.mp4"])
def test_a_video_gets_the_rate_asked_for(count, name):
    animdither.convert([f"{count}#t=1,1.23", f"{count}#t=3,3.2"], name, fps=20)
    pictures, starts = ffmpeg_frames(name)
    assert list(map(number_of, pictures)) == [10, 10, 11, 11, 12, 30, 30, 31, 31]
    assert starts == pytest.approx(np.arange(9) / 20)


@pytest.mark.parametrize(
    ("fit", "corner", "width_of_mark"),
    [(None, (0, 0, 0), 8), ("fill", BLUE, 16), ("stretch", BLUE, 16)],
)
def test_the_first_sets_the_shape(gif, fit, corner, width_of_mark):
    square = flat(BLUE, (64, 64))
    square[24:40, 24:40] = 255
    clips = write_video("a.mkv", [flat(RED, (64, 32))]), write_video("b.mkv", [square])
    first, second = gif(clips, fit=fit, scaler="nearest").pictures
    assert (first == RED).all() and first.shape == (32, 64, 3)
    assert tuple(second[0, 0]) == corner
    assert (second[16] == 255).all(axis=1).sum() == width_of_mark
    assert (second[:, 32] == 255).all(axis=1).sum() == (16 if fit == "fill" else 8)


def test_each_is_read_by_its_own_tags_and_turn(gif):
    def tagged(matrix, rotation):
        def prepare(stream):
            stream.codec_context.colorspace = {"itu601": 6, "itu709": 1}[matrix]
            stream.set_display_rotation(rotation)

        picture = flat((30, 200, 60), (64, 64))
        picture[:16] = 0
        settings = {"matrix": matrix, "prepare": prepare, "crf": "1"}
        return write_video(f"{matrix}.mp4", [picture], codec="libx264", **settings)

    first, second = gif([tagged("itu601", 0), tagged("itu709", 180)]).pictures
    assert np.abs([first[32, 32], second[32, 32]] - np.array((30, 200, 60))).max() <= 3
    assert first[4, 4].max() < 9 and second[60, 4].max() < 9


@pytest.mark.parametrize("options", [{}, {"blend": True}, {"blend": True, "fps": 7}], ids=str)
def test_nothing_of_one_part_shows_in_the_next(gif, options):
    clips = [write_video(f"{n}.mkv", [flat(c)] * 13, 60) for n, c in enumerate((RED, BLUE, RED))]
    assert gif(clips, **options).colors == {RED, BLUE}


def test_pixel_art_is_recovered_in_each(tmp_path, gif):
    one, other = game(4), game(4, seed=2)
    clips = capture(tmp_path, enlarged(one, 4), "a.mp4"), capture(tmp_path, enlarged(other, 6))
    assert share_within(12, gif(clips).pictures, enlarged(one + other, 4)) > 0.999


def test_a_still_is_a_title_card(gif, count):
    Image.fromarray(flat(RED, (96, 16))).save("title.png")
    shown = gif(["title.png#t=,1.5", f"{count}#t=1,1.2"])
    assert shown.delays == [150, 10, 10] and (shown.pictures[0] == RED).all()


def test_a_list_of_still_gifs_is_still_a_sequence(gif):
    for number, frame in enumerate(numbered(3)):
        Image.fromarray(frame).save(f"{number}.gif")
    shown = gif(["2.gif", "0.gif", "1.gif"])
    assert (list(map(number_of, shown.pictures)), shown.delays) == ([0, 1, 2], [4] * 3)


def with_tone(name, hertz, rate, layout):
    """Two seconds, of which only the second has the tone."""
    with av.open(name, "w") as file:
        video = file.add_stream("ffv1", 10, width=96, height=16, pix_fmt="bgr0")
        audio = file.add_stream("pcm_s16le", rate, layout=layout)
        for picture in numbered(20):
            file.mux(video.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
        times = np.arange(2 * rate) / rate
        wave = (9000 * np.sin(2 * np.pi * hertz * times) * (times >= 1)).astype(np.int16)
        wave = wave.repeat(1 + (layout == "stereo"))[None]
        sound = av.AudioFrame.from_ndarray(wave, "s16", layout)
        sound.sample_rate = rate
        file.mux([*audio.encode(sound), *video.encode(), *audio.encode()])
    return name


@pytest.mark.parametrize("speed", [1, 2])
def test_the_sound_keeps_in_step(count, speed):
    low, high = with_tone("a.mkv", 400, 8000, "mono"), with_tone("b.mkv", 1000, 44100, "stereo")
    parts = [f"{low}#t=0.6,1.4", f"{count}#t=,0.4", f"{high}#t=1.2,1.6", f"{low}#t=0.6,1.4"]
    animdither.convert(parts, "out.mov", speed=speed)
    with av.open("out.mov") as file:
        assert (file.streams.audio[0].rate, file.streams.audio[0].channels) == (44100, 2)
        samples = np.concatenate([frame.to_ndarray()[0, ::2] for frame in file.decode(audio=0)])
    assert len(samples) == 2.4 * 44100 / speed
    middles = [each[len(each) // 4 : -len(each) // 4] for each in np.split(samples, 6)]
    heard = [
        round(np.abs(np.fft.rfft(each)).argmax() * 44100 / len(each), -2) * (each.max() > 500)
        for each in middles
    ]
    assert heard == [0, 400, 0, 1000, 0, 400]


def test_it_works_in_a_batch_under_a_limit_and_into_a_folder(count, capsys):
    assert main(["batch", f"{count}#t=1,1.5", "--out-dir", "all"]) == 0
    assert len(pillow_frames("all/count.gif")[1]) == 5
    write_video("busy.mkv", [np.roll(scenery(), 7 * number, 1) for number in range(20)])
    assert main(["busy.mkv", f"{count}#t=1,2", "--max-size", "12kB"]) == 0
    assert Path("busy.gif").stat().st_size <= 12_000
    assert sum(pillow_frames("busy.gif")[1]) == pytest.approx(1800, abs=80)
    assert "`animdither batch` converts each by itself" in capsys.readouterr().err
    animdither.convert([f"{count}#t=3.8", f"{count}#t=,0.1"], "frames/")
    assert list(map(number_of, folder_frames("frames"))) == [38, 39, 0]


def test_the_surveys_see_every_part(count):
    padded = [
        np.pad(flat(c), ((top, 16 - top), (0, 0), (0, 0))) for c, top in ((RED, 4), (BLUE, 8))
    ]
    clips = [write_video(f"{n}.mkv", [picture] * 30) for n, picture in enumerate(padded)]
    options = {"crop": "auto", "palette": "bw", "tone": "auto", "overwrite": True}
    assert animdither.convert(clips, "a.gif", **options).chosen["crop"] == "32x28+0+4"
    with pytest.raises(AnimditherError, match="differ in size"):
        animdither.convert([*clips, count], "a.gif", **options)
    looped = animdither.convert([clips[0], *[f"{count}#t=,1.2"] * 3], "b.gif", find_loop=True)
    assert looped.duration == pytest.approx(1.2)


def test_memory_does_not_grow_with_the_parts(rng):
    clip = write_video("noise.mkv", rng.integers(0, 256, (20, 96, 128, 3), np.uint8))

    def peak(parts):
        tracemalloc.start()
        options = {"palette": "bw", "fade": 0.2, "progress_bar": "red", "max_idle": 1}
        animdither.convert([clip] * parts, "a.gif", overwrite=True, threads=1, **options)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(2)
    assert peak(20) < 1.2 * peak(2)


def test_a_frame_sequence_and_standard_input_cannot_be_joined(count):
    animdither.convert(numbered(3), "frames/")
    for other, message in ("frames", "a frame sequence cannot"), ("-", "standard input cannot"):
        with pytest.raises(AnimditherError, match=message):
            animdither.convert([other, count], "a.gif")
