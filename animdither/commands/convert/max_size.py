"""--max-size: converting on trial in a temporary folder, and publishing the best that fits."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from animdither.commands.choosing import Invocation, as_flags
from animdither.commands.convert.ladder import (
    Ladder,
    best_quality,
    crisp_choices,
    first_fit,
    search,
    widest_stride,
)
from animdither.commands.convert.likeness import Comparer
from animdither.commands.convert.once import convert_once, unchanged_gif
from animdither.commands.convert.site import LosslessArt, SiteLimits
from animdither.commands.results import Choice, PixelArt, Result
from animdither.errors import AnimditherError, OptionError
from animdither.options.declaring import flag, only_set
from animdither.options.values import BEST, size_text
from animdither.pipeline.probe import probe
from animdither.read.origin import Pushed
from animdither.runtime.spool import keeping, temporary_folder
from animdither.write.output import Output

HOPELESS = 6  # times the limit, where the default is given up unfinished
LEFT_OVER = 0.7  # Each trial leaves this much of what is left of the progress bar.
_SIDES = {"width", "height"}
_LEVERS = ("quality", "exact", "hold", "lossy", "fps", "width", "height", "upscale")


class _Hopeless(Exception):
    pass


def convert_within(call: Invocation, file: Output) -> Result:
    """Into one file, within --max-size and the limits of --for. `call` gets what was chosen."""
    if wants_best := call.given.get("quality") == BEST:
        call.drop("quality")
    settings = call.settings()
    site = SiteLimits(call, settings) if settings.for_ else None
    lossless = site.lossless if site else LosslessArt(call, settings)
    limit = site.bytes if site else settings.max_size or 0
    with file, keeping(f"the trials of {file.name}"), temporary_folder() as folder:
        best = _Trials(call, Path(folder), limit, lossless, site).best(wants_best)
        file.copy_from(best.file)
    if call.progress:
        call.progress(1, 1)
    call.choose(best.choice, f"to fit {size_text(limit)}")
    warnings = [*best.result.warnings, *(site.warnings(best.result) if site else [])]
    return replace(best.result, warnings=warnings)


class _Attempt(NamedTuple):
    choice: Choice
    file: Path
    result: Result


@dataclass
class _Trials:
    call: Invocation
    folder: Path
    limit: int
    lossless: LosslessArt
    site: SiteLimits | None
    done: list[_Attempt] = field(default_factory=list)
    begun: int = 0
    base: Choice = field(default_factory=dict)  # what pixel art has given up before the search

    def __post_init__(self) -> None:
        self._comparer = Comparer(self.call, lambda *_: self._report(1))
        self._likenesses: dict[Path, float] = {}

    def best(self, wants_best: bool) -> _Attempt:
        if site := self.site:
            site.choose_sides()
            site.choose_rate()
        if site and site.counts_frames:
            site.choose_frames(self._whole_default)
        default = self._default_size()
        if default is not None and default <= self.limit:
            return self._attempt(best_quality(self.limit, self) if wants_best else {})
        if (choice := self._shrink(default, site.scale if site else 1)) is not None:
            return self._attempt(choice)
        smallest = min(self.done, key=lambda trial: trial.result.bytes)
        means = f", with {as_flags(smallest.choice)}" if smallest.choice else ""
        kept = [flag(option) for option in only_set(self.call.given) if option in _LEVERS]
        raise AnimditherError(
            f"{self.call.name}: cannot fit in {size_text(self.limit)}; the smallest size reached "
            f"is {size_text(smallest.result.bytes)}{means}; raise --max-size"
            + (f" or drop {', '.join(kept)}" if kept else " or shorten the clip")
        )

    def size_of(self, choice: Choice) -> int:
        return self._attempt(choice).result.bytes

    def likeness_of(self, choice: Choice) -> float:
        choice, file, result = self._attempt(choice)
        if file not in self._likenesses:
            self._likenesses[file] = self._comparer.score(file, choice, result.duration)
        return self._likenesses[file]

    def _shrink(self, default: int | None, scale: float) -> Choice | None:
        """`scale` is what a site's limits have done to the picture already."""
        ladder, art = self._ladder()
        # A finished trial has seen the whole clip, but only one that is sure to finish may count.
        art = self.done[0].result.pixel_art if default else art
        cell = art.cell if art else self.lossless.cell
        choices = cell and crisp_choices(
            ladder, (cell[0] * scale, cell[1] * scale), self.lossless.scaler
        )
        if not choices:
            return search(ladder, self.limit, default, self)
        if choice := first_fit(choices, self.limit, self):
            return choice
        self.base, _, last = self._attempt(choices[-1])
        rest = replace(
            ladder,
            rate=ladder.rate and ladder.rate / widest_stride(ladder),
            size=ladder.size and _unscaled(last, self.call.settings().upscale),
            effort_is_free=False,
        )
        return search(rest, self.limit, last.bytes, self)

    def _whole_default(self) -> Result:
        self.done.clear()  # They broke a limit of the site.
        return self._attempt({}).result

    def _default_size(self) -> int | None:
        """None if it is far over the limit, whether or not the trial was stopped in time.

        So the result never depends on timing.
        """
        most = HOPELESS * self.limit
        if self.done:
            return self.done[0].result.bytes
        with suppress(_Hopeless):
            size = self._attempt({}, most).result.bytes
            return size if size <= most else None
        return None

    def _attempt(self, choice: Choice, most: int | None = None) -> _Attempt:
        choice = self._in_full(choice)
        for attempt in self.done:
            if attempt.choice == choice:
                return attempt
        self.begun += 1
        call, output = self.call, self.folder / str(self.begun) / "trial"
        output.parent.mkdir()

        def watch(done: float, total: float | None) -> None:
            if most and _largest_file(output.parent) > most:
                raise _Hopeless
            self._report(done / total if total else 0)

        file, settings = Output(output, name=call.name), call.settings(**choice)
        gif = unchanged_gif(call.origin, call.format, {**call.given, **call.chosen, **choice})
        result = convert_once(call.origin, file, call.format, settings, watch, gif)
        self.done.append(_Attempt(choice, output, result))
        return self.done[-1]

    def _in_full(self, choice: Choice) -> Choice:
        replaced = _SIDES if choice.keys() & _SIDES else ()
        choice = {name: v for name, v in self.base.items() if name not in replaced} | choice
        if "scaler" in self.call.given:
            choice.pop("scaler", None)
        return self.site.in_shape(choice) if self.site else choice

    def _report(self, share: float) -> None:
        """`share` is how much of the latest trial is done."""
        if progress := self.call.progress:
            progress(1 - LEFT_OVER ** (self.begun - 1 + share), 1)

    def _ladder(self) -> tuple[Ladder, PixelArt | None]:
        call, given = self.call, set(only_set(self.call.given))
        settings, origin = call.settings(), call.origin
        seen = probe(origin, settings, call.format)
        # For pictures --fps is their rate, and a lower one would make them last longer.
        is_timed = seen.has_own_timing and not isinstance(origin, Pushed)
        least = self.site.least_width if self.site else None
        is_sized = given & _SIDES or (settings.fit != "inside" and not least)
        ladder = Ladder(
            quality_is_free="quality" not in given and self._allows(quality=1),
            colors_are_free=not given & {"palette", "colors"},
            rate=seen.rate if is_timed and "fps" not in given else None,
            size=None if is_sized else seen.size,
            effort_is_free="effort" not in given,
            least_side=least or 0,
        )
        return ladder, seen.pixel_art and PixelArt.of(seen.pixel_art)

    def _allows(self, **more: object) -> bool:
        with suppress(OptionError):
            self.call.settings(**more)
            return True
        return False


def _unscaled(result: Result, upscale: int) -> tuple[int, int]:
    return result.width // upscale, result.height // upscale


def _largest_file(folder: Path) -> int:
    with suppress(OSError):  # A draft may be renamed meanwhile.
        return max((path.stat().st_size for path in folder.iterdir()), default=0)
    return 0
