"""`animdither prepare`."""

from collections.abc import Sequence

from animdither.cli.convert import converts_an_input
from animdither.cli.flags import borrow_flags
from animdither.cli.parser import Parser
from animdither.cli.report import Reporter, counted
from animdither.cli.terminal import progress_bar
from animdither.commands.prepare import prepare

EXAMPLES = """\
  animdither prepare
  NUMBA_CACHE_DIR=kernels animdither prepare      keeps them there"""


def main(arguments: Sequence[str]) -> None:
    if converts_an_input("prepare", arguments, _parser()):
        return
    options = _parser().parse(arguments)
    reporter = Reporter.take(options)
    with progress_bar(reporter.quiet):
        result = prepare(**options)
    reporter.tell(
        [],
        f"{result.folder}: {counted(result.kernels, 'kernel')} ready, "
        f"{result.compiled} of them compiled now, in {result.seconds:.1f} s",
    )
    reporter.record(result._asdict())


def _parser() -> Parser:
    parser = Parser(
        prog="animdither prepare",
        usage="animdither prepare [options]",
        description="Compile every kernel now, as for a container image.",
        examples=EXAMPLES,
    )
    borrow_flags(parser, lambda name: name in ("quiet", "json", "threads"))
    return parser
