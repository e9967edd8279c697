"""Starting the studio on a loopback port, and ending it with nothing left behind."""

import os
import secrets
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import uvicorn

from animdither.errors import AnimditherError, cause
from animdither.options.table import Options
from animdither.read.origin import OneFile, find_origin, spooled
from animdither.runtime.run import hearing_of_compiling
from animdither.runtime.spool import temporary_folder
from animdither.studio.app import Studio
from animdither.studio.clip import OpenClip
from animdither.studio.guard import Guard

LOOPBACK = "127.0.0.1"


@contextmanager
def serving(source: str | None, port: int) -> Iterator[str]:
    """Serves on another thread for as long as the block runs. Yields the address."""
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(_listening(port))
        folder = cleanup.enter_context(_own_temporary_folder())
        clip = None
        if source:
            origin = cleanup.enter_context(spooled(find_origin(source), is_read_again=True))
            clip = OpenClip(origin if isinstance(origin, OneFile) else source, [source])
            clip.timeline(Options(), None)
        (folder / "uploads").mkdir()
        studio = Studio(folder / "uploads", clip)
        host, secret = f"{LOOPBACK}:{listener.getsockname()[1]}", secrets.token_urlsafe(24)
        cleanup.enter_context(_running(Guard(studio.app(secret), host, secret), listener))
        cleanup.enter_context(hearing_of_compiling(studio.jobs))
        cleanup.callback(studio.jobs.stop)
        yield f"http://{host}/{secret}/"


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = cause(OSError(os.strerror(error.errno or 0)))  # Python's text repeats the address.
        raise AnimditherError(
            f"cannot listen on port {port}: {reason}; leave out --port to take a free one"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def _own_temporary_folder() -> Iterator[Path]:
    """Every temporary file of the process goes there, so even a job that hangs leaves none."""
    before = tempfile.tempdir
    with temporary_folder() as folder:
        tempfile.tempdir = folder
        try:
            yield Path(folder)
        finally:
            tempfile.tempdir = before


@contextmanager
def _running(app: Guard, listener: socket.socket) -> Iterator[None]:
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="critical",  # It would call each dropped request an error.
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()
