"""The identify command: tell which dither made a picture."""

from collections.abc import Sequence
from dataclasses import asdict

from animdither.cli.flags import borrow_flags
from animdither.cli.parser import Parser
from animdither.cli.report import Reporter
from animdither.cli.terminal import answer, progress_bar
from animdither.commands.identify import identify
from animdither.commands.identify.model import Identity
from animdither.options.keywords import IdentifyKeywords

EXAMPLES = """\
  animdither identify old.gif
  animdither identify title.png --json
  animdither identify old.gif --start 2 --crop 320x200+0+40     one moment, one part"""

_FLAGS = (*IdentifyKeywords.__annotations__, "quiet", "json", "help")


def main(arguments: Sequence[str]) -> None:
    options = _parser().parse(arguments)
    source, reporter = options.pop("input"), Reporter.take(options)
    with progress_bar(reporter.quiet):
        identity = identify(source, **options)
    reporter.warn(identity.warnings)
    reporter.record(asdict(identity))
    if not reporter.as_json:
        answer(_in_words(identity))


def _in_words(identity: Identity) -> str:
    if identity.reason:
        return f"{identity.method} ({identity.reason})"
    period = ", period {}x{}".format(*identity.period) if identity.period else ""
    return f"{identity.method}{period} (confidence {identity.confidence:.2f})"


def _parser() -> Parser:
    parser = Parser(
        prog="animdither identify",
        usage="animdither identify INPUT [options]",
        description="Tell which dither made a picture or an animation.",
        examples=EXAMPLES,
    )
    add = parser.group("everyday")
    add("input", metavar="INPUT", help="a picture, an animation, a lossless video, or frames")
    borrow_flags(parser, lambda name: name in _FLAGS)
    return parser
