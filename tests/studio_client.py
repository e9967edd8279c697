"""Speaking to a studio as its page does."""

import http.client
import json
import shlex
import threading
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote, urlsplit

import numpy as np

from animdither.cli import main
from animdither.studio import tasks
from animdither.studio.server import serving


@contextmanager
def studio_with(source=None):
    with serving(source and str(source), 0) as address:
        yield Client(address)


class Client:
    def __init__(self, address):
        self.address, self.clip = address, 0
        self.host, self.root = urlsplit(address)[1:3]

    @contextmanager
    def begin(self, method, path, body=None, headers=None):
        """A path that starts with a slash lacks the secret."""
        with closing(http.client.HTTPConnection(self.host, timeout=200)) as connection:
            whole = path if path.startswith("/") else self.root + path
            connection.request(method, whole, body, headers or {})
            with connection.getresponse() as response:
                yield response

    def request(self, *arguments):
        with self.begin(*arguments) as response:
            return response.status, response.read()

    def upload(self, name, data):
        status, number = self.request("POST", f"upload?name={quote(name)}", data)
        assert status == 200
        return int(number)

    def open(self, files, **others):
        uploads = [self.upload(name, data) for name, data in files.items()]
        answer = self.post("open", uploads=uploads, **others)
        if opened := answer.get("opened"):
            self.clip = opened["latest"][0]
            answer["clip"] = opened["clips"][str(self.clip)]
        return answer

    def post(self, path, **body):
        """The last message of each kind, and under "all" every one."""
        with self.begin("POST", path, json.dumps(body)) as response:
            messages = list(messages_in(response))
        return {"all": messages} | {message["kind"]: message for message in messages}

    def ask(self, task, first=0, stop=0, at=0, suffix="gif", **options):
        part = {"clip": self.clip, "first": first, "stop": stop}
        return self.post(f"tasks/{task}", parts=[part], at=at, format=suffix, options=options)


def messages_in(response):
    assert response.status == 200
    while length := int.from_bytes(response.read(4)):
        message = json.loads(response.read(length))
        size = message["payload"]  # Even a read of nothing would wait for the next chunk.
        if message["kind"] != "compiling":  # Those come or not, as the cache is.
            yield message | {"data": response.read(size) if size else b""}


def by_the_command(preview):
    command = shlex.split(preview["command"]["shells"]["bash or zsh"])
    if captions := preview["command"]["captions"]:
        Path(captions["name"]).write_text(captions["text"], "utf-8")
    assert main([*command[1:], "-q"]) == 0
    return Path(command[-1])


def pictures_in(message):
    """RGBA. A pair has the source's, and then the GIF's."""
    pixels, pictures = np.frombuffer(message["data"], np.uint8), []
    for width, height in filter(None, (message.get("sourceSize"), message["size"])):
        picture, pixels = np.split(pixels, [4 * width * height])
        pictures.append(picture.reshape(height, width, 4))
    return pictures


def stall_next_export(monkeypatch, done, total):
    """It reports this progress until it is cancelled, which sets the event that is returned."""
    stopped, really_convert = threading.Event(), tasks.convert

    def endless(*_, progress, **__):
        monkeypatch.setattr(tasks, "convert", really_convert)
        try:
            while True:
                progress(done, total)
                stopped.wait(0.01)
        finally:
            stopped.set()

    monkeypatch.setattr(tasks, "convert", endless)
    return stopped
