import os
import shlex
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
import wave
from itertools import count, cycle

import numpy as np
import pytest
from PIL import Image
from support import CLIPS, COMMAND, cli, flat, numbered, scenery, with_cache, write_video

import animdither
from animdither import AnimditherError
from animdither.cli import main

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "in.mkv", numbered(10))
    write_video(tmp_path / "part.ts", numbered(10), 25, "libx264")
    (tmp_path / "old.gif").write_bytes(b"old")
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "noise.mp4").write_bytes(np.random.default_rng(1).bytes(5000))
    (tmp_path / "notes.txt").write_text("some notes\n" * 200)
    (tmp_path / "concat.mp4").write_text("ffconcat version 1.0\nfile 'in.mkv'\n")
    (tmp_path / "list.m3u8").write_text(
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\npart.ts\n#EXT-X-ENDLIST\n"
    )
    (tmp_path / "huge.y4m").write_bytes(b"YUV4MPEG2 W20000 H16 F25:1 C420\nFRAME\n")
    (tmp_path / "folder.gif").mkdir()
    (tmp_path / "wide.gif").write_bytes(b"GIF89a" + struct.pack("<HH3x", 20000, 20000) + b";")
    Image.fromarray(scenery()).save("cut.webp")
    os.truncate("cut.webp", 100)
    with wave.open("sound.wav", "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))
    return tmp_path


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("call", "status", "message"),
    [
        ("missing.mp4", 1, "missing.mp4: no such file"),
        ("empty.mp4", 1, "empty.mp4: is empty"),
        ("noise.mp4 -o old.gif -y", 1, "noise.mp4: cannot be decoded"),
        ("notes.txt", 1, "notes.txt: cannot be decoded"),
        ("sound.wav", 1, "sound.wav: has no video"),
        ("concat.mp4", 1, "playlist"),
        ("list.m3u8", 1, "playlist"),
        ("wide.gif -o out.gif", 1, "20000x20000 is past the limit"),
        ("cut.webp", 1, "cut.webp: cannot be decoded: it is cut short"),
        ("huge.y4m", 1, "20000x16 is past the limit"),
        ("in.mkv --start 5", 1, "past the end"),
        ("in.mkv --start 0.4", 1, "past the end"),
        ("in.mkv --frames 10:20", 1, "past the end"),
        ("in.mkv --crop 90x16+7+0", 1, "outside its 96x16"),
        ("in.mkv -o old.gif", 1, "already exists"),
        ("in.mkv -o nowhere/out.gif", 1, "nowhere does not exist"),
        ("in.mkv -o folder.gif -y", 1, "not a regular file"),
        ("old.gif -y", 1, "is the input"),
        ("", 2, "INPUT"),
        ("in.mkv -o out.xyz", 2, ".gif"),
        ("in.mkv --widht 5", 2, "did you mean '--width'"),
        ("in.mkv --method mixx", 2, "did you mean 'mix'"),
        ("in.mkv --colors 257", 2, "--colors must be a whole number from 2 to 256"),
        ("in.mkv --fps 0", 2, "--fps"),
        ("in.mkv --fps 1/0", 2, "--fps"),
        ("in.mkv --speed nan", 2, "--speed"),
        ("in.mkv --start 1:75", 2, "--start"),
        ("in.mkv --start 2 --end 1", 2, "later than"),
        ("in.mkv --frames 5:5", 2, "--frames"),
        ("in.mkv --crop 0x5+0+0", 2, "WxH+X+Y"),
        ("in.mkv --palette bw --colors 4", 2, "exclude each other"),
        ("in.mkv --exact --hold 0", 2, "exclude each other"),
        ("in.mkv --scaler area", 2, "needs --width"),
        ("in.mkv -o out.apng --lossy 20", 2, "--lossy"),
        ("in.mkv --upscale 2 --lossy 20", 2, "--upscale"),
        ("in.mkv -o out.mp4 --plays 2", 2, "--plays"),
        ("in.mkv -o out/ --speed 2", 2, "needs --fps"),
        ("in.mkv --background ff880080", 2, "opaque color"),
        ("in.mkv --width 9000 --upscale 2", 1, "past the limit"),
        ("in.mkv noise.mp4", 1, "noise.mp4: cannot be decoded"),
        ("in.mkv -o old.gif/", 1, "old.gif/: cannot be written"),
        ("noise.mp4 -o out/", 1, "noise.mp4: cannot be decoded"),
        ("concat.mp4 -o out.mov", 1, "playlist"),
        ("in.mkv --json -o -", 2, "standard output"),
    ],
)
def test_a_plain_error_and_nothing_touched(folder, capsys, call, status, message):
    before = contents(folder)
    assert main(call.split()) == status
    out, error = capsys.readouterr()
    assert message in error
    assert (out, error.count("\n")) == ("", 1)
    assert contents(folder) == before


