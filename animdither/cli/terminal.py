"""What a run shows: messages on standard error, and answers on standard output."""

import logging
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from animdither.cli.compiling import compiling_as_lines, compiling_on
from animdither.runtime.run import Progress
from animdither.runtime.streams import is_terminal, standard_output
from animdither.write.output import named_errors

_WITH_TOTAL = "{percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
_WITHOUT_TOTAL = "{n:.1f} s of video done, {elapsed}"


def say(line: str) -> None:
    print(_over_the_bar(line), file=sys.stderr)


def answer(text: str) -> None:
    """A program may be waiting for it, so one that cannot be written is a failure."""
    with named_errors("standard output"):
        print(text, file=standard_output(), flush=True)


def _over_the_bar(line: str) -> str:
    """On a terminal a line takes the bar's place, and the bar moves down.

    Spaces wipe it, since older Windows consoles would print an escape code as it is.
    """
    with suppress(OSError, ValueError):
        if is_terminal(sys.stderr):
            return f"\r{' ' * (os.get_terminal_size(sys.stderr.fileno()).columns - 1)}\r{line}"
    return line


def _once_each() -> Callable[[logging.LogRecord], bool]:
    """A source may be read several times."""
    seen: Counter[str] = Counter()

    def is_new(record: logging.LogRecord) -> bool:
        seen[record.getMessage()] += 1
        return seen[record.getMessage()] == 1

    return is_new


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress | None]:
    """Show the library's notices, and on a terminal a bar, for as long as the block runs."""
    if quiet:
        yield None
        return
    notices = logging.StreamHandler()
    notices.setFormatter(logging.Formatter(_over_the_bar("animdither: %(message)s")))
    notices.addFilter(_once_each())
    logger = logging.getLogger("animdither")
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    try:
        if not is_terminal(sys.stderr):
            with compiling_as_lines(say):
                yield None
            return
        from tqdm import tqdm

        with tqdm(leave=False, delay=0.3, miniters=0, smoothing=0.1, dynamic_ncols=True) as bar:

            def show(done: float, total: float | None) -> None:
                bar.total, bar.bar_format = total, _WITH_TOTAL if total else _WITHOUT_TOTAL
                bar.update(done - bar.n)

            with compiling_on(bar, show) as show_unless_compiling:
                yield show_unless_compiling
    finally:
        logger.removeHandler(notices)
