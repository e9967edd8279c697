"""The clip that is open, and what is remembered about it between requests."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from animdither.commands.destination import default_output
from animdither.commands.preview.estimate import Estimator
from animdither.commands.preview.excerpt import Sources
from animdither.commands.preview.timeline import Timeline, timeline_of
from animdither.options.table import Options
from animdither.read.origin import FrameFiles, OneFile, Origin, files_of, find_origin
from animdither.read.seek_cache import SeekCache
from animdither.runtime.run import Progress, Run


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
        self._timelines: dict[object, Timeline] = {}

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

    def timeline(self, options: Options, progress: Progress | None) -> Timeline:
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
