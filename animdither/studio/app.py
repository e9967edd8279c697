"""The routes: the page, uploads, opening clips, and the tasks."""

import json
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.requests import Request as HttpRequest
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from animdither.errors import AnimditherError
from animdither.formats import format_named
from animdither.options.table import Options
from animdither.read.origin import find_origin, joins
from animdither.read.parts import MOST_PARTS
from animdither.studio.clip import OpenClip
from animdither.studio.command import SHELLS, users_shell
from animdither.studio.controls import described, given_by
from animdither.studio.jobs import StreamedJob, StreamedJobs
from animdither.studio.parts import PlacedCaption, SentPart
from animdither.studio.request import Request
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
        self._numbers = count()
        self._clips = {next(self._numbers): clip} if clip else {}
        self._latest = list(self._clips)  # which a new tab shows
        self._uploads_of: dict[int, list[int]] = {}  # for each clip
        self._dropped: list[int] = []  # uploads that wait to be opened
        self._opening = threading.Lock()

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
        for number, clip in list(self._clips.items()):
            with suppress(AnimditherError):  # It is gone, and the next task will say so.
                if clip.has_changed():
                    self._clips[new := next(self._numbers)] = OpenClip(clip.source, clip.names)
                    self._latest = [new if each == number else each for each in self._latest]
                    del self._clips[number]
        shells = {"shells": list(SHELLS), "shell": users_shell()}
        facts = {**described(), **shells, **self._listed()}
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
            number = await self._uploads.receive(name, int(size), request.stream())
        except AnimditherError as error:
            return PlainTextResponse(str(error), 413 if isinstance(error, TooLarge) else 507)
        except ClientDisconnect:
            return Response(status_code=400)
        if "dropped" in request.query_params:
            self._dropped.append(number)
        return JSONResponse(number)

    async def _open(self, request: HttpRequest) -> Response:
        """Of the other clips, only those stay that the page would `keep`, as for an undo."""
        body = await _body(request)
        sent, kept = _numbers_in(body, "uploads"), _numbers_in(body, "keep")
        adds = _field(body, "adds", bool, False)
        if not sent:
            raise HTTPException(400, "there must be uploads")
        # A drop that a later one has overtaken is never opened.
        self._uploads.remove([number for number in self._dropped if number < min(sent)])
        self._dropped = [number for number in self._dropped if number >= min(sent)]

        def open_clips(job: StreamedJob) -> None:
            with job.holding(self._opening):
                unused = self._uploads.as_inputs(sent, are_clips=adds)
                try:
                    uploads_of = {next(self._numbers): x for x in self._grouped(unused, adds)}
                    clips = {n: self._clip_of(each, job) for n, each in uploads_of.items()}
                    job.check()
                    gone = self._uploads_of.keys() - set(kept)
                    unused = [number for clip in gone for number in self._uploads_of.pop(clip)]
                    self._uploads_of |= uploads_of
                    self._clips = {n: clip for n, clip in self._clips.items() if n in kept} | clips
                    self._latest = list(clips)
                    job.send("opened", **self._listed())
                except AnimditherError as error:  # Its names go with the files.
                    raise AnimditherError(job.renamed(str(error))) from None
                finally:
                    self._uploads.remove(unused)

        return self._streamed(open_clips)

    def _grouped(self, numbers: list[int], adds: bool) -> list[list[int]]:
        """Pictures are the frames of one clip, except among other clips."""
        are_clips = adds or joins(find_origin([self._uploads[each].path for each in numbers]))
        return [[number] for number in numbers] if are_clips else [numbers]

    def _clip_of(self, numbers: list[int], job: StreamedJob) -> OpenClip:
        uploads = [self._uploads[number] for number in numbers]
        clip = OpenClip([each.path for each in uploads], [each.name for each in uploads])
        clip.timeline(Options(), job.check)
        return clip

    def _listed(self) -> dict[str, Any]:
        clips = {n: {"name": c.name, "canJoin": c.can_join} for n, c in self._clips.items()}
        return {"clips": clips, "latest": self._latest}

    async def _task(self, request: HttpRequest) -> Response:
        if not (task := TASKS.get(request.path_params["name"])):
            raise HTTPException(404)
        body = await _body(request)
        current, at = (_field(body, name, int, 0) for name in ("current", "at"))
        options, format_ = _field(body, "options", dict, {}), _field(body, "format", str, "gif")
        parts = [_part_in(each) for each in _field(body, "parts", list, [{}])]
        if current not in range(len(parts)) or len(parts) > MOST_PARTS:
            raise HTTPException(400, f"there must be from 1 to {MOST_PARTS} parts")

        def work(job: StreamedJob) -> None:
            sent = [SentPart(self._clip_numbered(number), *rest) for number, *rest in parts]
            for clip in set(self._clips.values()) - {sent[current].clip}:
                clip.forget_frames()
            given, uploads = given_by(options, self._uploads), self._uploads
            asked = Request(sent, current, at, given, format_named(format_), uploads, job)
            with asked.cleanup:
                try:
                    task(asked)
                except Exception as error:
                    for number, *_ in parts:  # A file may have gone meanwhile.
                        self._clip_numbered(number)
                    if isinstance(error, AnimditherError):  # Its names go with the files.
                        raise AnimditherError(job.renamed(str(error))) from None
                    raise

        return self._streamed(work)

    def _clip_numbered(self, number: int) -> OpenClip:
        if not (clip := self._clips.get(number)):
            raise AnimditherError("another tab has opened another file; reload this one")
        if clip.has_changed():
            raise AnimditherError(f"{clip.name}: has changed or gone; reload the page")
        return clip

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


def _numbers_in(body: dict[str, Any], name: str) -> list[int]:
    numbers: list[int] = _field(body, name, list, [])
    if any(type(number) is not int for number in numbers):
        raise HTTPException(400, f"{name} must be a list of numbers")
    return numbers


def _part_in(part: object) -> tuple[Any, ...]:
    """The fields of a `SentPart`, with its clip's number."""
    clip, first, stop = (_field(part, name, int, 0) for name in ("clip", "first", "stop"))
    captions = [
        PlacedCaption(_field(each, "text", str), *(_field(each, n, int) for n in ("first", "stop")))
        for each in _field(part, "captions", list, [])
    ]
    return clip, first, stop or None, max(_field(part, "milliseconds", int, 0), 1), captions


def _field(body: object, name: str, kind: type, default: object = None) -> Any:
    if not isinstance(body, dict) or type(value := body.get(name, default)) is not kind:
        raise HTTPException(400, f"{name} must be of type {kind.__name__}")
    return value
