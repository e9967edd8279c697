"""The `batch` command: a job for each input, run on this machine or on a cluster."""

import glob
import logging
import os
import secrets
import shutil
import unicodedata
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from animdither.commands.convert import convert
from animdither.commands.destination import option_files, with_sheet
from animdither.commands.results import Result
from animdither.errors import (
    OUT_OF_MEMORY,
    AnimditherError,
    OptionError,
    cause,
    failing_as,
    writing,
)
from animdither.formats import COUNTER, FRAMES, format_named, format_of, suffix_of
from animdither.options.table import FILE_OPTIONS, Options
from animdither.read.atlas import Atlas
from animdither.read.parts import file_in
from animdither.runtime.run import Progress
from animdither.write.output import Inputs, Output, atlas_path

CONNECT_SECONDS = 10


class BatchJob(NamedTuple):
    source: str
    output: Path


Outcome = Result | str  # what was written, or why nothing was


def batch(
    inputs: list[str],
    folder: Path,
    options: Mapping[str, Any],
    *,
    format_name: str,
    scheduler: str | None,
    progress: Progress,
    on_finished: Callable[[Outcome], None],
) -> dict[BatchJob, Outcome]:
    """How each job ended, in the inputs' order."""
    format_ = with_sheet(format_named(format_name), options)
    settings = Options.parse(options, format_)
    jobs = plan(inputs, folder, suffix_of(format_))
    others = Inputs(option_files(options))
    for job in jobs:
        for path in _files(job.output, options):
            others.protect(path)
    # So that their files are read once, and here.
    atlas = settings.sheet if isinstance(settings.sheet, Atlas) else options.get("sheet")
    options = {**options, "palette": settings.palette, "sheet": atlas}
    outcomes: dict[BatchJob, Outcome] = {}
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        with failing_as(f"{folder}: cannot be made a folder"):
            folder.mkdir(parents=True, exist_ok=True)
        running = (
            run_on(client, jobs, options, progress) if client else run_here(jobs, options, progress)
        )
        for job, outcome in stack.enter_context(closing(running)):
            outcomes[job] = outcome
            on_finished(outcome)
    return {job: outcomes[job] for job in jobs}


def plan(inputs: list[str], folder: Path, suffix: str) -> list[BatchJob]:
    """Raises if two jobs would write one file, or one would replace another's input."""
    if "-" in inputs:
        raise OptionError("a batch cannot read standard input; give files")
    sources = [source for given in inputs for source in _expanded(given)]
    jobs = [BatchJob(source, folder / f"{_stem(source)}{suffix}") for source in sources]
    readers = {_identity(file_in(job.source)): job for job in jobs}
    writers: dict[str, BatchJob] = {}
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


def _files(output: Path, options: Mapping[str, Any]) -> list[Path]:
    return [output, atlas_path(output)] if options.get("as_sheet") else [output]


def _expanded(given: str) -> list[str]:
    """Windows leaves wildcards to the program."""
    return [given] if os.path.lexists(given) else sorted(glob.glob(given)) or [given]  # noqa: PTH207


def _stem(source: str) -> str:
    path = Path(os.path.abspath(file_in(source)))  # noqa: PTH100 (`.` has a name, and a link keeps its own)
    if os.path.exists(path):  # noqa: PTH110
        return path.name if path.is_dir() else path.stem
    return COUNTER.sub("", path.stem).strip("-_. ") or path.parent.name


def _identity(path: str | Path) -> str:
    """Equal for names that are one file on Windows or macOS, wherever the outputs may go next."""
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()


def run(job: BatchJob, options: Mapping[str, Any], progress: Progress | None = None) -> Outcome:
    if format_of(os.fspath(job.output)) is FRAMES:
        return f"{job.source}: {job.output} would be a pattern for frames; rename the input"
    try:
        return convert(job.source, job.output, progress=progress, **options)
    except AnimditherError as error:
        return str(error)
    except MemoryError:
        return f"{job.source}: {OUT_OF_MEMORY}"


