"""The routes: the page, uploads, opening a clip, and the tasks."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.requests import Request as HttpRequest
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from animdither.errors import AnimditherError
from animdither.options.table import Options
from animdither.read.origin import VIDEO_SUFFIXES
from animdither.studio.clip import OpenClip, Request
from animdither.studio.command import SHELLS, users_shell
from animdither.studio.controls import described, given_by
from animdither.studio.jobs import StreamedJob, StreamedJobs
from animdither.studio.tasks import TASKS
from animdither.studio.uploads import TooLarge, Uploads

MOST_JSON_BYTES = 1 << 20
_PAGE = {path.name: path for path in Path(__file__).with_name("page").iterdir()}
# Python's own table follows the registry on Windows, where a script may be plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class Studio:
    def __init__(self, folder: Path, clip: OpenClip | None) -> None:
        """Uploads go into the folder."""
        self._uploads = Uploads(folder)
        self.jobs = StreamedJobs(self._uploads.renamed)
        self._clip, self._clip_number = clip, 0
        self._clip_uploads: list[int] = []

    def app(self, secret: str) -> Starlette:
        routes = [
            Route("/setup", self._setup),
            Route("/room", self._room, methods=["POST"]),
            Route("/upload", self._upload, methods=["POST"]),
            Route("/open", self._open, methods=["POST"]),
            Route("/tasks/{name}", self._task, methods=["POST"]),
            Route("/", _page),
            Route("/{name}", _page),
        ]
        return Starlette(routes=[Mount(f"/{secret}", routes=routes)])

    async def _setup(self, _: HttpRequest) -> Response:
        if self._clip and self._clip.has_changed():
            with suppress(AnimditherError):  # It is gone, and the next task will say so.
                self._clip = OpenClip(self._clip.source, self._clip.names)
                self._clip_number += 1
        clip = self._clip and {"number": self._clip_number, "name": self._clip.name}
        facts = {**described(), "clip": clip, "shells": list(SHELLS), "shell": users_shell()}
        return Response(json.dumps(facts), media_type=JSONResponse.media_type)

    async def _room(self, request: HttpRequest) -> Response:
        """A browser sends all of an upload before it reads a refusal, so the page asks first."""
        body = await _body(request)
        try:
            self._uploads.check_room(_field(body, "name", str), _field(body, "size", int))
        except TooLarge as error:
            return PlainTextResponse(str(error), 413)
        return JSONResponse(True)

    async def _upload(self, request: HttpRequest) -> Response:
        name, size = request.query_params.get("name", ""), request.headers.get("content-length", 0)
        try:
            return JSONResponse(await self._uploads.receive(name, int(size), request.stream()))
        except AnimditherError as error:
            return PlainTextResponse(str(error), 413 if isinstance(error, TooLarge) else 507)
        except ClientDisconnect:
            return Response(status_code=400)

    async def _open(self, request: HttpRequest) -> Response:
        sent = _field(await _body(request), "uploads", list)
        if not sent or any(type(number) is not int for number in sent):
            raise HTTPException(400, "uploads must be a list of numbers")

        def open_clip(job: StreamedJob) -> None:
            unused = numbers = self._uploads.as_frames(sent)
            try:
                uploads = [self._uploads[number] for number in numbers]
                suffixes = {upload.path.suffix.lower() for upload in uploads}
                if len(uploads) > 1 and suffixes.intersection(VIDEO_SUFFIXES):
                    raise AnimditherError("drop one video, or several pictures as its frames")
                clip = OpenClip([each.path for each in uploads], [each.name for each in uploads])
                clip.timeline(Options(), job.check)
                unused, self._clip_uploads = self._clip_uploads, numbers
                self._clip, self._clip_number = clip, self._clip_number + 1
                job.send("clip", number=self._clip_number, name=clip.name)
            except AnimditherError as error:  # Its names go with the files.
                raise AnimditherError(job.renamed(str(error))) from None
            finally:
                self._uploads.remove(unused)

        return self._streamed(open_clip)

    async def _task(self, request: HttpRequest) -> Response:
        if not (task := TASKS.get(request.path_params["name"])):
            raise HTTPException(404)
        body = await _body(request)
        number, first, at = (_field(body, name, int, 0) for name in ("clip", "first", "at"))
        stop, options = _field(body, "stop", int, 0) or None, _field(body, "options", dict, {})

        def work(job: StreamedJob) -> None:
            clip = self._clip_numbered(number)
            try:
                task(Request(clip, given_by(options, self._uploads), first, stop, at, job))
            except Exception:
                self._clip_numbered(number)  # Its file may have gone meanwhile.
                raise

        return self._streamed(work)

    def _clip_numbered(self, number: int) -> OpenClip:
        if not self._clip or number != self._clip_number:
            raise AnimditherError("another tab has opened another file; reload this one")
        if self._clip.has_changed():
            raise AnimditherError(f"{self._clip.name}: has changed or gone; reload the page")
        return self._clip

    def _streamed(self, work: Callable[[StreamedJob], None]) -> Response:
        return StreamingResponse(self.jobs.stream(work), media_type="application/octet-stream")


async def _page(request: HttpRequest) -> Response:
    if not (path := _PAGE.get(request.path_params.get("name", "index.html"))):
        raise HTTPException(404)
    return Response(path.read_bytes(), media_type=_TYPES.get(path.suffix))


async def _body(request: HttpRequest) -> dict[str, Any]:
    data = b""
    try:
        async for piece in request.stream():
            if len(data := data + piece) > MOST_JSON_BYTES:
                raise HTTPException(413)
        body = json.loads(data)
    except (ValueError, RecursionError, ClientDisconnect):
        body = None
    if not isinstance(body, dict):
        raise HTTPException(400, "the body must be a JSON object")
    return body


def _field(body: dict[str, Any], name: str, kind: type, default: object = None) -> Any:
    if type(value := body.get(name, default)) is not kind:
        raise HTTPException(400, f"{name} must be of type {kind.__name__}")
    return value
