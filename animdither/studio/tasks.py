"""What the page can ask about the open clip. Each task answers in messages."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from animdither.commands.choosing import as_flags, surveyed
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
from animdither.commands.results import Result
from animdither.dither.methods import METHODS
from animdither.formats import GIF
from animdither.frames import Colors
from animdither.options.declaring import parse_values
from animdither.options.sites import SITES
from animdither.options.table import Options
from animdither.options.values import OFF, size_text
from animdither.palette.table import BUILT_IN
from animdither.studio.clip import Request
from animdither.studio.command import command_words, quoted_for_each_shell
from animdither.studio.jobs import StreamedJob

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
        rate=float(found.rate),
    )


def strip(request: Request) -> None:
    """Thumbnails along the part."""
    part, job = request.part, request.job
    start, seconds = request.timeline.times[part.start], request.timeline.seconds(part)
    shares = (np.arange(STRIP_STILLS) + 0.5) / STRIP_STILLS
    numbers = [request.timeline.frame_at(start + share * seconds) for share in shares]
    previewer = Previewer(request.clip.origin, request.timeline, request.recutting, job.check)
    distinct = sorted(set(numbers))
    for number, picture in zip(distinct, stills(previewer, distinct, STRIP_SIDE), strict=False):
        places = [place for place, each in enumerate(numbers) if each == number]
        _send_picture(job, "still", picture, places=places, count=STRIP_STILLS)


def uncropped(request: Request) -> None:
    clip, job = request.clip, request.job
    with job.holding(clip.revisiting):
        previewer = Previewer(clip.revisited, request.timeline, request.recutting, job.check)
        for picture in stills(previewer, [request.frame.start], CROPPING_SIDE):
            _send_picture(job, "uncropped", picture)


def preview(request: Request) -> None:
    """The command, then the frame in view, then a moving excerpt."""
    clip, job, settings = request.clip, request.job, request.settings
    options = {**request.timeline.as_options(request.part), **request.given.words}
    job.send(
        "command",
        shells=quoted_for_each_shell(command_words(clip.names, clip.output_name, options)),
        output=clip.output_name,
        **_limit(settings),
    )
    with job.holding(clip.revisiting):
        previewer = request.previewer(clip.revisited)
        # One frame may pass for pixel art where several do not.
        sought = settings.crop, settings.pixel_art, settings.sheet
        plain = replace(previewer, parsed={**previewer.parsed, "pixel_art": OFF})
        still = encoded_part(
            plain if clip.gridless == sought else previewer, request.frame, clip.sources
        )
        _send_excerpt(job, "frame", still._replace(pairs=still.pairs[:1]))
        part = moving_part(previewer, request.frame.start, request.part, still.pairs[0].shown.size)
        excerpt = encoded_part(previewer, part, clip.sources)
        clip.gridless = None if excerpt.result.pixel_art else sought
        _send_excerpt(job, "excerpt", excerpt)


def estimate(request: Request) -> None:
    if request.timeline.seconds(request.part) >= LEAST_ESTIMATED:
        previewer, estimator = request.previewer(request.clip.origin), request.clip.estimator
        request.job.send(
            "estimate", bytes=estimator.bytes_of(previewer, request.part, request.settings)
        )


def encode(request: Request) -> None:
    """The whole, by the very call that the command line makes."""
    clip, job = request.clip, request.job
    options = {**request.timeline.as_options(request.part), **request.given.values}
    file = io.BytesIO()
    file.name = clip.output_name
    result = convert(clip.source, file, progress=request.progress, **options)
    job.send("whole", file.getvalue(), **_findings(result, job))


def find_loop(request: Request) -> None:
    found, timeline = _surveyed(request, find_loop=True), request.timeline
    if "frames" in found:
        part = range(*map(int, found["frames"].split(":")))
    elif found:
        part = timeline.between(found["start"], found["end"])
    else:
        return
    request.job.send("part", first=part.start, stop=part.stop)


def find_bars(request: Request) -> None:
    request.job.send("crop", crop=_surveyed(request, crop="auto").get("crop"))


def palettes(request: Request) -> None:
    method, colors = request.settings.method, request.settings.colors
    named = {name: {"palette": name, "method": method} for name in BUILT_IN}
    _send_swatches(request, {"": {"colors": colors, "method": method}, **named})


def methods(request: Request) -> None:
    settings = request.settings
    colors = {"palette": settings.palette, "colors": settings.colors}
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


def _limit(settings: Options) -> dict[str, object]:
    if size := settings.max_size:
        return {"limit": size, "limitText": f"your limit of {size_text(size)}"}
    if site := SITES.get(settings.for_ or ""):
        return {"limit": site.bytes, "limitText": f"the {site.max_size} that {settings.for_} takes"}
    return {}


def _surveyed(request: Request, **asked: object) -> dict[str, Any]:
    """The options that the command line would choose for those asked."""
    given = {**request.timeline.as_options(request.part), **asked}
    parsed = request.parsed | parse_values(Options, given)
    with surveyed(request.clip.origin, "", GIF, parsed, request.progress) as call:
        for warning in call.warnings:
            request.job.send("warning", text=request.job.renamed(warning))
        return call.chosen


def _send_swatches(request: Request, choices: Mapping[str, Mapping[str, Any]]) -> None:
    job = request.job
    with job.holding(request.clip.revisiting):
        previewer = Previewer(request.clip.revisited, request.timeline, request.parsed, job.check)
        plain = dict.fromkeys(
            ("scaler", "upscale", "crossfade", "bounce", "pause", "fade", "max_idle")
        )
        frame = previewer.captured(request.frame, **SWATCH_SIZE, fit="fill", **plain)[0]
    for name, options in choices.items():
        job.send("swatch", dithered(with_alpha(frame), options, job.check), name=name)


def _send_picture(job: StreamedJob, kind: str, picture: Colors, **fields: object) -> None:
    job.send(kind, np.ascontiguousarray(picture).data, size=picture.shape[::-1], **fields)


def _send_excerpt(job: StreamedJob, kind: str, excerpt: EncodedPart) -> None:
    for number, seconds, source, shown in excerpt.pairs:
        sizes = {"sourceSize": source.shape[::-1], "size": shown.shape[::-1]}
        job.send("pair", source.data, shown.data, number=number, seconds=seconds, **sizes)
    job.send(kind, excerpt.gif, **_findings(excerpt.result, job))


def _findings(result: Result, job: StreamedJob) -> dict[str, Any]:
    return {
        **{key: getattr(result, key) for key in ("bytes", "width", "height", "frames", "duration")},
        "warnings": [job.renamed(warning) for warning in result.warnings],
        "pixelArt": result.pixel_art and str(result.pixel_art),
        "chosen": as_flags(result.chosen),
    }