def run_here(
    jobs: list[BatchJob], options: Mapping[str, Any], progress: Progress
) -> Generator[tuple[BatchJob, Outcome], None, None]:
    """In turn, since each conversion uses all cores."""

    def report(finished: int, done: float, total: float | None) -> None:
        progress(finished + (done / total if total else 0), len(jobs))

    for number, job in enumerate(jobs):
        yield job, run(job, options, partial(report, number))
        progress(number + 1, len(jobs))


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A Dask client."""
    malformed = OptionError(f"--scheduler must be like tcp://host:8786, not {address!r}")
    if not address.strip():
        raise malformed
    try:
        from distributed import Client
    except ImportError:
        raise AnimditherError(
            '--scheduler needs Dask; run pip install ".[cluster]" in your clone of animdither'
        ) from None
    # These log tracebacks of what we report in a line.
    for name in ("distributed", "distributed.client", "tornado"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (ValueError, TypeError):
        raise malformed from None
    except Exception as error:  # Each transport has its own.
        raise AnimditherError(f"{address}: no Dask scheduler answers: {_brief(error)}") from None
    with client:
        yield client


def run_on(
    client: Any, jobs: list[BatchJob], options: Mapping[str, Any], progress: Progress
) -> Generator[tuple[BatchJob, Outcome], None, None]:
    """On a Dask cluster that shares this machine's storage, in the order in which they finish.

    Workers write into a staging folder, and only this process publishes. So a worker that dies
    leaves nothing behind, and a job that is run twice never meets its own output.
    """
    from distributed import as_completed

    if not client.nthreads():
        logging.getLogger("animdither").info("the cluster has no workers yet; waiting for one")
    # A worker has another working folder.
    files = (name for name in FILE_OPTIONS if os.path.isfile(options.get(name) or ""))  # noqa: PTH113
    remote = {**options, **{name: os.fspath(Path(options[name]).absolute()) for name in files}}
    with _staging(jobs[0].output.parent) as staging:
        futures = {}
        for job in jobs:
            if refusal := _refusal(job, options):
                yield job, refusal
            else:
                source = os.fspath(Path(job.source).absolute())
                futures[client.submit(_work, job, source, staging, remote, pure=False)] = job
        for future in as_completed(futures):
            job = futures.pop(future)
            yield job, _published(job, future, options)
            future.release()  # or the scheduler would redo the job when its worker leaves
            progress(len(jobs) - len(futures), len(jobs))


def _refusal(job: BatchJob, options: Mapping[str, Any]) -> str | None:
    """Why the output may not be written. A worker cannot tell, since it writes a draft."""
    try:
        for path in _files(job.output, options):
            Inputs([Path(file_in(job.source))]).protect(path)
            Output(path, overwrite=bool(options.get("overwrite"))).check_vacant()
    except AnimditherError as error:
        return str(error)
    return None


@contextmanager
def _staging(folder: Path) -> Iterator[str]:
    staging = folder.absolute() / f".animdither-{secrets.token_hex(6)}"
    with writing(os.fspath(folder)):
        staging.mkdir()
    with suppress(OSError):
        shutil.copymode(folder, staging)  # Workers may run as another user.
    try:
        yield os.fspath(staging)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _work(job: BatchJob, source: str, staging: str, options: Mapping[str, Any]) -> Outcome:
    """Runs on a worker. `source` is the job's, as an absolute path."""
    if not Path(staging).is_dir():
        return f"{job.source}: a worker cannot see {Path(staging).parent}; it must be shared"
    draft = Path(staging, secrets.token_hex(6), job.output.name)  # A sheet's JSON has the name.
    draft.parent.mkdir()
    with suppress(OSError):
        shutil.copymode(staging, draft.parent)
    outcome = run(BatchJob(source, draft), options)
    if isinstance(outcome, str):
        return outcome.replace(os.fspath(draft), os.fspath(job.output)).replace(source, job.source)
    return outcome


def _published(job: BatchJob, future: Any, options: Mapping[str, Any]) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return (
            f"{job.source}: every worker that took it died, most likely out of memory; "
            "start the workers with a higher --memory-limit, or pass a smaller --width"
        )
    except Exception as error:  # a lost scheduler, or a worker without our package
        return f"{job.source}: failed on the cluster: {_brief(error)}"
    if isinstance(outcome, str):
        return outcome
    try:
        drafts, overwrite = _files(Path(outcome.output), options), bool(options.get("overwrite"))
        with ExitStack() as files:
            for draft, path in zip(drafts, _files(job.output, options), strict=True):
                files.enter_context(Output(path, overwrite=overwrite)).copy_from(draft)
        shutil.rmtree(drafts[0].parent, ignore_errors=True)
    except AnimditherError as error:
        return str(error)
    except OSError as error:
        return f"{job.output}: the worker's result cannot be fetched: {cause(error)}"
    return replace(outcome, output=os.fspath(job.output))


def _brief(error: Exception) -> str:
    return cause(error).partition("\n")[0] or type(error).__name__
