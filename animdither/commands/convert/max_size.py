"""--max-size: converting on trial in a temporary folder, and publishing the best that fits."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from animdither.commands.choosing import Invocation, as_flags
from animdither.commands.convert.ladder import (
    Ladder,
    any_fits,
    crisp_choices,
    search,
    widest_stride,
)
from animdither.commands.convert.once import convert_once, unchanged_gif
from animdither.commands.convert.site import LosslessArt, SiteLimits
from animdither.commands.results import Choice, PixelArt, Result
from animdither.errors import AnimditherError, OptionError
from animdither.options.declaring import flag, only_set
from animdither.options.values import size_text
from animdither.pipeline.probe import probe
from animdither.read.origin import Pushed
from animdither.runtime.spool import keeping, temporary_folder
from animdither.write.output import Output

HOPELESS = 6  # times the limit, where the default is given up unfinished
_LEVERS = ("quality", "exact", "hold", "lossy", "fps", "width", "height", "upscale")


class _Hopeless(Exception):
    pass


def convert_within(call: Invocation, file: Output) -> Result:
    """Into one file, within --max-size and the limits of --for. `call` gets what was chosen."""
    settings = call.settings()
    site = SiteLimits(call, settings) if settings.for_ else None
    lossless = site.lossless if site else LosslessArt(call, settings)
    limit = site.bytes if site else settings.max_size or 0
    with file, keeping(f"the trials of {file.name}"), temporary_folder() as folder:
        best = _Trials(call, Path(folder), limit, lossless).best(site)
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
    done: list[_Attempt] = field(default_factory=list)
    begun: int = 0

    def best(self, site: SiteLimits | None) -> _Attempt:
        if site:
            site.choose_sides()
            site.choose_rate()
        if site and site.counts_frames:
            site.choose_frames(self._whole_default)
        default = self._default_size()
        if default is None or default > self.limit:
            self._shrink(default, site.scale if site else 1)
        if fitting := [trial for trial in self.done if trial.result.bytes <= self.limit]:
            return max(fitting, key=lambda trial: trial.result.bytes)
        smallest = min(self.done, key=lambda trial: trial.result.bytes)
        means = f", with {as_flags(smallest.choice)}" if smallest.choice else ""
        kept = [flag(option) for option in only_set(self.call.given) if option in _LEVERS]
        raise AnimditherError(
            f"{self.call.name}: cannot fit in {size_text(self.limit)}; the smallest size reached "
            f"is {size_text(smallest.result.bytes)}{means}; raise --max-size"
            + (f" or drop {', '.join(kept)}" if kept else " or shorten the clip")
        )

    def _shrink(self, default: int | None, scale: float) -> None:
        """`scale` is what a site's limits have done to the picture already."""
        ladder, art = self._ladder()
        # A finished trial has seen the whole clip, but only one that is sure to finish may count.
        art = self.done[0].result.pixel_art if default else art
        cell = art.cell if art else self.lossless.cell
        choices = cell and crisp_choices(
            ladder, (cell[0] * scale, cell[1] * scale), self.lossless.scaler
        )
        if not choices:
            return search(ladder, self.limit, default, self._size_of)
        if any_fits(choices, self.limit, self._size_of):
            return None
        last = self.done[-1]
        rest = replace(
            ladder,
            rate=ladder.rate and ladder.rate / widest_stride(ladder),
            size=ladder.size and _unscaled(last.result, self.call.settings().upscale),
        )

        def size_of(choice: Choice) -> int:
            resizes = bool(choice.keys() & {"width", "height"})
            kept = {name: v for name, v in last.choice.items() if name == "fps" or not resizes}
            return self._size_of(kept | choice)

        return search(rest, self.limit, last.result.bytes, size_of)

    def _whole_default(self) -> Result:
        self.done.clear()  # They broke a limit of the site.
        self._size_of({})
        return self.done[0].result

    def _default_size(self) -> int | None:
        """None if it is far over the limit, whether or not the trial was stopped in time.

        So the result never depends on timing.
        """
        most = HOPELESS * self.limit
        if self.done:
            return self.done[0].result.bytes
        with suppress(_Hopeless):
            size = self._size_of({}, most)
            return size if size <= most else None
        return None

    def _size_of(self, choice: Choice, most: int | None = None) -> int:
        self.begun += 1
        call, output = self.call, self.folder / str(self.begun) / "trial"
        output.parent.mkdir()

        def watch(done: float, total: float | None) -> None:
            if most and _largest_file(output.parent) > most:
                raise _Hopeless
            if call.progress:  # Each trial gets half of what is left of the bar.
                call.progress(1 - (2 - (done / total if total else 0)) / 2**self.begun, 1)

        if "scaler" in call.given:
            choice = {name: value for name, value in choice.items() if name != "scaler"}
        file, settings = Output(output, name=call.name), call.settings(**choice)
        gif = unchanged_gif(call.origin, call.format, {**call.given, **call.chosen, **choice})
        result = convert_once(call.origin, file, call.format, settings, watch, gif)
        self.done.append(_Attempt(choice, output, result))
        return result.bytes

    def _ladder(self) -> tuple[Ladder, PixelArt | None]:
        call, given = self.call, set(only_set(self.call.given))
        settings, origin = call.settings(), call.origin
        seen = probe(origin, settings, call.format)
        # For pictures --fps is their rate, and a lower one would make them last longer.
        is_timed = seen.has_own_timing and not isinstance(origin, Pushed)
        is_sized = given & {"width", "height"} or settings.fit != "inside"
        ladder = Ladder(
            quality_is_free="quality" not in given and self._allows(quality=1),
            colors_are_free=not given & {"palette", "colors"},
            rate=seen.rate if is_timed and "fps" not in given else None,
            size=None if is_sized else seen.size,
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
