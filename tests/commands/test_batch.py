import json
import os
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, numbered, scenery, write_video

import animdither
from animdither.cli import main
from animdither.commands import batch
from animdither.commands.batch import BatchJob


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "a.mkv", numbered(5))
    write_video(tmp_path / "b [2].v1.mkv", numbered(8))
    Path("bad.mkv").write_bytes(b"no video")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_bad_file_is_reported_and_the_rest_go_on(folder, capsys):
    call = ["bad.mkv", "a.mkv", "gone.mkv", "b [2].v1.mkv", "--out-dir", "new/out", "--width=48"]
    assert main(["batch", *call, "--json"]) == 1
    printed = capsys.readouterr()
    assert all(part in printed.err for part in ("bad.mkv: cannot", "gone.mkv: no", "2 of 4"))
    jobs = json.loads(printed.out)["jobs"]
    assert [(job["input"], job.get("frames")) for job in jobs] == [
        *zip(call, [None, 5, None, 8], strict=False)
    ]
    for name in ("a", "b [2].v1"):
        animdither.convert(f"{name}.mkv", width=48)
    assert contents("new/out") == {path.name: path.read_bytes() for path in folder.glob("*.gif")}


def test_wildcards_and_existing_outputs(folder, capsys):
    Path("bad.mkv").unlink()
    Path("a.gif").write_bytes(b"old")
    assert main(["batch", "*.mkv", "--out-dir", "."]) == 1
    assert Path("a.gif").read_bytes() == b"old"
    assert Path("b [2].v1.gif").exists()
    capsys.readouterr()
    assert main(["batch", "*.mkv", "--out-dir", ".", "-y", "-q"]) == 0
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("a.mkv other/A.mp4", "a.mkv and other/A.mp4 would both"),
        ("a.mkv -", "standard input"),
        ("a.mkv --format xyz", "choose from gif"),
        ("a.mkv --format ../gif", "unknown format"),
        ("a.mkv --fps x", "--fps"),
        ("a.mkv -o a.gif", "-o"),
    ],
)
def test_a_wrong_call_is_caught_first(folder, capsys, call, message):
    assert main(["batch", *call.split(), "--out-dir", "out"]) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize("call", ["batch --help", "palette --help", "batch a --out-dir b --fps x"])
def test_nothing_heavy_is_imported_before_there_is_work(call):
    arguments = [sys.executable, "-X", "importtime", *COMMAND[1:], *call.split()]
    imports = subprocess.run(arguments, capture_output=True, text=True).stderr
    assert "animdither.errors" in imports
    assert "llvmlite" not in imports
    assert "distributed" not in imports


def test_without_dask_the_extra_is_named(folder, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["batch", "a.mkv", "--out-dir", "out", "--scheduler", "unused"]) == 1
    assert 'pip install ".[cluster]"' in capsys.readouterr().err


def test_a_folder_of_videos_gets_a_hint(folder, capsys):
    assert main(["batch", str(folder), "--out-dir", "out"]) == 1
    assert f'give "{folder / "*.mkv"}" to `animdither batch`' in capsys.readouterr().err


def test_workers_that_die_are_put_down_to_memory():
    distributed = pytest.importorskip("distributed")
    future = Future()
    future.set_exception(distributed.KilledWorker("job", None, 3))
    assert "out of memory" in batch._published(BatchJob("a.mkv", Path("a.gif")), future, False)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


# Runs a Dask program. One that is told to stall does so in its second job, with a draft open.
DASK = """
import os, pathlib, runpy, sys, time
from animdither.write.output import Output

if sign := os.environ.get("STALL"):
    drafts, write = set(), Output.write

    def stalling(self, data):
        drafts.add(self.name)
        if len(drafts) == 2:
            pathlib.Path(sign).touch()
            time.sleep(600)
        write(self, data)

    Output.write = stalling
runpy.run_module("distributed.cli.dask_" + sys.argv.pop(1), run_name="__main__")
"""


def test_a_cluster_that_loses_a_worker_writes_what_a_local_run_does(folder):
    pytest.importorskip("distributed")
    for number in range(8):
        frames = [np.roll(scenery(), number * step, axis=1) for step in range(6)]
        write_video(folder / f"clip{number}.mkv", frames)
    Path("colors.hex").write_text("000000\nff8800\n2040ff\nffffff\n")
    call = ["batch", "*.mkv", "--palette", "colors.hex", "--out-dir"]
    assert main([*call, "local"]) == 1
    (home := folder / "elsewhere").mkdir()

    with ExitStack() as stack:

        def start(*arguments, **keywords):
            process = stack.enter_context(subprocess.Popen(arguments, **keywords))
            stack.callback(process.kill)
            return process

        def dask(*arguments, **environment):
            common = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            program = sys.executable, "-c", DASK, *arguments, *common
            return start(*program, cwd=home, env=os.environ | environment)

        card = home / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        worker = "worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", home
        doomed = dask(*worker, STALL="stalled")
        batch = start(*COMMAND, *call, "remote", "--scheduler", address, stderr=subprocess.PIPE)
        wait_for(lambda: (home / "stalled").exists() or batch.poll() is not None)
        dask(*worker)
        wait_for(lambda: len(list(Path("remote").glob("*.gif"))) > 1 or batch.poll() is not None)
        doomed.kill()
        errors = batch.communicate(timeout=120)[1].decode()

    assert contents("remote") == contents("local")
    assert len(contents("local")) == 10
    assert batch.returncode == 1
    assert "error: bad.mkv: cannot be decoded" in errors
    assert "1 of 11 inputs failed" in errors
    assert "Traceback" not in errors
