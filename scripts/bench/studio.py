"""Asking the studio what its page would."""

import json
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener


@contextmanager
def opened_in_studio(product: list[str], clip: Path) -> Iterator[str]:
    command = [*product, "studio", str(clip), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as studio:
        assert studio.stdout
        try:
            yield studio.stdout.readline().strip()
        finally:
            studio.terminate()


def ask(address: str, task: str, **state: object) -> dict[str, Any]:
    """The last message of each kind, with the seconds `after` which all of it had come."""
    began, messages = time.perf_counter(), {}
    opener = build_opener(ProxyHandler({}))
    with opener.open(f"{address}tasks/{task}", json.dumps(state).encode()) as answer:
        while length := int.from_bytes(answer.read(4)):
            message = json.loads(answer.read(length))
            if message["payload"]:  # Even a read of nothing would wait for the next chunk.
                answer.read(message["payload"])
            messages[message["kind"]] = {**message, "after": time.perf_counter() - began}
    return messages
