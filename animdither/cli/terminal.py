"""What a run shows on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from animdither.runtime.progress import Progress

_WITH_TOTAL = "{percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
_WITHOUT_TOTAL = "{n:.1f} s of video done, {elapsed}"


def say(line: str) -> None:
    print(_over_the_bar(line), file=sys.stderr)


def _over_the_bar(line: str) -> str:
    """On a terminal a line takes the bar's place, and the bar moves down."""
    return f"\r\x1b[K{line}" if sys.stderr.isatty() else line


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress | None]:
    """Show the library's notices, and on a terminal a bar, for as long as the block runs."""
    if quiet:
        yield None
        return
    notices = logging.StreamHandler()
    notices.setFormatter(logging.Formatter(_over_the_bar("animdither: %(message)s")))
    logger = logging.getLogger("animdither")
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    try:
        if not sys.stderr.isatty():
            yield None
            return
        from tqdm import tqdm

        with tqdm(leave=False, delay=0.3, miniters=0, smoothing=0.1, dynamic_ncols=True) as bar:

            def show(done: float, total: float | None) -> None:
                bar.total, bar.bar_format = total, _WITH_TOTAL if total else _WITHOUT_TOTAL
                bar.update(done - bar.n)

            yield show
    finally:
        logger.removeHandler(notices)
