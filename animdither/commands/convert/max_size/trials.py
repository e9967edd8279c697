"""Converting on trial in a temporary folder, and publishing the best result that fits."""

import logging
import os
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from animdither.commands.convert.max_size.ladder import Choice, Ladder
from animdither.commands.convert.max_size.multiples import any_fits, crisp_choices, widest_stride
from animdither.commands.convert.max_size.replay import Replay
from animdither.commands.convert.max_size.search import search
from animdither.commands.convert.once import convert_once
from animdither.commands.results import PixelArt, Result
from animdither.errors import AnimditherError, OptionError, cause
from animdither.formats import Format
from animdither.options.declaring import flag, only_set
from animdither.options.sizes import size_text
from animdither.options.table import Options
from animdither.palette.files.picture import is_still
from animdither.read.origin import find_origin
from animdither.runtime.progress import Progress
from animdither.write.output import Output

HOPELESS = 6  # times the limit, where the default is given up unfinished
_LEVERS = ("quality", "exact", "hold", "lossy", "fps", "width", "height", "upscale")


@dataclass(frozen=True)
class FittedResult(Result):
    chosen: Choice  # the options that were added to make it fit


class _Hopeless(Exception):
    pass


def convert_within(
    source: object,
    file: Output,
    format_: Format,
    limit: int,
    progress: Progress | None,
    options: Mapping[str, Any],
) -> FittedResult:
    """Like `convert`, into one file of at most `limit` bytes."""
    began = time.perf_counter()
    with file:
        try:
            with tempfile.TemporaryDirectory(
                prefix="animdither-", ignore_cleanup_errors=True
            ) as at:
                replay = Replay(source, Path(at, "source"))
                trials = _Trials(replay, Path(at), file.name, format_, limit, progress, options)
                best = trials.best()
                file.copy_from(Path(best.output))
        except OSError as error:
            raise AnimditherError(
                f"{file.name}: its trials in {tempfile.gettempdir()} failed: {cause(error)}"
            ) from None
    if progress:
        progress(1, 1)
    if best.chosen:
        logging.getLogger("animdither").info("%s: chose %s to fit", file.name, _flags(best.chosen))
    return replace(
        best,
        output=file.name,
        seconds=round(time.perf_counter() - began, 3),
        warnings=[trials.renamed(warning) for warning in best.warnings],
    )


@dataclass
class _Trials:
    replay: Replay
    folder: Path
    name: str  # the output's
    format: Format
    limit: int
    progress: Progress | None
    options: Mapping[str, Any]
    results: list[FittedResult] = field(default_factory=list)
    begun: int = 0

    def best(self) -> FittedResult:
        try:
            default = self._default_size()
            if default is None or default > self.limit:
                self._shrink(default)
        except AnimditherError as error:
            raise type(error)(self.renamed(str(error))) from None
        if fitting := [result for result in self.results if result.bytes <= self.limit]:
            return max(fitting, key=lambda result: result.bytes)
        smallest = min(self.results, key=lambda result: result.bytes)
        means = f", with {_flags(smallest.chosen)}" if smallest.chosen else ""
        kept = [flag(option) for option in only_set(self.options) if option in _LEVERS]
        raise AnimditherError(
            f"{self.name}: cannot fit in {size_text(self.limit)}; the smallest size reached is "
            f"{size_text(smallest.bytes)}{means}; raise --max-size"
            + (f" or drop {', '.join(kept)}" if kept else " or shorten the clip")
        )

    def _shrink(self, default: int | None) -> None:
        ladder, art = self._ladder()
        # A finished trial has seen the whole clip, but only one that is sure to finish may count.
        art = self.results[0].pixel_art if default else art
        if not (art and (choices := crisp_choices(ladder, art.cell))):
            return search(ladder, self.limit, default, self._size_of)
        if any_fits(choices, self.limit, self._size_of):
            return None
        last = self.results[-1]
        rest = replace(
            ladder,
            rate=ladder.rate and ladder.rate / widest_stride(ladder),
            size=ladder.size and _unscaled(last, self.options),
        )

        def size_of(choice: Choice) -> int:
            resizes = bool(choice.keys() & {"width", "height"})
            kept = {name: v for name, v in last.chosen.items() if name == "fps" or not resizes}
            return self._size_of(kept | choice)

        return search(rest, self.limit, last.bytes, size_of)

    def renamed(self, message: str) -> str:
        """The message with the user's names for our temporary files."""
        for number in range(1, self.begun + 1):
            message = message.replace(os.fspath(self._output(number)), self.name)
        return self.replay.renamed(message)

    def _output(self, number: int) -> Path:
        return self.folder / str(number) / "trial"

    def _default_size(self) -> int | None:
        """None if it is far over the limit, whether or not the trial was stopped in time.

        So the result never depends on timing.
        """
        most = HOPELESS * self.limit
        with suppress(_Hopeless):
            size = self._size_of({}, None if self.replay.is_recording else most)
            return size if size <= most else None
        return None

    def _size_of(self, choice: Choice, most: int | None = None) -> int:
        self.begun += 1
        output = self._output(self.begun)
        output.parent.mkdir()

        def watch(done: float, total: float | None) -> None:
            if most and _largest_file(output.parent) > most:
                raise _Hopeless
            if self.progress:  # Each trial gets half of what is left of the bar.
                self.progress(1 - (2 - (done / total if total else 0)) / 2**self.begun, 1)

        settings = Options.parse({**self.options, **choice}, self.format)
        origin = find_origin(self.replay.reading())
        result = convert_once(origin, Output(output, overwrite=False), self.format, settings, watch)
        self.results.append(FittedResult(**vars(result), chosen=choice))
        return result.bytes

    def _ladder(self) -> tuple[Ladder, PixelArt | None]:
        from animdither.pipeline.glance import glance  # late: it loads LLVM

        given, source = set(only_set(self.options)), self.replay.reading()
        settings = Options.parse(self.options, self.format)
        size, rate, found = glance(find_origin(source), settings, self.format)
        # For pictures --fps is their rate, and a lower one would make them last longer.
        path = Path(source) if isinstance(source, str | os.PathLike) else None
        is_timed = path and os.path.isfile(path) and not is_still(path)  # noqa: PTH113
        ladder = Ladder(
            quality_is_free="quality" not in given and self._allows(quality=1),
            colors_are_free=not given & {"palette", "colors"},
            rate=rate if is_timed and "fps" not in given else None,
            size=None if given & {"width", "height"} else size,
        )
        return ladder, found and PixelArt.of(found)

    def _allows(self, **more: object) -> bool:
        with suppress(OptionError):
            Options.parse({**self.options, **more}, self.format)
            return True
        return False


def _unscaled(result: Result, options: Mapping[str, Any]) -> tuple[int, int]:
    upscale = int(options.get("upscale") or 1)
    return result.width // upscale, result.height // upscale


def _largest_file(folder: Path) -> int:
    with suppress(OSError):  # A draft may be renamed meanwhile.
        return max((path.stat().st_size for path in folder.iterdir()), default=0)
    return 0


def _flags(choice: Choice) -> str:
    return " ".join(f"{flag(name)} {value}" for name, value in choice.items())