def test_an_error_in_a_pipe_names_no_temporary_file(folder):
    with (folder / "cut.webp").open("rb") as piped:
        assert "error: standard input: cannot be" in cli("-", "-o", "a.gif", stdin=piped).stderr


def test_no_address_is_ever_fetched(folder, capsys):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/a.ts"
        (folder / "remote.mp4").write_text(f"ffconcat version 1.0\nfile '{url}'\n")
        (folder / "remote.m3u8").write_text(
            (folder / "list.m3u8").read_text().replace("part.ts", url)
        )
        for name, message in (
            (url, "only local"),
            ("remote.mp4", "playlist"),
            ("remote.m3u8", "playlist"),
        ):
            assert main([name, "-o", "out.gif"]) == 1
            assert message in capsys.readouterr().err
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize("allowed", range(6))
@pytest.mark.usefixtures("threads_at_any_size")
def test_a_thread_that_cannot_start(folder, capsys, monkeypatch, allowed):
    def start(thread):
        if next(started) >= allowed:
            raise RuntimeError("can't start new thread")
        really_start(thread)

    before, started, really_start = contents(folder), count(), threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", start)
    assert main(["in.mkv", "-o", "old.gif", "-yq", "--threads", "4"]) == 1
    assert "refused to start another thread" in capsys.readouterr().err
    assert contents(folder) == before


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("redirect", [">/dev/full", ">&-"])
@pytest.mark.parametrize(
    "call",
    [
        "in.mkv --json",
        "in.mkv -o -",
        "identify in.mkv",
        "list methods",
        "batch in.mkv --out-dir a --json",
    ],
)
def test_an_answer_that_cannot_be_written_is_a_failure(folder, call, redirect):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    line = f"{shlex.join(COMMAND)} {call} {redirect}"
    run = subprocess.run(line, shell=True, stderr=subprocess.PIPE, text=True, env=buffered)
    assert run.returncode == 1
    assert "error: standard output: cannot be written" in run.stderr.splitlines()[-1]


@posix_only
def test_the_input_is_safe_under_another_name(folder):
    animdither.convert("in.mkv", "real.gif")
    (folder / "link.gif").symlink_to("real.gif")
    with pytest.raises(AnimditherError, match="is the input"):
        animdither.convert("real.gif", "link.gif", overwrite=True)


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([], "no frames"),
        ([flat(0), flat(0, (8, 8))], "frame 1 is 8x8"),
        ([flat(0) / 2], "float64"),
        ([flat(0), "a.png"], "is a str"),
        (5, "not int"),
    ],
)
def test_bad_frames_are_named(tmp_path, frames, message):
    with pytest.raises(AnimditherError, match=message):
        animdither.convert(frames, tmp_path / "out.gif")
    assert not contents(tmp_path)


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize(
    "stage",
    [
        "edit.scale.Scaler.__call__",
        "hold.changes.scan",
        "dither.cache._claim",
        "write.gif.search.search_greedily",
    ],
)
@pytest.mark.usefixtures("threads_at_any_size")
def test_an_error_in_any_thread_ends_the_run(folder, monkeypatch, stage, threads):
    def fail(*_):
        raise RuntimeError("broken stage")

    before, running = contents(folder), set(threading.enumerate())
    monkeypatch.setattr(f"animdither.{stage}", fail)
    with pytest.raises(RuntimeError, match="broken stage"):
        animdither.convert(cycle([scenery()]), "old.gif", overwrite=True, threads=threads)
    assert contents(folder) == before
    for thread in set(threading.enumerate()) - running:
        thread.join(60)
        assert not thread.is_alive()


