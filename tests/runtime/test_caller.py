"""The caller's own code runs on the caller's thread."""

import sqlite3
import threading
from itertools import count

import numpy as np
import pytest
from support import flat, number_of, numbered, read_gif, scenery

import animdither

CALLS = {
    "gif": lambda frames: animdither.convert(frames, "a.gif"),
    "one thread": lambda frames: animdither.convert(frames, "a.gif", threads=1),
    "two passes": lambda frames: animdither.convert(frames, "a.webp", colors=4, threads=5),
    "max size": lambda frames: animdither.convert(frames, "a.gif", max_size=12000),
    "compare": lambda frames: animdither.compare(frames, methods="none"),
    "posterize": lambda frames: animdither.posterize(frames, "a/"),
    "identify": animdither.identify,
    "fit": animdither.Palette.fit,
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch, threads_at_any_size):
    monkeypatch.chdir(tmp_path)


class Scene:
    """Notes the threads that run its code, the clean-up included."""

    def __init__(self, length):
        self.length, self.threads, self.is_open = length, set(), False

    def __iter__(self):
        self.is_open = True
        try:
            for number in range(self.length) if self.length else count():
                self.threads.add(threading.current_thread())
                yield np.roll(scenery(), number, 1)
        finally:
            self.threads.add(threading.current_thread())
            self.is_open = False


@pytest.mark.parametrize("call", CALLS)
def test_frames_are_drawn_on_the_callers_thread(call):
    CALLS[call](scene := Scene(12))
    assert (scene.threads, scene.is_open) == ({threading.current_thread()}, False)


def test_an_endless_scene_is_closed_on_a_caller_that_is_not_the_main_thread():
    scene = Scene(None)
    caller = threading.Thread(target=lambda: animdither.convert(scene, "a.gif", end=1))
    caller.start()
    caller.join(120)
    assert (scene.threads, scene.is_open) == ({caller}, False)
    assert sum(read_gif("a.gif").delays) == 100


def test_frames_may_come_from_sqlite():
    database, frames = sqlite3.connect(":memory:"), numbered(30)
    rows = (database.execute("select ?", [number]).fetchone() for number in range(30))
    animdither.convert((frames[number] for (number,) in rows), "a.gif")
    database.close()
    assert list(map(number_of, read_gif("a.gif").pictures)) == list(range(30))


def test_the_generators_own_error_reaches_the_caller(tmp_path):
    with pytest.raises(ZeroDivisionError):
        animdither.convert((flat(200 // (20 - number)) for number in range(30)), "a.gif")
    assert not list(tmp_path.iterdir())
