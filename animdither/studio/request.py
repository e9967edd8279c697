"""The state of the page, as it comes with each request."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from animdither.commands.preview.timeline import Timeline
from animdither.commands.preview.trial import Trial
from animdither.formats import GIF
from animdither.options.declaring import parse_values
from animdither.options.table import Options
from animdither.read.origin import Origin
from animdither.studio.clip import OpenClip
from animdither.studio.controls import Given
from animdither.studio.jobs import Job

_RECUTTING = ("sheet", "delays", "fps")


@dataclass
class Request:
    clip: OpenClip
    given: Given
    first: int
    stop: int | None
    at: int  # the frame in view
    job: Job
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
    def timeline(self) -> Timeline:
        return self.clip.timeline(Options(**self.recutting), self.job.check)

    @cached_property
    def part(self) -> range:
        whole = self.timeline.whole
        return whole[self.first : self.stop] or whole

    @property
    def frame(self) -> range:
        at = min(max(self.at, self.part.start), self.part[-1])
        return range(at, at + 1)

    def trial(self, origin: Origin) -> Trial:
        return Trial.of(origin, self.timeline, self.parsed, self.frame.start, self.job.check)

    def progress(self, done: float, total: float | None) -> None:
        self.job.check()
        if total and (percent := int(100 * done / total)) != self._percent:
            self._percent = percent
            self.job.send("progress", percent=percent)