@posix_only
@pytest.mark.parametrize("name", ["old.gif", "new.avi"])
def test_a_full_disk(folder, name):
    import resource

    before = contents(folder)
    run = cli(
        *(CLIPS / "campfire.mp4", "--end=1", "-o", name, "-y", "-q"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
    )
    assert (run.returncode, run.stderr) == (
        1,
        f"animdither: error: {name}: cannot be written: file too large\n",
    )
    assert contents(folder) == before


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("sent", [None, 2000])  # The second stops in the first frame.
def test_an_interrupt_leaves_the_old_output(folder, number, sent):
    video = write_video(folder / "in.y4m", numbered(100), 25, "rawvideo")
    before = contents(folder)
    command = [*COMMAND, "-", "-o", "old.gif", "-y", "-q"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdin.write(video.read_bytes()[:sent])  # The pipe stays open: the run cannot finish.
        run.stdin.flush()
        while len(contents(folder)) == len(before) and run.poll() is None:
            time.sleep(0.05)
        time.sleep(1 if sent else 0.5)
        assert len(contents(folder)) == len(before) + 1
        run.send_signal(number)
        assert run.wait(60) == 130
        assert run.stderr.read() == b"animdither: interrupted\n"
    assert contents(folder) == before


@posix_only
@pytest.mark.parametrize(
    "call",
    ["-o new.gif --max-size 5MB", "-o new.avi --max-size 50MB", "-o -", "-o a.gif --reverse"],
)
def test_a_full_temporary_folder_is_not_blamed_on_the_output(folder, tmp_path_factory, call):
    import resource

    temporary, before = tmp_path_factory.mktemp("temporary"), contents(folder)
    run = cli(
        *(CLIPS / "campfire.mp4", "--end=1", "-q", *call.split()),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        env={**os.environ, "TMPDIR": str(temporary)},
    )
    assert run.returncode == 1
    assert f"in {temporary}: file too large; make room there" in run.stderr
    assert contents(folder) == before
    assert not contents(temporary)


@posix_only
@pytest.mark.parametrize(
    ("call", "status"),
    [("in.mkv -o new.gif", 0), ("batch in.mkv --out-dir new.gif", 0), ("in.mkv --no-such", 2)],
)
def test_the_status_holds_when_nobody_reads_standard_error(folder, call, status):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, *call.split()], stderr=writer)
    os.close(writer)
    assert (run.returncode, (folder / "new.gif").exists()) == (status, status == 0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs prctl")
@pytest.mark.parametrize("call", ["in.mkv -o new.gif", "prepare"])
def test_a_system_that_forbids_executable_memory_is_named(folder, tmp_path_factory, call):
    forbidding = (
        "import ctypes, os, sys; "
        "sys.exit(77) if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) else None; "  # PR_SET_MDWE
        "os.execv(sys.argv[1], sys.argv[1:])"
    )
    run = subprocess.run(
        [sys.executable, "-c", forbidding, *COMMAND, *call.split()],
        capture_output=True,
        text=True,
        env=with_cache(tmp_path_factory.mktemp("kernels")),
    )
    if run.returncode == 77:
        pytest.skip("needs Linux 6.3")
    assert run.returncode == 1
    assert run.stderr.startswith("animdither: error: cannot run here: the system forbids")


def test_no_output_replaces_a_matrix_file(tmp_path):
    (matrix := tmp_path / "a.gif").write_text("0 2\n3 1\n")
    with pytest.raises(AnimditherError, match="is the input"):
        animdither.convert([flat(0)], matrix, palette="bw", matrix=matrix, overwrite=True)
