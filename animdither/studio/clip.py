"""A clip that is open, and what is remembered about it."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from animdither.commands.destination import default_output
from animdither.commands.estimate import Estimator
from animdither.commands.preview import FrameTimes, Sources, timeline_of
from animdither.commands.results import Choice
from animdither.options.table import Options
from animdither.read.origin import FrameFiles, OneFile, Origin, files_of, find_origin
from animdither.read.seek_cache import SeekCache
from animdither.runtime.run import Progress, Run


class OpenClip:
    def __init__(self, source: OneFile | str | list[Path], names: Sequence[str]) -> None:
        """`source` is for `convert`. `names` are what the user would call it on a command line."""
        self.source: Any = source
        self.names = list(names)
        self.origin = find_origin(source)
        self.revisiting = threading.Lock()
        self.estimator = Estimator()
        self.forget_frames()
        self.gridless: object = None  # the settings with which the last excerpt was no pixel art
        self._stamps = self._stamps_now()
        self.survey: tuple[object, Choice] | None = None  # the latest: of what, and its choice
        self._timelines: dict[object, FrameTimes] = {}

    def forget_frames(self) -> None:
        """They take much memory, and are worth it only for the clip in view."""
        origin, self.sources = self.origin, Sources()
        self.revisited: Origin = SeekCache(origin) if isinstance(origin, OneFile) else origin

    @property
    def name(self) -> str:
        first, more = Path(self.names[0]).name or self.names[0], len(self.names) - 1
        return f"{first} and {more} more" if more else first

    @property
    def stem(self) -> str:
        """Of the output's name."""
        if self.names == ["-"]:
            return "clip"
        if len(self.names) > 1:
            return Path(default_output(self._named_frames)).stem
        is_sequence = isinstance(self.origin, FrameFiles)
        return Path(default_output(self.origin if is_sequence else Path(self.names[0]))).stem

    @property
    def can_join(self) -> bool:
        return isinstance(self.origin, Path)

    @property
    def warnings(self) -> list[str]:
        """Those that a conversion cannot give, since it does not see the names of uploads."""
        return list(self._named_frames.warnings())

    @property
    def _named_frames(self) -> FrameFiles:
        return FrameFiles(self.name, [Path(name) for name in self.names])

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
