"""The batch command: one output for each input."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from animdither.cli.flags import borrow_flags
from animdither.cli.parser import Parser
from animdither.cli.report import Reporter, counted, summary_of
from animdither.cli.terminal import progress_bar, say
from animdither.commands.batch import BatchJob, Outcome, batch
from animdither.errors import AnimditherError
from animdither.formats import BY_SUFFIX

EXAMPLES = """\
  animdither batch captures/*.mp4 --out-dir gifs --width 640
  animdither batch /shared/*.mp4 --out-dir /shared/gifs --scheduler tcp://head:8786"""


def main(arguments: Sequence[str]) -> None:
    options = _parser().parse(arguments)
    inputs, folder = options.pop("input"), Path(options.pop("out_dir"))
    format_name, scheduler = options.pop("format"), options.pop("scheduler")
    reporter = Reporter.take(options)

    def report(outcome: Outcome) -> None:
        if isinstance(outcome, str):
            say(f"animdither: error: {outcome}")
        else:
            reporter.tell(outcome.warnings, summary_of(outcome))

    with progress_bar(reporter.quiet) as progress:
        outcomes = batch(
            inputs,
            folder,
            options,
            format_name=format_name,
            scheduler=scheduler,
            progress=progress or (lambda *_: None),
            on_finished=report,
        )
    reporter.record({"jobs": [_record(job, outcome) for job, outcome in outcomes.items()]})
    if failed := sum(isinstance(outcome, str) for outcome in outcomes.values()):
        raise AnimditherError(f"{failed} of {counted(len(outcomes), 'input')} failed")


def _record(job: BatchJob, outcome: Outcome) -> dict[str, object]:
    fields = {"error": outcome} if isinstance(outcome, str) else asdict(outcome)
    return {"input": job.source, **fields}


def _parser() -> Parser:
    parser = Parser(
        prog="animdither batch",
        usage="animdither batch INPUT... --out-dir DIR [options]",
        description="Convert many inputs with the same options, each to an output of its name.",
        examples=EXAMPLES,
    )
    add = parser.group("batch")
    add("input", metavar="INPUT", nargs="+", help="files, or wildcards such as *.mp4")
    add("--out-dir", metavar="DIR", required=True, help="where the outputs go; made if missing")
    add("--format", metavar="SUFFIX", default="gif", help=f"{', '.join(BY_SUFFIX)} (default: gif)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, with shared storage")
    borrow_flags(parser)
    return parser
