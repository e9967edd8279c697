"""`animdither prepare`."""

import os
from collections.abc import Sequence

from animdither.cli import convert
from animdither.cli.flags import borrow_flags
from animdither.cli.parser import Parser
from animdither.cli.report import Reporter, counted
from animdither.cli.terminal import progress_bar
from animdither.commands.prepare import prepare
from animdither.errors import AnimditherError

EXAMPLES = """\
  animdither prepare
  NUMBA_CACHE_DIR=kernels animdither prepare      keeps them there"""


def main(arguments: Sequence[str]) -> None:
    if _converts_an_input(arguments):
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


def _converts_an_input(arguments: Sequence[str]) -> bool:
    """In the first release `prepare` named an input, and where there is one it still does."""
    if not os.path.lexists("prepare") or {"-h", "--help"} & set(arguments):
        return False
    try:
        convert.main(["prepare", *arguments])
    except AnimditherError as error:
        is_no_input = str(error).startswith("prepare: ")  # such as a script, or a folder of them
        if is_no_input and not _parser().parse_known_args(arguments)[1]:
            return False
        raise
    return True


def _parser() -> Parser:
    parser = Parser(
        prog="animdither prepare",
        usage="animdither prepare [options]",
        description="Compile every kernel now, as for a container image.",
        examples=EXAMPLES,
    )
    borrow_flags(parser, lambda name: name in ("quiet", "json", "threads"))
    return parser
