import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import CLIPS, COMMAND, cli, numbered, read_gif, write_video

import animdither
from animdither.cli import main


def test_one_command_writes_a_gif_beside_the_input(tmp_path):
    run = cli(shutil.copy(CLIPS / "campfire.mp4", tmp_path))
    result = read_gif(tmp_path / "campfire.gif")
    assert (result.pictures.shape[1:], sum(result.delays)) == ((360, 640, 3), 400)
    assert (run.returncode, run.stdout) == (0, "")
    assert re.search(r"campfire\.gif: [\d.]+ kB, 640x360, 100 frames, 4\.00 s long", run.stderr)


def test_json_and_quiet(tmp_path):
    run = cli("convert", write_video(tmp_path / "in.mkv", numbered(10)), "--json", "-q")
    summary = json.loads(run.stdout)
    assert summary.pop("seconds") > 0
    assert summary.pop("plan_cache").keys() == {"plans", "hit_rate"}
    output = tmp_path / "in.gif"
    assert summary == {
        **{"output": str(output), "bytes": output.stat().st_size, "width": 96, "height": 16},
        **{"frames": 10, "duration": 0.4, "warnings": [], "chosen": {}, "pixel_art": None},
    }
    assert run.stderr == ""


def test_version():
    assert cli("--version").stdout == f"animdither {animdither.__version__}\n"


@pytest.mark.parametrize(
    "arguments",
    [
        ["-c", "import animdither"],
        *(
            ["-m", "animdither", *call.split()]
            for call in ("--help", "a.mp4 --fps x", "a.mp4 --palette x", "missing.mp4")
        ),
    ],
)
def test_llvmlite_is_not_imported_before_there_is_work(arguments):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True
    )
    assert "animdither.errors" in run.stderr
    assert "llvmlite" not in run.stderr


@pytest.mark.parametrize("options", [{}, {"colors": 8}])
def test_progress_rises_to_its_total(tmp_path, options):
    calls = []
    animdither.convert(
        CLIPS / "campfire.mp4",
        tmp_path / "out.gif",
        progress=lambda *call: calls.append(call),
        **options,
    )
    done = [done for done, _ in calls]
    assert done == sorted(done)
    assert len(set(done)) > 10
    assert all(done <= total for done, total in calls)
    assert calls[-1][0] == calls[-1][1]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    shown = b""
    with subprocess.Popen(
        [*COMMAND, CLIPS / "runner.mp4", "-o", tmp_path / "out.gif", "--width=1280"],
        stderr=terminal,
    ):
        while b"made in" not in shown and b"error" not in shown.lower():
            shown += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert re.search(rb"\d+%\|.*\d\d:\d\d left", shown)
    assert b"\x1b" not in shown  # Older Windows consoles print escape codes as they are.


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        ("a.mkv --repeat -1", "did you mean '--plays'?"),
        ("a.mkv -ss 1", "did you mean '--start'?"),
        ("a.mkv --widht 9", "did you mean '--width'?"),
        ("-i a.mkv", "unknown option '-i' (see animdither --help)"),
        ("a.mkv --method sierra2_4a", "did you mean 'sierra-lite'?"),
        ("a.mkv out.gif", "put -o before it"),
        ("comapre a.mkv", "did you mean `animdither compare ...`?"),
        ("help", "`animdither --help`"),
        ("a.mkv lost.png -o out.gif", "lost.png: no such file or directory\n"),
    ],
)
def test_a_habit_from_another_tool_gets_a_hint(tmp_path, monkeypatch, capsys, call, hint):
    monkeypatch.chdir(tmp_path)
    shutil.copy(write_video(tmp_path / "a.mkv", numbered(2)), "b.mkv")
    assert main(call.split())
    assert hint in capsys.readouterr().err


def test_the_null_device_is_no_terminal(tmp_path):
    call = [*COMMAND, write_video(tmp_path / "in.mkv", numbered(3)), "-o", "-"]
    assert (
        subprocess.run(call, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode == 0
    )
