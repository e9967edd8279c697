"""The `batch` command: check the call, then run its jobs here or on a cluster."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from animdither.commands.batch.cluster import connected, run_on
from animdither.commands.batch.jobs import Job, Outcome, plan, run_here
from animdither.errors import AnimditherError, cause
from animdither.formats import format_named, suffix_of
from animdither.options.table import Options
from animdither.palette.table import palette_path
from animdither.runtime.run import Progress
from animdither.write.output import Inputs


def batch(
    inputs: list[str],
    folder: Path,
    options: Mapping[str, Any],
    *,
    format_name: str,
    scheduler: str | None,
    progress: Progress,
    on_finished: Callable[[Outcome], None],
) -> dict[Job, Outcome]:
    """How each job ended, in the inputs' order."""
    format_ = format_named(format_name)
    settings = Options.parse(options, format_)
    jobs = plan(inputs, folder, suffix_of(format_))
    if swatch := palette_path(options.get("palette")):
        for job in jobs:
            Inputs([swatch]).protect(job.output)
    options = {**options, "palette": settings.palette}  # so that its file is read once, and here
    outcomes: dict[Job, Outcome] = {}
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        _make_folder(folder)
        running = (
            run_on(client, jobs, options, progress) if client else run_here(jobs, options, progress)
        )
        for job, outcome in stack.enter_context(closing(running)):
            outcomes[job] = outcome
            on_finished(outcome)
    return {job: outcomes[job] for job in jobs}


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AnimditherError(f"{folder}: cannot be made a folder: {cause(error)}") from None
