"""One job for each input, and running them on this machine."""

import glob
import os
import unicodedata
from collections.abc import Generator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from animdither.commands.convert.convert import convert
from animdither.commands.results import Result
from animdither.errors import OUT_OF_MEMORY, AnimditherError, OptionError
from animdither.formats import COUNTER, FRAMES, format_of
from animdither.runtime.run import Progress


class Job(NamedTuple):
    source: str
    output: Path


Outcome = Result | str  # what was written, or why nothing was


def plan(inputs: list[str], folder: Path, suffix: str) -> list[Job]:
    """Raises if two jobs would write one file, or one would replace another's input."""
    if "-" in inputs:
        raise OptionError("a batch cannot read standard input; give files")
    sources = [source for given in inputs for source in _expanded(given)]
    jobs = [Job(source, folder / f"{_stem(source)}{suffix}") for source in sources]
    readers = {_identity(job.source): job for job in jobs}
    writers: dict[str, Job] = {}
    for job in jobs:
        output = _identity(job.output)
        if (other := writers.setdefault(output, job)) is not job:
            raise OptionError(
                f"{other.source} and {job.source} would both be written to {job.output}; "
                "rename one, or convert them in separate batches"
            )
        if (other := readers.get(output, job)) is not job:
            raise OptionError(
                f"{job.source} would be written over the input {other.source}; "
                "choose another --out-dir"
            )
    return jobs


def _expanded(given: str) -> list[str]:
    """Windows leaves wildcards to the program."""
    return [given] if os.path.lexists(given) else sorted(glob.glob(given)) or [given]  # noqa: PTH207


def _stem(source: str) -> str:
    path = Path(os.path.abspath(source))  # noqa: PTH100 (`.` has a name, and a link keeps its own)
    if os.path.exists(path):  # noqa: PTH110
        return path.name if path.is_dir() else path.stem
    return COUNTER.sub("", path.stem).strip("-_. ") or path.parent.name


def _identity(path: str | Path) -> str:
    """Equal for names that are one file on Windows or macOS, wherever the outputs may go next."""
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()


def run(job: Job, options: Mapping[str, Any], progress: Progress | None = None) -> Outcome:
    if format_of(os.fspath(job.output)) is FRAMES:
        return f"{job.source}: {job.output} would be a pattern for frames; rename the input"
    try:
        return convert(job.source, job.output, progress=progress, **options)
    except AnimditherError as error:
        return str(error)
    except MemoryError:
        return f"{job.source}: {OUT_OF_MEMORY}"


def run_here(
    jobs: list[Job], options: Mapping[str, Any], progress: Progress
) -> Generator[tuple[Job, Outcome], None, None]:
    """In turn, since each conversion uses all cores."""

    def report(finished: int, done: float, total: float | None) -> None:
        progress(finished + (done / total if total else 0), len(jobs))

    for number, job in enumerate(jobs):
        yield job, run(job, options, partial(report, number))
        progress(number + 1, len(jobs))
