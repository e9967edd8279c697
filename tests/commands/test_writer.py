"""The Writer, and binary files in place of paths."""

import gc
import io
import os
import signal
import threading
import time

import numpy as np
import pytest
from PIL import Image
from support import (
    ffmpeg_frames,
    flat,
    folder_frames,
    number_of,
    numbered,
    read_gif,
    scenery,
    write_video,
)

import animdither
from animdither import AnimditherError, Writer
from animdither.commands import writer

FRAMES = [np.roll(scenery(), 2 * number, 1) for number in range(21)]


@pytest.fixture(autouse=True)
def leaves_no_thread():
    before = set(threading.enumerate())
    yield
    assert not [
        each for each in set(threading.enumerate()) - before if each.name == "animdither-writer"
    ]


def until(is_so):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.gif", {}),
        ("a.gif", {"fps": 60, "width": 48}),
        ("a.gif", {"max_size": "40kB", "bounce": True, "caption": "Hi"}),
        ("a.gif", {"delays": "100,40", "end": 0.3}),
        ("a.webp", {"fps": 30, "colors": 16}),
        ("a.avi", {"fps": 30}),
    ],
)
def test_it_writes_what_convert_does_from_one_buffer(tmp_path, name, options):
    canvas = np.empty_like(FRAMES[0])
    with Writer(tmp_path / name, **options) as out:
        for number, frame in enumerate(FRAMES):
            canvas[:] = frame
            out.add(Image.fromarray(canvas) if number % 2 else canvas)
    expected = animdither.convert(FRAMES, tmp_path / f"b{name}", **options)
    assert (tmp_path / name).read_bytes() == (tmp_path / f"b{name}").read_bytes()
    assert (out.result.bytes, out.result.chosen) == (expected.bytes, expected.chosen)


@pytest.mark.parametrize(("fps", "delays"), [(25, [4, 50, 7, 4]), (60, [3, 49, 8])])
def test_durations(tmp_path, fps, delays):
    with Writer(tmp_path / "a.gif", fps=fps) as out:
        for frame, duration in zip(numbered(4), (None, 0.5, 0.07, None), strict=True):
            out.add(frame, duration)
    assert read_gif(tmp_path / "a.gif").delays == delays


def recorded(path, durations, **options):
    with Writer(path, **options) as out:
        for frame, duration in zip(numbered(len(durations)), durations, strict=True):
            out.add(frame, duration)
    return out.result


@pytest.mark.parametrize("suffix", ["gif", "apng", "avi"])
@pytest.mark.parametrize(("rate", "count"), [(144, 90), (60, 90), (60, 6), (50, 90), (30, 90)])
def test_a_steady_duration_gives_what_its_rate_does(tmp_path, suffix, rate, count):
    recorded(timed := tmp_path / f"a.{suffix}", [1 / rate] * count)
    recorded(rated := tmp_path / f"b.{suffix}", [None] * count, fps=rate)
    assert timed.read_bytes() == rated.read_bytes()


@pytest.mark.parametrize("suffix", ["gif", "mov"])
@pytest.mark.parametrize(
    ("rate", "jitter", "stride"),
    [(144, 1, 3), (100, 2, 2), (60, 3, 2), (1 / 0.0167, 0, 2), (56, 2, 2), (50, 3, 1), (30, 3, 1)],
)
def test_measured_durations_keep_motion_even(tmp_path, rng, suffix, rate, jitter, stride):
    durations = np.diff(np.arange(121) / rate + rng.uniform(-jitter, jitter, 121) / 1000)
    result = recorded(path := tmp_path / f"a.{suffix}", durations.tolist())
    steps = np.diff(list(map(number_of, ffmpeg_frames(path)[0])))
    assert set(steps[:-1]) == {stride if suffix == "gif" else 1}
    assert result.duration == pytest.approx(durations.sum(), abs=0.01)


@pytest.mark.parametrize("opening", [[None], [1], [0.1] * 70])
def test_a_gif_stays_even_after_an_opening_at_another_pace(tmp_path, opening):
    recorded(tmp_path / "a.gif", [*opening, *[1 / 60] * 60])
    numbers = list(map(number_of, read_gif(tmp_path / "a.gif").pictures))
    assert set(np.diff(numbers[len(opening) : -1])) == {2}


def test_a_duration_repeats_a_frame_in_a_folder(tmp_path):
    with Writer(f"{tmp_path}/a/", fps=10) as out:
        for frame in numbered(2):
            out.add(frame, duration=0.2)
    assert list(map(number_of, folder_frames(tmp_path / "a"))) == [0, 0, 1, 1]


def test_a_site_thins_its_frames_and_says_how(tmp_path):
    def write(name, **options):
        with Writer(tmp_path / name, **options) as out:
            for frame in numbered(90):
                out.add(frame)
        return out.result

    result = write("a.gif", fps=30, for_="slack-emoji")
    assert (result.frames, result.duration) == (45, 3)
    write("b.gif", **result.chosen)
    assert (tmp_path / "a.gif").read_bytes() == (tmp_path / "b.gif").read_bytes()


def test_it_encodes_while_the_loop_goes_on_and_few_frames_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "WAITING_BYTES", 1)
    with Writer(tmp_path / "a.gif") as out:
        for number in range(300):
            out.add(FRAMES[number % len(FRAMES)])
        [draft] = tmp_path.iterdir()
        written = draft.stat().st_size
    assert written > out.result.bytes / 2


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.gif", {}),
        ("a.gif", {"end": 0.1}),
        ("a.gif", {"max_size": "1MB", "end": 0.1}),
        ("a.mp4", {}),
        ("a/", {"palette": "bw"}),
    ],
)
@pytest.mark.parametrize("count", [0, 120])
def test_an_exception_leaves_no_output_and_no_thread(tmp_path, name, options, count):
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError), Writer(f"{tmp_path}/{name}", **options) as out:
        for number in range(count):
            out.add(FRAMES[number % len(FRAMES)])
        time.sleep(0.2)
        raise ZeroDivisionError
    assert not list(tmp_path.iterdir())
    assert set(threading.enumerate()) <= before


