"""Running jobs on a Dask cluster that shares this machine's storage.

Workers write into a staging folder, and only this process publishes. So a worker that dies
leaves nothing behind, and a job that is run twice never meets its own output.
"""

import logging
import os
import secrets
import shutil
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from animdither.commands.batch.jobs import Job, Outcome, run
from animdither.errors import AnimditherError, OptionError, cause
from animdither.runtime.run import Progress
from animdither.write.output import Inputs, Output, named_errors

CONNECT_SECONDS = 10
_FILE_OPTIONS = ("matrix", "kernel", "font")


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
    client: Any, jobs: list[Job], options: Mapping[str, Any], progress: Progress
) -> Generator[tuple[Job, Outcome], None, None]:
    """In the order in which they finish."""
    from distributed import as_completed

    if not client.nthreads():
        logging.getLogger("animdither").info("the cluster has no workers yet; waiting for one")
    # A worker has another working folder.
    files = (name for name in _FILE_OPTIONS if os.path.isfile(options.get(name) or ""))  # noqa: PTH113
    remote = {**options, **{name: os.fspath(Path(options[name]).absolute()) for name in files}}
    overwrite = bool(options.get("overwrite"))
    with _staging(jobs[0].output.parent) as staging:
        futures = {}
        for job in jobs:
            if refusal := _refusal(job, overwrite):
                yield job, refusal
            else:
                source = os.fspath(Path(job.source).absolute())
                futures[client.submit(_work, job, source, staging, remote, pure=False)] = job
        for future in as_completed(futures):
            job = futures.pop(future)
            yield job, _published(job, future, overwrite)
            future.release()  # or the scheduler would redo the job when its worker leaves
            progress(len(jobs) - len(futures), len(jobs))


def _refusal(job: Job, overwrite: bool) -> str | None:
    """Why the output may not be written. A worker cannot tell, since it writes a draft."""
    try:
        Inputs([Path(job.source)]).protect(job.output)
        Output(job.output, overwrite=overwrite).check_vacant()
    except AnimditherError as error:
        return str(error)
    return None


@contextmanager
def _staging(folder: Path) -> Iterator[str]:
    staging = folder.absolute() / f".animdither-{secrets.token_hex(6)}"
    with named_errors(os.fspath(folder)):
        staging.mkdir()
    with suppress(OSError):
        shutil.copymode(folder, staging)  # Workers may run as another user.
    try:
        yield os.fspath(staging)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _work(job: Job, source: str, staging: str, options: Mapping[str, Any]) -> Outcome:
    """Runs on a worker. `source` is the job's, as an absolute path."""
    if not Path(staging).is_dir():
        return f"{job.source}: a worker cannot see {Path(staging).parent}; it must be shared"
    draft = Path(staging, secrets.token_hex(6) + job.output.suffix)
    outcome = run(Job(source, draft), options)
    if isinstance(outcome, str):
        return outcome.replace(os.fspath(draft), os.fspath(job.output)).replace(source, job.source)
    return outcome


def _published(job: Job, future: Any, overwrite: bool) -> Outcome:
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
        with Output(job.output, overwrite=overwrite) as file:
            file.copy_from(Path(outcome.output))
        Path(outcome.output).unlink()
    except AnimditherError as error:
        return str(error)
    except OSError as error:
        return f"{job.output}: the worker's result cannot be fetched: {cause(error)}"
    return replace(outcome, output=os.fspath(job.output))


def _brief(error: Exception) -> str:
    return cause(error).partition("\n")[0] or type(error).__name__
