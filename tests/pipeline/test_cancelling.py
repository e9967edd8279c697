"""A cancelled run stops its threads, then closes what they read, and closes it once."""

import gc
import io
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest
from support import numbered, write_video

import animdither
from animdither.read.video import Unstated, Video
from animdither.runtime.run import Run
from animdither.runtime.threads import waiting_for_threads

AGAIN_AND_AGAIN = """
import io, random, sys, time, animdither
class Cancel(Exception): pass
def cancel(done, total):
    if time.perf_counter() > deadline: raise Cancel
calls = [("out.gif", {"colors": 16}), ("out.avi", {"width": 64}), ("out.gif", {"bounce": True})]
for output, options in calls: animdither.convert("in.mp4", output, overwrite=True, **options)
sys.setswitchinterval(1e-5)
random.seed(1)
for _ in range(100):
    for output, options in calls:
        deadline = time.perf_counter() + random.choice([0, 0, 0.02 * random.random()])
        try: animdither.convert("in.mp4", output, overwrite=True, progress=cancel, **options)
        except Cancel: pass
"""


class Cancel(Exception):
    pass


@pytest.fixture
def video(tmp_path):
    frames = [frame.repeat(12, 0).repeat(2, 1) for frame in numbered(60)]
    return write_video(tmp_path / "in.mp4", frames, codec="libx264")


def test_cancelling_again_and_again_leaves_python_alive(video):
    command = [sys.executable, "-c", AGAIN_AND_AGAIN]
    done = subprocess.run(command, cwd=video.parent, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_run_closes_its_sources_after_its_threads_have_ended():
    threads, alive = [], []

    def endless():
        threads.append(threading.current_thread())
        while True:
            yield

    with waiting_for_threads(), Run(2) as run:
        run.cleanup.callback(lambda: alive.extend(thread.is_alive() for thread in threads))
        next(run.watching(endless()))
    assert alive == [False]


class Watched:
    """A container that counts how often it is closed, and can stall whoever does that."""

    def __init__(self, container, before_closing):
        self._container, self._before_closing = container, before_closing

    def __getattr__(self, name):
        return getattr(self._container, name)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._before_closing(self)
        self._container.close()


def test_a_reading_that_begins_during_the_close_gets_its_own_container(video, monkeypatch):
    closed, really_open = [], Video.open

    def before_closing(container):
        closed.append(container)
        if len(closed) == 1:  # as another thread might, since closing lets go of the GIL
            assert sum(1 for _ in source.frames(0)) == 60

    monkeypatch.setattr(Video, "open", lambda self: Watched(really_open(self), before_closing))
    source = Video(video, "in.mp4", Unstated(), Run(2))
    source.close()
    assert len(closed) == len(set(closed)) == 2


def test_a_reading_that_is_running_is_left_to_its_thread(video, monkeypatch):
    closed, really_open = [], Video.open
    monkeypatch.setattr(Video, "open", lambda self: Watched(really_open(self), closed.append))
    source = Video(video, "in.mp4", Unstated(), Run(2))

    def close_from_inside(*_):
        source.close()
        assert not closed
        return True

    source.shows = close_from_inside
    assert sum(1 for _ in source.frames(0)) == 60
    assert len(closed) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
@pytest.mark.parametrize("options", [{}, {"colors": 16}, {"width": 64}, {"find_loop": True}])
def test_the_input_is_free_once_the_call_has_ended(video, options):
    """Windows could not delete it otherwise."""

    def cancel(done, total):
        if done:
            raise Cancel

    def open_files():
        for entry in Path("/proc/self/fd").iterdir():
            with suppress(OSError):
                yield os.fspath(entry.readlink())

    gc.disable()
    try:
        with pytest.raises(Cancel), waiting_for_threads():
            animdither.convert(video, io.BytesIO(), progress=cancel, threads=4, **options)
        assert str(video) not in open_files()
    finally:
        gc.enable()
