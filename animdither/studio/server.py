"""Serving the studio to its own page on a loopback port, and ending with nothing left behind."""

import os
import secrets
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from animdither.errors import AnimditherError, cause
from animdither.options.table import Options
from animdither.read.origin import OneFile, find_origin, spooled
from animdither.runtime.run import hearing_of_compiling
from animdither.runtime.spool import temporary_folder
from animdither.studio.app import Studio
from animdither.studio.clip import OpenClip

LOOPBACK = "127.0.0.1"

_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' blob:; media-src blob:; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}
_REFUSAL = "Open the whole address that `animdither studio` printed."


class AccessCheck:
    """Lets in only the page that the printed address opens.

    Any website can send requests to a loopback port, or point a name of its own at it.
    """

    def __init__(self, app: ASGIApp, host: str, secret: str) -> None:
        """`host` includes the port. The secret is the first part of every path."""
        self._app, self._host, self._secret = app, host, secret.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._app if self._admits(scope) else PlainTextResponse(_REFUSAL, 403)
        await app(scope, receive, with_headers)

    def _admits(self, scope: Scope) -> bool:
        headers, offered = Headers(scope=scope), scope["raw_path"][1:].partition(b"/")[0]
        return (
            secrets.compare_digest(offered, self._secret)
            and headers.getlist("host") == [self._host]
            and headers.getlist("origin") in ([], [f"http://{self._host}"])
        )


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
        cleanup.enter_context(_running(AccessCheck(studio.app(secret), host, secret), listener))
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
def _running(app: AccessCheck, listener: socket.socket) -> Iterator[None]:
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="critical",  # It would call each dropped request an error.
        access_log=False,
        loop="asyncio:SelectorEventLoop",  # Windows' usual one complains of dropped requests.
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
