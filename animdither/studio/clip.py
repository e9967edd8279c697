"""The clip that is open, what is remembered about it, and what each request says of it."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from animdither.commands.choosing import surveyed
from animdither.commands.destination import default_output
from animdither.commands.estimate import Estimator
from animdither.commands.preview import FrameTimes, Previewer, Sources, timeline_of
from animdither.commands.results import Choice
from animdither.formats import GIF
from animdither.options.declaring import parse_values
from animdither.options.table import Options
from animdither.options.values import AUTO
from animdither.read.origin import FrameFiles, OneFile, Origin, files_of, find_origin
from animdither.read.seek_cache import SeekCache
from animdither.runtime.run import Progress, Run
from animdither.studio.controls import Given
from animdither.studio.jobs import StreamedJob

_SURVEYED = ("tone", "palette", "pixel_scale", "pixel_art", "exact", "crop", "colorspace")
_RECUTTING = ("sheet", "sheet_gap", "sheet_margin", "delays", "fps")


class OpenClip:
    def __init__(self, source: OneFile | str | list[Path], names: Sequence[str]) -> None:
        """`source` is for `convert`. `names` are what the user would call it on a command line."""
        self.source: Any = source
        self.names = list(names)
        self.origin = origin = find_origin(source)
        self.revisited: Origin = SeekCache(origin) if isinstance(origin, OneFile) else origin
        self.revisiting = threading.Lock()
        self.estimator, self.sources = Estimator(), Sources()
        self.gridless: object = None  # the settings with which the last excerpt was no pixel art
        self._stamps = self._stamps_now()
        self.survey: tuple[object, Choice] | None = None  # the latest: of what, and its choice
        self._timelines: dict[object, FrameTimes] = {}

    @property
    def name(self) -> str:
        first, more = Path(self.names[0]).name or self.names[0], len(self.names) - 1
        return f"{first} and {more} more" if more else first

    @property
    def output_name(self) -> str:
        """A name in the current folder, and never the input's."""
        named = [Path(name) for name in self.names]
        origin: Origin = FrameFiles(self.name, named) if len(named) > 1 else named[0]
        if len(named) == 1 and isinstance(self.origin, FrameFiles):
            origin = self.origin
        stem = Path(default_output(origin)).stem if self.names != ["-"] else "clip"
        is_taken = f"{stem}.gif".casefold() in (path.name.casefold() for path in named)
        return f"{stem}-new.gif" if is_taken else f"{stem}.gif"

    def has_changed(self) -> bool:
        """On disk, as when a recorder has written over it."""
        return self._stamps_now() != self._stamps

    def _stamps_now(self) -> list[tuple[int, int]]:
        stamps = []
        for path in files_of(self.origin):
            with suppress(OSError):
                status = path.stat()
                stamps.append((status.st_size, status.st_mtime_ns))
        return stamps

    def timeline(self, options: Options, progress: Progress | None) -> FrameTimes:
        cut = options.sheet, options.delays
        known = self._timelines.get((cut, None))
        if known and known.has_own_timing:
            return known
        if (key := (cut, options.fps)) not in self._timelines:
            with Run(None, progress) as run:
                timeline = timeline_of(self.origin, options, run)
            key = cut, None if timeline.has_own_timing else options.fps
            self._timelines[key] = timeline
        return self._timelines[key]


@dataclass
class Request:
    """The state of the page, as it comes with each request."""

    clip: OpenClip
    given: Given
    first: int
    stop: int | None
    at: int  # the frame in view
    job: StreamedJob
    _percent: int | None = None  # the last that was sent

    @cached_property
    def parsed(self) -> dict[str, Any]:
        return parse_values(Options, self.given.values)

    @cached_property
    def settings(self) -> Options:
        return Options.checked(self.parsed, GIF)

    @cached_property
    def recutting(self) -> dict[str, Any]:
        """The options that may give a source other frames or times. A wrong other is no matter."""
        return parse_values(Options, {name: self.given.values.get(name) for name in _RECUTTING})

    @cached_property
    def timeline(self) -> FrameTimes:
        return self.clip.timeline(Options(**self.recutting), self.job.check)

    @cached_property
    def part(self) -> range:
        whole = self.timeline.whole
        return whole[self.first : self.stop] or whole

    @property
    def frame(self) -> range:
        at = min(max(self.at, self.part.start), self.part[-1])
        return range(at, at + 1)

    def previewer(self, origin: Origin) -> Previewer:
        return Previewer.of(origin, self.timeline, self._settled, self.frame.start, self.job.check)

    @property
    def _settled(self) -> dict[str, Any]:
        """With a tone curve and a game's size as the whole part gives them, not as one frame."""
        if self.settings.tone != AUTO and not self.settings.pixel_scale:
            return self.parsed
        part = self.timeline.as_options(self.part)
        key = self.part, [getattr(self.settings, name) for name in (*_RECUTTING, *_SURVEYED)]
        if not (known := self.clip.survey) or known[0] != key:
            whole = self.parsed | parse_values(Options, part)
            with surveyed(self.clip.origin, "", GIF, whole, self.job.check) as call:
                known = self.clip.survey = key, call.chosen
        kept = {name: self.parsed[name] for name in self.parsed.keys() - {"pixel_scale"}}
        return kept | parse_values(Options, known[1])

    def progress(self, done: float, total: float | None) -> None:
        self.job.check()
        if total and (percent := int(100 * done / total)) != self._percent:
            self._percent = percent
            self.job.send("progress", percent=percent)
