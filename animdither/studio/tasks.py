"""What the page can ask about the open clip. Each task answers in messages."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from animdither.commands.convert import convert
from animdither.commands.preview import (
    EncodedPart,
    Previewer,
    dithered,
    encoded_part,
    moving_part,
    stills,
    with_alpha,
)
from animdither.dither.methods import METHODS
from animdither.edit.retime import NEARLY_WHOLE
from animdither.frames import Colors
from animdither.options.declaring import parse_values
from animdither.options.table import Options
from animdither.options.values import AUTO, OFF
from animdither.palette.table import BUILT_IN
from animdither.pipeline.probe import loop_in
from animdither.runtime.run import Run
from animdither.studio.command import quoted_for_each_shell
from animdither.studio.findings import findings_in, limit_of
from animdither.studio.jobs import StreamedJob
from animdither.studio.request import Request

STRIP_STILLS, STRIP_SIDE = 14, 192
CROPPING_SIDE = 1600
SWATCH_SIZE = {"width": 100, "height": 76}
FEW_COLORS = 8  # With many, all methods look alike in a thumbnail.
LEAST_ESTIMATED = 2  # seconds. A shorter part is encoded at once.


def timeline(request: Request) -> None:
    found = request.timeline
    request.job.send(
        "timeline",
        times=[round(float(time), 4) for time in found.times],
        size=found.size,
        rate=float(found.source.rate),
        isStill=len(found.whole) == 1 and not found.has_own_timing,
    )


def strip(request: Request) -> None:
    """Thumbnails along the part."""
    part, job = request.marked, request.job
    start, seconds = request.timeline.times[part.start], request.timeline.seconds(part)
    shares = (np.arange(STRIP_STILLS) + 0.5) / STRIP_STILLS
    numbers = [request.timeline.frame_at(start + share * seconds) for share in shares]
    previewer = Previewer(request.clip.origin, request.timeline, request.recutting, job.check)
    distinct = sorted(set(numbers))
    for number, picture in zip(distinct, stills(previewer, distinct, STRIP_SIDE), strict=False):
        places = [place for place, each in enumerate(numbers) if each == number]
        _send_picture(job, "still", picture, places=places, count=STRIP_STILLS)


def uncropped(request: Request) -> None:
    clip, job, marked = request.clip, request.job, request.marked
    at = min(max(request.at, marked.start), marked[-1])
    with job.holding(clip.revisiting):
        previewer = Previewer(clip.revisited, request.timeline, request.recutting, job.check)
        for picture in stills(previewer, [at], CROPPING_SIDE):
            _send_picture(job, "uncropped", picture)


def preview(request: Request) -> None:
    """The command, then the frame in view, then a moving excerpt."""
    clip, job, settings = request.clip, request.job, request.settings
    _send_command(request)
    at = request.in_view
    with job.holding(clip.revisiting):
        previewer = request.previewer(request.current, clip.revisited)
        if settings.crop == AUTO:
            job.send("bars", crop=previewer.parsed.get("crop"))
        # One frame may pass for pixel art where several do not.
        sought = settings.crop, settings.pixel_art, settings.sheet
        plain = replace(previewer, parsed={**previewer.parsed, "pixel_art": OFF})
        still = encoded_part(
            plain if clip.gridless == sought else previewer, range(at, at + 1), clip.sources
        )
        _send_excerpt(request, "frame", still._replace(pairs=still.pairs[:1]))
        part = moving_part(previewer, at, request.part, still.pairs[0].shown.size)
        part = range(request.shown_at(part.start), part.stop)
        excerpt = encoded_part(previewer, part, clip.sources)
        clip.gridless = None if excerpt.result.pixel_art else sought
        _send_excerpt(request, "excerpt", excerpt)


def _send_command(request: Request) -> None:
    timing = request.timing_of(request.timeline)
    request.job.send(
        "command",
        shells=quoted_for_each_shell(request.command),
        captions=request.captions and {"name": request.captions_name, "text": request.captions},
        aside=request.aside,
        limit=limit_of(request),
        rate=float(timing.rate / (1 if request.timeline.has_own_timing else timing.speed)),
        step=ceil(timing.source_rate / timing.rate - NEARLY_WHOLE),
        last=request.shown_at(request.part[-1]),
        at=request.in_view,
        stop=request.part.stop,
        seconds=[float(part.seconds) for part in request.parts],
    )


def estimate(request: Request) -> None:
    if sum(part.seconds for part in request.parts) < LEAST_ESTIMATED:
        return
    total = 0
    for number, part in enumerate(request.parts):
        clip = part.sent.clip
        previewer = request.previewer(number, clip.origin)
        total += clip.estimator.bytes_of(previewer, part.frames, request.settings)
    request.job.send("estimate", bytes=total)


def encode(request: Request) -> None:
    """The whole, by the very call that the command line makes."""
    file = io.BytesIO()
    file.name = request.output_name
    result = convert(request.source, file, progress=request.progress, **request.options)
    request.job.send("whole", file.getvalue(), name=file.name, **findings_in(result, request))


def find_loop(request: Request) -> None:
    timeline, marked = request.timeline, request.marked
    trim = parse_values(Options, timeline.as_options(marked))
    with Run(None, request.progress) as run:
        loop = loop_in(request.clip.origin, Options(**request.parsed, **trim), run)
    if loop:
        part, start = marked[loop.first : loop.stop], timeline.times[marked.start]
        if timeline.has_own_timing:
            part = timeline.between(start + loop.start, start + loop.end)
        request.job.send("part", first=part.start, stop=part.stop, isGood=loop.is_good)


def find_bars(request: Request) -> None:
    kept = {name: request.parsed[name] for name in request.parsed.keys() - {"tone", "pixel_scale"}}
    request.job.send("crop", crop=request.survey(kept | {"crop": AUTO}).get("crop"))


def palettes(request: Request) -> None:
    method, colors = request.settings.method, request.settings.colors
    tone = AUTO if request.chosen.values.get("tone") == AUTO else None
    named = {name: {"palette": name, "method": method, "tone": tone} for name in BUILT_IN}
    _send_swatches(request, {"": {"colors": colors, "method": method}, **named})


def methods(request: Request) -> None:
    settings = request.settings
    colors: dict[str, Any] = {"palette": settings.palette, "colors": settings.colors}
    colors["tone"] = str(request.settled["tone"]) if settings.tone else None
    if not (settings.palette or settings.colors):
        colors["colors"] = FEW_COLORS
    _send_swatches(request, {name: {"method": name, **colors} for name in METHODS})


TASKS: dict[str, Callable[[Request], None]] = {
    task.__name__: task
    for task in (
        *(timeline, strip, uncropped, preview, estimate, encode),
        *(find_loop, find_bars, palettes, methods),
    )
}


def _send_swatches(request: Request, choices: Mapping[str, Mapping[str, Any]]) -> None:
    job = request.job
    with job.holding(request.clip.revisiting):
        previewer = Previewer(request.clip.revisited, request.timeline, request.settled, job.check)
        plain = dict.fromkeys(
            ("scaler", "upscale", "crossfade", "bounce", "pause", "fade", "max_idle")
        )
        at = request.in_view
        frame = previewer.captured(range(at, at + 1), **SWATCH_SIZE, fit="fill", **plain)[0]
    for name, options in choices.items():
        job.send("swatch", dithered(with_alpha(frame), options, job.check), name=name)


def _send_picture(job: StreamedJob, kind: str, picture: Colors, **fields: object) -> None:
    job.send(kind, np.ascontiguousarray(picture).data, size=picture.shape[::-1], **fields)


def _send_excerpt(request: Request, kind: str, excerpt: EncodedPart) -> None:
    job = request.job
    for number, seconds, source, shown in excerpt.pairs:
        sizes = {"sourceSize": source.shape[::-1], "size": shown.shape[::-1]}
        job.send("pair", source.data, shown.data, number=number, seconds=seconds, **sizes)
    job.send(kind, excerpt.file, **findings_in(excerpt.result, request))
