"""Only our page gets in, it reaches only the user's chosen files, and nothing is left behind."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest
from studio_client import Client, messages_in, pictures_in, stall_next_export, studio_with
from support import CLIPS, COMMAND, scenery, write_video

from animdither.cli import main
from animdither.studio import jobs, tasks, uploads
from animdither.studio.controls import OFFERED

ROUTES = [
    "GET ",
    "GET main.js",
    "GET setup",
    "POST room",
    "POST upload",
    "POST open",
    "POST tasks/preview",
]


@pytest.fixture
def video(tmp_path):
    return write_video(tmp_path / "in.mkv", [np.roll(scenery(), n, 1) for n in range(4)])


@pytest.fixture
def studio(video):
    with studio_with(video) as client:
        yield client


def stored():
    return sorted(path.name for path in Path(tempfile.gettempdir(), "uploads").iterdir())


def test_each_route_needs_the_secret_and_our_host_and_origin(studio):
    port = studio.host.partition(":")[2]
    assert studio.host.startswith("127.0.0.1:")
    for method, path in (route.split(" ") for route in ROUTES):
        ours = {"Origin": f"http://{studio.host}"}
        assert studio.request(method, path, b"{}", ours)[0] in (200, 400)
        for start in ("/", studio.root[:-2] + "/", studio.root[:-1] + "x/", "/x/.." + studio.root):
            assert studio.request(method, start + path, b"{}")[0] == 403
        for header in (
            {"Host": f"other.example:{port}"},
            {"Origin": "http://other.example"},
            {"Origin": "null"},
            {"Origin": f"http://{studio.host}.other.example"},
        ):
            assert studio.request(method, path, b"{}", header)[0] == 403


def test_only_the_pages_own_files_are_served(studio):
    for path in ("..%2Fapp.py", "../app.py", "%2E%2E", "app.py", "..%5Capp.py"):
        assert studio.request("GET", path)[0] == 404
    with studio.begin("GET", "main.js") as response:
        assert response.headers["Content-Type"].startswith("text/javascript")
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_no_option_takes_a_path(studio, tmp_path, monkeypatch):
    """No answer may even tell whether a file exists."""

    def errors():
        return {
            (name, str(path)): studio.ask("preview", **{name: path})["error"]["text"]
            for name in {*OFFERED, "output", "input", "format", "overwrite"} - {"caption"}
            for path in ("colors", "./ranks", str(tmp_path / "colors"), ["colors"], {"a": "ranks"})
        }

    monkeypatch.chdir(tmp_path)
    without_files = errors()
    for name, text in {"colors": "ff0000\n", "ranks": "0 1\n2 3\n", "fff": "ff0000\n"}.items():
        Path(name).write_text(text)
    assert errors() == without_files
    _, shown = pictures_in(studio.ask("preview", palette="fff")["pair"])
    assert (shown == 255).all()


@pytest.mark.parametrize(
    "body",
    [
        *(b"", b"[]", b"{", b'{"at": "1"}', b'{"options": 3}', b"[" * 9999, b'{"current": 1}'),
        *(b'{"parts": []}', b'{"parts": [3]}', b'{"parts": [{"captions": [{"text": 1}]}]}'),
    ],
)
def test_a_malformed_request(studio, body):
    assert studio.request("POST", "tasks/preview", body)[0] == 400


def test_a_name_is_only_a_label(studio, video, tmp_path):
    answer = studio.open({f"../../{tmp_path}/<b>a.mkv": video.read_bytes()})
    assert answer["clip"]["name"] == "<b>a.mkv"
    assert stored() == ["2.mkv"]
    assert sorted(tmp_path.iterdir()) == [video]
    studio.open({"next.mkv": video.read_bytes()})
    assert stored() == ["4.mkv"]
    assert "another tab" in studio.post("tasks/preview", parts=[{"clip": 1}])["error"]["text"]


def test_a_bad_file_is_named_and_leaves_the_open_one(studio):
    text = studio.open({"notes.mp4": b"no video"})["error"]["text"]
    assert text.startswith("notes.mp4: cannot be decoded")
    assert studio.open({"a.MP4": b"1", "b.png": b"2"})["error"]["text"].startswith("a.MP4: cannot")
    assert not stored()
    assert "excerpt" in studio.ask("preview")


def test_a_file_that_changes_is_never_mixed_with_its_old_self(studio, video):
    studio.ask("preview")
    write_video(video, [scenery((40, 20))] * 7)
    assert studio.ask("preview")["error"]["text"] == "in.mkv: has changed or gone; reload the page"
    studio.clip = int(*json.loads(studio.request("GET", "setup")[1])["clips"])
    assert studio.ask("preview")["excerpt"]["width"] == 40


@pytest.mark.parametrize("is_stated", [True, False])
def test_uploads_stop_at_the_limit(studio, monkeypatch, is_stated):
    monkeypatch.setattr(uploads, "MOST_BYTES", 1000)
    studio.upload("a", bytes(600))
    body = bytes(600) if is_stated else iter([bytes(300)] * 2)
    status, text = studio.request("POST", "upload?name=b.mp4", body)
    assert status == 413
    assert text.startswith(b"b.mp4: is past the limit")
    assert stored() == ["1"]


def test_dropping_a_request_stops_its_work(studio, monkeypatch):
    stopped = stall_next_export(monkeypatch, 1, 2)
    with studio.begin("POST", "tasks/encode", b"{}") as response:
        assert next(messages_in(response))["percent"] == 50
    assert stopped.wait(60)


def test_requests_that_are_dropped_quickly_leave_no_word_and_no_pile(studio, monkeypatch, caplog):
    started, may_end = [], threading.Event()

    def slow_to_stop(request):
        started.append(request)
        request.job.send("pair", bytes(30 << 20))
        may_end.wait(60)

    monkeypatch.setitem(tasks.TASKS, "preview", slow_to_stop)
    for number in range(3 * jobs.MOST_RUNNING):
        with studio.begin("POST", "tasks/preview", b"{}") as response:
            assert number >= jobs.MOST_RUNNING or response.read(1)
    may_end.set()
    assert "done" in studio.ask("timeline")
    assert jobs.MOST_RUNNING <= len(started) <= jobs.MOST_RUNNING + 1  # The last may just get in.
    assert not caplog.records


def test_only_the_files_stay_that_the_page_can_still_use(studio, video):
    studio.open({"a.mkv": video.read_bytes()})
    studio.request("POST", "upload?name=overtaken.mp4&dropped=1", b"x")
    studio.upload("logo.png", b"x")
    for name in ("b.mkv", "c.mkv"):
        studio.open({name: video.read_bytes()}, keep=[studio.clip])
    captioned = {"clip": 2, "captions": [{"text": "A", "first": 0, "stop": 1}]}
    assert "excerpt" in studio.post("tasks/preview", parts=[captioned])
    assert stored() == ["4.png", "6.mkv", "8.mkv"]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", ["SIGINT", "SIGTERM"])
def test_ending_it_in_an_export_leaves_no_file(tmp_path, number):
    command, environment = [*COMMAND, "studio", "--no-browser"], {**os.environ, "TMPDIR": tmp_path}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        try:
            studio = Client(process.stdout.readline().strip())
            studio.open({"a.mp4": (CLIPS / "runner.mp4").read_bytes()})
            body = {"options": {"max_size": "500kB", "bounce": True, "effort": "max"}}
            with studio.begin("POST", "tasks/encode", json.dumps(body)) as response:
                next(message for message in messages_in(response) if message.get("percent"))
                assert len(list(tmp_path.rglob("*"))) > 4
                process.send_signal(getattr(signal, number))
                more, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, more, errors.count("\n")) == (0, "", 1)
    assert not list(tmp_path.iterdir())


def test_it_says_why_it_cannot_start(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["studio", "--port", str(taken.getsockname()[1])]) == 1
    assert "leave out --port" in capsys.readouterr().err
    assert main(["studio", "--port", "65536"]) == 2
    assert main(["studio", "missing.mp4"]) == 1
    assert "missing.mp4: no such file" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert main(["studio"]) == 1
    assert 'pip install ".[studio]"' in capsys.readouterr().err


def test_a_clip_named_studio_is_still_converted(video, monkeypatch):
    monkeypatch.chdir(video.parent)
    video.rename("studio")
    assert main(["studio"]) == 0
    assert Path("studio.gif").read_bytes().startswith(b"GIF89a")
