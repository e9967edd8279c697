"""Compiling in child processes, and what the user is told meanwhile."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from support import CLIPS, COMMAND, with_cache

from animdither.cli import terminal
from animdither.cli.terminal import progress_bar, say
from animdither.runtime.jit import ahead, pool, store

# It has no `__main__` guard. A group of three small kernels stands for the everyday ones.
SCRIPT = """
import json, sys, threading
import numpy as np
from animdither.palette.histogram import Grid
from animdither.runtime import children
from animdither.runtime.jit import catalog, pool, store
from animdither.runtime.run import Run

group = [line for each in catalog.groups() for line in each if "histogram:" in line]
catalog.groups = lambda: [group]
pool._CHILD_COST = 1
started, here = [], []
start, compile_, take = children.start_python, pool.load_or_compile, pool._take
children.start_python = lambda code: started.append(start(code)) or started[-1]
pool.load_or_compile = lambda file: file.load() or here.append(file) or compile_(file)

def take_once_the_child_has_had_its_turn(waiting):
    is_working = any(child and child.poll() is None for child in started)
    is_parent = threading.current_thread() is threading.main_thread()
    return None if is_parent and is_working else take(waiting)

pool._take = take_once_the_child_has_had_its_turn
exec(sys.argv[2])
with Run(int(sys.argv[1])):
    grid = Grid()
    grid.add(np.array([0xFF0000FF], np.uint32))
    assert grid.colors.tolist() == [0xFF0000FF]
assert all(child.returncode is not None for child in started if child)
print(json.dumps([len([child for child in started if child]), len(here), sys.stdin.read()]))
"""
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.mark.parametrize(
    ("threads", "setup", "children", "compiled_here"),
    [
        (2, "", 1, 0),
        (1, "", 0, 3),
        (2, "sys.executable = '/nowhere/python'", 0, 3),
        (2, "import os; os.environ['PYTHONHOME'] = '/nowhere'", 1, 3),
        (2, "import os; store.settings(); os.environ['NUMBA_OPT'] = '1'", 1, 3),
    ],
    ids=["a child works", "one thread", "none starts", "it dies", "it makes other code"],
)
def test_kernels_arrive_without_a_cache(tmp_path, threads, setup, children, compiled_here):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    run = subprocess.run(
        [sys.executable, script, str(threads), setup],
        env=with_cache(script / "no folder"),
        input="the user's",
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.stderr == ""
    assert json.loads(run.stdout) == [children, compiled_here, "the user's"]


def children_of(process):
    files = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [word for file in files for word in read_if_there(file).split()]


def read_if_there(path):
    try:
        return Path(path).read_text()
    except OSError:
        return ""


@needs_proc
@pytest.mark.parametrize(("number", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_no_child_outlives_a_first_run(tmp_path, number, status):
    call = [*COMMAND, CLIPS / "runner.mp4", "-qo", tmp_path / "a.gif", "--threads", "2"]
    with subprocess.Popen(call, env=with_cache(tmp_path), stderr=subprocess.PIPE) as run:
        while not (found := children_of(run)):
            assert run.poll() is None
            time.sleep(0.02)
        run.send_signal(getattr(signal, number))
        assert run.communicate()[1] in (b"", b"animdither: interrupted\n")
    assert (run.returncode, len(found)) == (status, 1)
    stat = f"/proc/{found[0]}/stat"
    for _ in range(2000 if number == "SIGKILL" else 0):  # It has to notice by itself.
        time.sleep(0.02 if read_if_there(stat) and ") Z" not in read_if_there(stat) else 0)
    assert not read_if_there(stat) or (number == "SIGKILL" and ") Z" in read_if_there(stat))


@pytest.mark.parametrize(
    ("cache", "is_everyday", "notice"),
    [
        ("empty", False, "each feature once"),
        ("used", True, "each feature once"),
        ("used", False, None),
        ("blocked", False, "every run"),
    ],
)
def test_the_notice_is_true_and_does_not_nag(
    tmp_path, monkeypatch, caplog, cache, is_everyday, notice
):
    (tmp_path / "blocked").touch()
    (tmp_path / "used").mkdir()
    (tmp_path / "used" / f"some.{store.settings()[0]}.kernel").touch()
    monkeypatch.setattr(store, "folders", lambda: [tmp_path / cache])
    ahead._say_once.cache_clear()
    with caplog.at_level(logging.INFO, "animdither"):
        for _ in range(2):
            ahead._announce(is_everyday=is_everyday)
    assert [notice in message for message in caplog.messages] == ([True] if notice else [])


@pytest.mark.parametrize(
    ("is_terminal", "wanted"),
    [(True, "compiling  25%|"), (False, "1 of 3 kernels compiled (25%)")],
)
def test_progress_shows_while_a_kernel_takes_long(monkeypatch, is_terminal, wanted):
    shown, texts = threading.Event(), []

    class Screen:
        def isatty(self):
            return is_terminal

        def write(self, text):
            texts.append(text)
            if wanted in text:
                shown.set()

        def flush(self):
            pass

        def fileno(self):
            return 2

    monkeypatch.setattr(sys, "stderr", Screen())
    monkeypatch.setattr(os, "get_terminal_size", lambda *_: os.terminal_size((80, 24)))
    monkeypatch.setattr(terminal, "LINE_SECONDS", 0)
    with progress_bar(quiet=False):
        pool._report(1, 3, 0.25)
        assert shown.wait(60)
        say("a line over the bar")
    assert "\x1b" not in "".join(texts)  # Older Windows consoles print escape codes as they are.
