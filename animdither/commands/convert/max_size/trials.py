"""Converting on trial in a temporary folder, and publishing the best result that fits."""

import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from animdither.commands.choosing import Call, as_flags
from animdither.commands.convert.lossless import LosslessArt
from animdither.commands.convert.max_size.ladder import Ladder
from animdither.commands.convert.max_size.multiples import any_fits, crisp_choices, widest_stride
from animdither.commands.convert.max_size.search import search
from animdither.commands.convert.once import convert_once
from animdither.commands.convert.site import SiteLimits
from animdither.commands.results import Choice, PixelArt, Result
from animdither.errors import AnimditherError, OptionError, cause
from animdither.options.declaring import flag, only_set
from animdither.options.sizes import size_text
from animdither.read.pushed import Pushed
from animdither.write.output import Output

HOPELESS = 6  # times the limit, where the default is given up unfinished
_LEVERS = ("quality", "exact", "hold", "lossy", "fps", "width", "height", "upscale")


class _Hopeless(Exception):
    pass


def convert_within(call: Call, file: Output) -> Result:
    """Into one file, within --max-size and the limits of --for. `call` gets what was chosen."""
    settings = call.settings()
    with file:
        site = SiteLimits(call, settings) if settings.for_ else None
        lossless = site.lossless if site else LosslessArt(call, settings)
        try:
            with tempfile.TemporaryDirectory(
                prefix="animdither-", ignore_cleanup_errors=True
            ) as at:
                limit = site.bytes if site else settings.max_size or 0
                trials = _Trials(call, Path(at), limit, lossless)
                best = trials.best(site)
                file.copy_from(Path(best.output))
        except OSError as error:
            raise AnimditherError(
                f"{file.name}: its trials in {tempfile.gettempdir()} failed: {cause(error)}"
            ) from None
    if call.progress:
        call.progress(1, 1)
    call.choose(best.chosen, f"to fit {size_text(limit)}")
    warnings = [*map(trials.renamed, best.warnings), *(site.warnings(best) if site else [])]
    return replace(best, warnings=warnings, chosen=trials.found[best.output])


@dataclass
class _Trials:
    call: Call
    folder: Path
    limit: int
    lossless: LosslessArt
    results: list[Result] = field(default_factory=list)  # each with what the search chose for it
    found: dict[str, Choice] = field(default_factory=dict)  # by each output's own run
    begun: int = 0

    def best(self, site: SiteLimits | None) -> Result:
        try:
            if site:
                site.choose_sides()
            if site and site.counts_frames:
                site.choose_frames(self._whole_default)
            default = self._default_size()
            if default is None or default > self.limit:
                self._shrink(default, site.scale if site else 1)
        except AnimditherError as error:
            raise type(error)(self.renamed(str(error))) from None
        if fitting := [result for result in self.results if result.bytes <= self.limit]:
            return max(fitting, key=lambda result: result.bytes)
        smallest = min(self.results, key=lambda result: result.bytes)
        means = f", with {as_flags(smallest.chosen)}" if smallest.chosen else ""
        kept = [flag(option) for option in only_set(self.call.given) if option in _LEVERS]
        raise AnimditherError(
            f"{self.call.name}: cannot fit in {size_text(self.limit)}; the smallest size reached "
            f"is {size_text(smallest.bytes)}{means}; raise --max-size"
            + (f" or drop {', '.join(kept)}" if kept else " or shorten the clip")
        )

    def _shrink(self, default: int | None, scale: float) -> None:
        """`scale` is what a site's limits have done to the picture already."""
        ladder, art = self._ladder()
        # A finished trial has seen the whole clip, but only one that is sure to finish may count.
        art = self.results[0].pixel_art if default else art
        cell = art.cell if art else self.lossless.cell
        choices = cell and crisp_choices(
            ladder, (cell[0] * scale, cell[1] * scale), self.lossless.scaler
        )
        if not choices:
            return search(ladder, self.limit, default, self._size_of)
        if any_fits(choices, self.limit, self._size_of):
            return None
        last = self.results[-1]
        rest = replace(
            ladder,
            rate=ladder.rate and ladder.rate / widest_stride(ladder),
            size=ladder.size and _unscaled(last, self.call.settings().upscale),
        )

        def size_of(choice: Choice) -> int:
            resizes = bool(choice.keys() & {"width", "height"})
            kept = {name: v for name, v in last.chosen.items() if name == "fps" or not resizes}
            return self._size_of(kept | choice)

        return search(rest, self.limit, last.bytes, size_of)

    def renamed(self, message: str) -> str:
        """The message with the output's name for our temporary files."""
        for number in range(1, self.begun + 1):
            message = message.replace(os.fspath(self._output(number)), self.call.name)
        return message

    def _output(self, number: int) -> Path:
        return self.folder / str(number) / "trial"

    def _whole_default(self) -> Result:
        self.results.clear()  # They broke a limit of the site.
        self._size_of({})
        return self.results[0]

    def _default_size(self) -> int | None:
        """None if it is far over the limit, whether or not the trial was stopped in time.

        So the result never depends on timing.
        """
        most = HOPELESS * self.limit
        if self.results:
            return self.results[0].bytes
        with suppress(_Hopeless):
            size = self._size_of({}, most)
            return size if size <= most else None
        return None

    def _size_of(self, choice: Choice, most: int | None = None) -> int:
        self.begun += 1
        call, output = self.call, self._output(self.begun)
        output.parent.mkdir()

        def watch(done: float, total: float | None) -> None:
            if most and _largest_file(output.parent) > most:
                raise _Hopeless
            if call.progress:  # Each trial gets half of what is left of the bar.
                call.progress(1 - (2 - (done / total if total else 0)) / 2**self.begun, 1)

        if "scaler" in call.given:
            choice = {name: value for name, value in choice.items() if name != "scaler"}
        file, settings = Output(output, overwrite=False), call.settings(**choice)
        result = convert_once(call.replay.origin(), file, call.format, settings, watch)
        self.results.append(replace(result, chosen=choice))
        self.found[result.output] = result.chosen
        return result.bytes

    def _ladder(self) -> tuple[Ladder, PixelArt | None]:
        from animdither.pipeline.glance import glance  # late: it loads LLVM

        call, given = self.call, set(only_set(self.call.given))
        settings, origin = call.settings(), call.replay.origin()
        seen = glance(origin, settings, call.format)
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
