"""Converting a few frames of a clip as the whole would be."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from animdither.commands.choosing import surveyed
from animdither.commands.convert.once import convert_once
from animdither.commands.convert.site import SiteLimits
from animdither.commands.preview.timeline import Timeline
from animdither.commands.results import Result
from animdither.formats import GIF
from animdither.frames import Colors, Frame
from animdither.options.declaring import parse_values
from animdither.options.table import Options
from animdither.pipeline.editing import open_clip
from animdither.read.origin import Origin
from animdither.runtime.run import Progress, Run
from animdither.write.output import Output

# These make sense only for the whole.
_OF_THE_WHOLE = ("crossfade", "reverse", "bounce", "pause", "plays", "max_size")


@dataclass(frozen=True)
class Trial:
    origin: Origin
    timeline: Timeline
    parsed: Mapping[str, Any]  # options that choose no part
    progress: Progress  # which may raise, to cancel

    @classmethod
    def of(
        cls,
        origin: Origin,
        timeline: Timeline,
        parsed: Mapping[str, Any],
        at: int,
        progress: Progress,
    ) -> "Trial":
        """A site's sides are chosen by the frame `at`."""
        kept = {name: value for name, value in parsed.items() if name not in _OF_THE_WHOLE}
        one_frame = parse_values(Options, timeline.as_options(range(at, at + 1)))
        with surveyed(origin, "", GIF, kept | one_frame, progress) as call:
            if (settings := call.settings()).for_:
                SiteLimits(call, settings).choose_sides()
        kept = {name: kept[name] for name in kept.keys() & call.given.keys()}
        return cls(origin, timeline, kept | parse_values(Options, call.chosen), progress)

    def settings(self, part: range, **others: object) -> Options:
        """The others are parsed already, and None takes an option out."""
        given = {**self.parsed, **parse_values(Options, self.timeline.as_options(part)), **others}
        return Options(**{name: value for name, value in given.items() if value is not None})

    def encode(self, part: range) -> tuple[bytes, Result]:
        file = io.BytesIO()
        output, settings = Output(file), self.settings(part)
        result = convert_once(self.origin, output, GIF, settings, self.progress)
        return file.getvalue(), result

    def captured(self, part: range, **others: object) -> list[Frame[Colors]]:
        """Cropped, resized and retimed, but with no caption, and not yet dithered."""
        with self.reading(self.settings(part, caption=None, **others)) as frames:
            return list(frames)

    @contextmanager
    def reading(self, settings: Options) -> Iterator[Iterator[Frame[Colors]]]:
        with Run(None, self.progress) as run, open_clip(self.origin, settings, GIF, run) as clip:
            yield run.watching(clip.frames())
