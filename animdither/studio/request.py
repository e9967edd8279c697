"""The state of the page, as it comes with each request, and the conversion that it stands for."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from animdither.commands.choosing import surveyed
from animdither.commands.preview import FrameTimes, Previewer
from animdither.commands.results import Choice
from animdither.edit.retime import Timing
from animdither.errors import OptionError
from animdither.formats import Format, suffix_of
from animdither.options.declaring import flag, parse_values
from animdither.options.table import Options
from animdither.options.values import AUTO
from animdither.read.origin import Origin, find_origin
from animdither.studio.clip import OpenClip
from animdither.studio.command import command_words
from animdither.studio.controls import OFFERED, Given, set_aside
from animdither.studio.jobs import StreamedJob
from animdither.studio.parts import PlayedPart, SentPart, as_webvtt, starts_of
from animdither.studio.uploads import Uploads

_RECUTTING = ("sheet", "sheet_gap", "sheet_margin", "delays", "fps")
_RETIMING = ("fps", "speed", "temporal")
_SURVEYED = ("tone", "palette", "pixel_scale", "pixel_art", "exact", "crop", "colorspace")


@dataclass
class Request:
    sent: list[SentPart]
    current: int  # the part in view
    at: int  # the frame in view
    chosen: Given
    format: Format
    uploads: Uploads
    job: StreamedJob
    cleanup: ExitStack = field(default_factory=ExitStack)
    _percent: int | None = None  # the last that was sent

    @property
    def clip(self) -> OpenClip:
        return self.sent[self.current].clip

    @property
    def joins(self) -> bool:
        return len(self.sent) > 1

    @cached_property
    def recutting(self) -> dict[str, Any]:
        """The options that may give a source other frames or times. A wrong other is no matter."""
        return self._only(("fps",) if self.joins else _RECUTTING)

    def _only(self, names: tuple[str, ...]) -> dict[str, Any]:
        return parse_values(Options, {name: self.chosen.values.get(name) for name in names})

    @cached_property
    def timeline(self) -> FrameTimes:
        return self._timeline_of(self.clip)

    def _timeline_of(self, clip: OpenClip) -> FrameTimes:
        return clip.timeline(Options(**self.recutting), self.job.check)

    @property
    def marked(self) -> range:
        return self.sent[self.current].marked_in(self.timeline)

    def timing_of(self, timeline: FrameTimes) -> Timing:
        return timeline.timing(Options(**self._only(_RETIMING)), self.format)

    @cached_property
    def parts(self) -> list[PlayedPart]:
        parts = []
        for sent in self.sent:
            if self.joins and not sent.clip.can_join:
                raise OptionError(f"{sent.clip.name}: only a file can be joined to others")
            timeline = self._timeline_of(sent.clip)
            marked = sent.marked_in(timeline)
            frames = timeline.ending_at(marked.start, marked[-1], self.timing_of(timeline))
            parts.append(PlayedPart(sent, timeline, frames, self.joins))
        return parts

    @property
    def part(self) -> range:
        return self.parts[self.current].frames

    @cached_property
    def in_view(self) -> int:
        return self.shown_at(self.at)

    def shown_at(self, number: int) -> int:
        """The frame that the output shows in its place."""
        timing, part = self.timing_of(self.timeline), self.part
        until = self.timeline.ending_at(part.start, min(max(number, part.start), part[-1]), timing)
        return self.timeline.shown(until, timing)[-1]

    @cached_property
    def output_name(self) -> str:
        """A name in the current folder, and never an input's."""
        stem, suffix = self.sent[0].clip.stem, suffix_of(self.format)
        words = [*(n for sent in self.sent for n in sent.clip.names), *self.chosen.words.values()]
        taken = {Path(word or "").name.casefold() for word in words}
        while f"{stem}{suffix}".casefold() in taken:
            stem += "-new"
        return f"{stem}{suffix}"

    @cached_property
    def captions(self) -> str | None:
        """Those on the strip, as the text of a file."""
        return as_webvtt(self.parts)

    @property
    def captions_name(self) -> str:
        return f"{self.sent[0].clip.stem}-captions.vtt"

    @cached_property
    def _asked(self) -> Given:
        if not self.captions:
            return self.chosen
        number = self.uploads.keep(self.captions_name, self.captions.encode(errors="replace"))
        self.cleanup.callback(self.uploads.remove, [number])
        values, words = self.chosen
        file = self.uploads[number]
        return Given(values | {"subtitles": file.path}, words | {"subtitles": file.name})

    @cached_property
    def _all_parsed(self) -> dict[str, Any]:
        return parse_values(Options, self._asked.values)

    @cached_property
    def _inapplicable(self) -> dict[str, str]:
        parsed = self._all_parsed
        unsuited = {name: why for name, why in self._unsuited(parsed) if name in parsed}
        others = {name: value for name, value in parsed.items() if name not in unsuited}
        return unsuited | set_aside(others, self.format, joins=self.joins)

    def _unsuited(self, parsed: dict[str, Any]) -> Iterator[tuple[str, str]]:
        """Options that were set for other clips than these."""
        timelines = [part.timeline for part in self.parts]
        for name in ("sheet", "delays") if self.joins else ():
            yield name, f"{flag(name)} is for one whole file"
        if len({timeline.size for timeline in timelines}) > 1 and parsed.get("crop") != AUTO:
            yield "crop", "--crop would cut every part, and they differ in size"
        if not any(timeline.source.is_yuv for timeline in timelines):
            yield "colorspace", "--colorspace is for video in YUV"
        if isinstance(parsed.get("plays"), str) and timelines[0].source.plays is None:
            yield "plays", "--plays source needs an animation"

    @property
    def aside(self) -> dict[str, str]:
        """The options that are left out, each with the reason."""
        if self.captions and "subtitles" in self.chosen.values:
            return {"subtitles": "--subtitles yields to those on the strip", **self._inapplicable}
        return self._inapplicable

    def _applying(self, options: dict[str, Any]) -> dict[str, Any]:
        """In the table's order."""
        return {n: options[n] for n in OFFERED if n in options and n not in self._inapplicable}

    @cached_property
    def parsed(self) -> dict[str, Any]:
        return self._applying(self._all_parsed)

    @cached_property
    def settings(self) -> Options:
        return Options(**self.parsed)

    @property
    def _trim(self) -> Choice:
        return {} if self.joins else self.timeline.as_options(self.part)

    @property
    def source(self) -> Any:
        """For `convert`, like `options`."""
        joined = [f"{part.sent.clip.origin}{part.fragment}" for part in self.parts]
        return joined if self.joins else self.clip.source

    @property
    def options(self) -> dict[str, Any]:
        return self._trim | self._applying(self._asked.values)

    @property
    def command(self) -> list[str]:
        joined = [part.sent.clip.names[0] + part.fragment for part in self.parts]
        options = self._trim | self._applying(self._asked.words)
        return command_words(joined if self.joins else self.clip.names, self.output_name, options)

    def survey(self, parsed: dict[str, Any]) -> Choice:
        """What the command line would choose for the whole, in place of such as `auto`."""
        origin = find_origin(self.source) if self.joins else self.clip.origin
        whole = parsed | parse_values(Options, self._trim)
        with surveyed(origin, "", self.format, whole, self.progress) as call:
            return call.chosen

    @cached_property
    def settled(self) -> dict[str, Any]:
        """With the bars, a tone curve and a game's size as the whole gives them, not one frame."""
        settings, clip = self.settings, self.sent[0].clip
        if AUTO not in (settings.tone, settings.crop) and not settings.pixel_scale:
            return self.parsed
        key = self.source, self._trim, [getattr(settings, n) for n in (*_RECUTTING, *_SURVEYED)]
        if not (known := clip.survey) or known[0] != key:
            known = clip.survey = key, self.survey(self.parsed)
        replaced = {"pixel_scale", "crop" if settings.crop == AUTO else ""}
        kept = {name: value for name, value in self.parsed.items() if name not in replaced}
        return kept | parse_values(Options, known[1])

    def previewer(self, number: int, origin: Origin) -> Previewer:
        """Of one part, as it comes out in the whole. `origin` is one of its clip's."""
        part, first = self.parts[number], self._first_previewer
        parsed = dict(first.parsed)
        if number:  # The first part sets the size.
            fit = first.parsed.get("fit", self.settings.fit)
            height, width = self._first_shape
            parsed |= {"width": width, "height": height, "fit": "pad" if fit == "inside" else fit}
            parsed.setdefault("scaler", self.settings.scaler)
        if subtitles := self.settings.subtitles:
            shift = part.start - starts_of(self.parts)[number]
            cues = (c._replace(start=c.start + shift, end=c.end + shift) for c in subtitles.cues)
            parsed["subtitles"] = replace(subtitles, cues=tuple(cues))
        return replace(first, origin=origin, timeline=part.timeline, parsed=parsed)

    @cached_property
    def _first_previewer(self) -> Previewer:
        first, for_others = self.parts[0], set_aside(self.settled, self.format, joins=False)
        own = {name: value for name, value in self.settled.items() if name not in for_others}
        alone = Previewer(first.sent.clip.origin, first.timeline, own, self.job.check, self.format)
        return alone.settled_at(first.frames.start)

    @cached_property
    def _first_shape(self) -> tuple[int, ...]:
        return self._first_previewer.captured(self.parts[0].frames[:1])[0].content.shape

    def progress(self, done: float, total: float | None) -> None:
        self.job.check()
        if total and (percent := int(100 * done / total)) != self._percent:
            self._percent = percent
            self.job.send("progress", percent=percent)
