"""The options that stand for others, once the clip has been seen, such as --crop auto."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeVar

from animdither.commands.results import Choice, Summary
from animdither.formats import FRAMES, Format
from animdither.frames import Rectangle
from animdither.options.declaring import flag, parse_values
from animdither.options.table import Options
from animdither.options.values import AUTO, OFF
from animdither.read.origin import Origin, joins, spooled
from animdither.runtime.run import Progress, Run, part_of

Done = TypeVar("Done", bound=Summary)

SURVEY_SHARE = 0.4  # of what is left of the progress bar
_TRY_INSTEAD = "--crossfade T or --bounce can make a loop of any clip that moves"


@dataclass
class Invocation:
    """A command's options as they were given, and those that have been chosen for it so far."""

    origin: Origin  # which can be read as often as the options need
    name: str  # the output's, for notices
    format: Format
    given: Mapping[str, Any]  # parsed, so that no file is read twice
    progress: Progress | None
    chosen: Choice = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def settings(self, **more: object) -> Options:
        """None takes an option out."""
        others = {**self.chosen, **more}
        kept = {name: value for name, value in self.given.items() if name not in others}
        return Options.checked(
            kept | parse_values(Options, others), self.format, joins=joins(self.origin)
        )

    def choose(self, choice: Choice, purpose: str) -> None:
        self.chosen |= choice
        if choice:
            self.notify(f"chose {as_flags(choice)} {purpose}")

    def notify(self, notice: str) -> None:
        logging.getLogger("animdither").info("%s: %s", self.name, notice)

    def completed(self, summary: Done) -> Done:
        """With what was chosen and warned of before the run."""
        if "flicker" in summary.chosen:
            self.notify("blended a sprite that flickers; --flicker off shows only true frames")
        warnings = [*self.warnings, *summary.warnings]
        chosen = self.chosen | summary.chosen
        return replace(summary, output=self.name, warnings=warnings, chosen=chosen)

    def drop(self, name: str) -> None:
        self.given = {other: value for other, value in self.given.items() if other != name}

    def survey_run(self) -> Run:
        progress, self.progress = part_of(self.progress, SURVEY_SHARE)
        return Run(self.settings().threads, progress)


def as_flags(choice: Choice) -> str:
    return " ".join(f"{flag(name)} {value}" for name, value in choice.items())


@contextmanager
def surveyed(
    origin: Origin, name: str, format_: Format, parsed: Mapping[str, Any], progress: Progress | None
) -> Iterator[Invocation]:
    """The call, with no such option left. Each looks only at what those before it have kept."""
    settings = Options.checked(parsed, format_, joins=joins(origin))
    is_surveyed = (
        settings.find_loop or settings.pixel_scale or AUTO in (settings.crop, settings.tone)
    )
    is_read_again = bool(is_surveyed or settings.max_size or settings.for_)
    with spooled(origin, is_read_again=is_read_again) as origin:
        call = Invocation(origin, name, format_, parsed, progress)
        if settings.find_loop:
            _choose_loop(call, settings)
        if settings.crop == AUTO:
            _choose_crop(call)
        if settings.tone == AUTO:
            _choose_tone(call)
        if settings.pixel_scale:
            _choose_game_size(call, settings.pixel_scale)
        yield call


def _choose_loop(call: Invocation, settings: Options) -> None:
    from animdither.pipeline.probe import loop_in  # late: it loads LLVM

    with call.survey_run() as run:
        loop = loop_in(call.origin, settings, run)
    call.drop("find_loop")
    if not loop:
        call.warnings.append(
            "--find-loop found no part of a second or more that moves, so the whole clip was kept"
            + ("" if settings.crossfade or settings.bounce else f"; {_TRY_INSTEAD}")
        )
        return
    start, first = settings.start, settings.frames.first if settings.frames else 0
    choice: Choice = {"start": as_time(start + loop.start), "end": as_time(start + loop.end)}
    if settings.frames:
        choice = {"frames": f"{first + loop.first}:{first + loop.stop}"}
    call.choose(choice, "as the loop")
    if not (loop.is_good or settings.crossfade or settings.bounce):
        call.warnings.append(
            f"nothing loops well, and even {as_flags(choice)} jumps at its end; {_TRY_INSTEAD}"
        )


def as_time(seconds: Fraction) -> int | float:
    """The reader allows for more rounding than this."""
    return int(seconds) if seconds.denominator == 1 else float(round(seconds, 4))


def as_delay(rate: Fraction) -> str:
    return str(1000 / rate)


def _choose_crop(call: Invocation) -> None:
    from animdither.pipeline.probe import crop_of

    with call.survey_run() as run:
        crop = crop_of(call.origin, call.settings(), run)
    call.drop("crop")
    if crop:
        call.choose(
            {"crop": f"{crop.width}x{crop.height}+{crop.left}+{crop.top}"}, "to cut the bars"
        )
    else:
        call.notify("--crop auto found no bars, and cut nothing")


def _choose_tone(call: Invocation) -> None:
    from animdither.pipeline.probe import curve_for

    # The parts of a split job must agree with each other, and with the whole.
    settings = call.settings(frames=None) if call.format is FRAMES else call.settings()
    with call.survey_run() as run:
        curve = curve_for(call.origin, settings, run)
    call.drop("tone")
    purpose = "to suit the palette" if curve else "since the clip suits the palette as it is"
    call.choose({"tone": str(curve or OFF)}, purpose)


def _choose_game_size(call: Invocation, multiple: int) -> None:
    """One pixel for each of the game's, which is dithered and then repeated."""
    from animdither.pipeline.probe import game_grid

    settings = call.settings()
    with call.survey_run() as run:
        grid = game_grid(call.origin, settings, call.format, run)
    left, width, columns = grid.across.whole_cells(grid.size[0])
    top, height, rows = grid.down.whole_cells(grid.size[1])
    choice = Choice()
    if (width, height) != grid.size:
        x, y, *_ = settings.crop if isinstance(settings.crop, Rectangle) else (0, 0)
        choice["crop"] = f"{width}x{height}+{x + left}+{y + top}"
    scaler = "area" if grid.is_recovered else "nearest"  # for what is off the grid, or for all
    choice |= {"width": columns, "height": rows, "fit": "stretch", "scaler": scaler}
    call.drop("pixel_scale")
    call.choose(choice | {"upscale": multiple}, f"for a game of {columns}x{rows} pixels")