def test_a_forgotten_writer_leaves_nothing(tmp_path):
    out = Writer(tmp_path / "a.gif")
    out.add(FRAMES[0])
    until(lambda: list(tmp_path.iterdir()))
    del out
    gc.collect()
    assert not list(tmp_path.iterdir())


def test_an_error_surfaces_at_a_later_add_and_again_at_the_end(tmp_path):
    out = Writer(tmp_path / "a.gif", crop="999x999")
    with pytest.raises(AnimditherError, match="--crop reaches outside"):
        until(lambda: out.add(FRAMES[0]))
    with pytest.raises(AnimditherError, match="--crop reaches outside"):
        out.close()
    assert not list(tmp_path.iterdir())


def test_a_wrong_call_fails_at_once_and_a_wrong_frame_harms_no_other(tmp_path):
    with pytest.raises(AnimditherError, match="did you mean 'width'"):
        Writer(tmp_path / "a.gif", widht=3)
    with Writer(tmp_path / "a.gif") as out:
        out.add(flat(0))
        for frame, duration, message in [
            (flat(0) / 2, None, "must be uint8"),
            (flat(0, (9, 9)), None, "frame 1 is 9x9"),
            (flat(0), -1, "duration must be"),
        ]:
            with pytest.raises(AnimditherError, match=message):
                out.add(frame, duration)
        with pytest.raises(AnimditherError, match="no result"):
            _ = out.result
    assert out.close().frames == 1
    with pytest.raises(AnimditherError, match="closed"):
        out.add(flat(0))
    with pytest.raises(AnimditherError, match="already exists"):
        Writer(tmp_path / "a.gif")
    with pytest.raises(AnimditherError, match="no frames"):
        Writer(tmp_path / "b.gif").close()


@pytest.mark.parametrize("suffix", ["gif", "apng", "webp", "avi", "mov", "mp4"])
def test_binary_files_give_what_paths_do(tmp_path, suffix):
    source = write_video(tmp_path / "in.mp4", FRAMES, codec="libx264")
    expected = tmp_path / f"a.{suffix}"
    animdither.convert(source, expected)
    result = animdither.convert(io.BytesIO(source.read_bytes()), out := io.BytesIO(), format=suffix)
    assert out.getvalue() == expected.read_bytes()
    assert result.bytes == out.tell()
    with source.open("rb") as file, (tmp_path / f"b.{suffix}").open("wb") as named:
        animdither.convert(file, named)
    assert (tmp_path / f"b.{suffix}").read_bytes() == expected.read_bytes()


def test_a_file_that_only_takes_a_little_at_a_time():
    class Slow:
        data = b""

        def write(self, piece):
            self.data += piece[:1000]
            return len(piece[:1000])

    with Writer(slow := Slow(), format="gif", max_size="5kB") as out:
        out.add(FRAMES[0])
    assert 1000 < len(slow.data) == out.result.bytes <= 5000


def test_format_names_a_default_or_a_strange_output(tmp_path):
    source = write_video(tmp_path / "in.mkv", FRAMES)
    assert animdither.convert(source, format="webp").output == str(tmp_path / "in.webp")
    animdither.convert(source, tmp_path / "upload.tmp", format="GIF")
    assert (tmp_path / "upload.tmp").read_bytes().startswith(b"GIF89a")


def test_a_failure_writes_nothing_and_names_the_cause(tmp_path):
    (closed := io.BytesIO()).close()
    for source, output, options, message in [
        (io.BytesIO(b"no video" * 99), None, {}, "name the output"),
        (io.BytesIO(b"no video" * 99), io.BytesIO(), {}, "^the input file: cannot be decoded"),
        (io.BytesIO(), io.BytesIO(), {}, "is empty"),
        (closed, io.BytesIO(), {}, "cannot be read"),
        ([*FRAMES, flat(0)], io.BytesIO(), {}, "frame 21"),
        (FRAMES, io.StringIO(), {}, "binary mode"),
        (FRAMES, closed, {}, "not open for writing"),
        (FRAMES, 3, {}, "a path or a binary file"),
        (FRAMES, io.BytesIO(), {"format": "jif"}, "did you mean 'gif'"),
        (FRAMES, tmp_path / "a.gif", {"format": "webp"}, "asks for GIF"),
    ]:
        with pytest.raises(AnimditherError, match=message):
            animdither.convert(source, output, **options)
        assert not isinstance(output, io.BytesIO) or output.closed or not output.getvalue()


def test_an_open_input_is_never_overwritten(tmp_path):
    animdither.convert(FRAMES, path := tmp_path / "a.gif")
    with path.open("r+b") as file:
        for source, output in ((file, path), (path, file)):
            with pytest.raises(AnimditherError, match="is the input"):
                animdither.convert(source, output, overwrite=True)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_while_it_closes_leaves_nothing(tmp_path):
    class Stuck(io.BytesIO):
        def writable(self):
            if threading.current_thread() is not threading.main_thread() and not sent:
                until(lambda: is_closing)
                sent.append(time.sleep(0.2))
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                time.sleep(0.5)
            return True

    before, sent, is_closing = set(threading.enumerate()), [], False
    old = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), Writer(file := Stuck()) as out:
            out.add(FRAMES[0])
            is_closing = True
    finally:
        signal.signal(signal.SIGINT, old)
    assert set(threading.enumerate()) <= before
    assert not file.getvalue()
