"""The command that compares dither methods on a clip."""

from collections.abc import Sequence
from pathlib import Path

from animdither.cli.flags import borrow_flags
from animdither.cli.parser import Parser
from animdither.cli.report import run_and_report
from animdither.commands.compare import compare
from animdither.commands.compare.results import FIGURES, Comparison, shown
from animdither.commands.compare.rows import SIZE_OPTIONS, USUAL_FOLLOWER, USUAL_METHODS
from animdither.commands.destination import default_output
from animdither.read.origin import find_origin

EXAMPLES = """\
  animdither compare capture.mp4 -o report.html --width 640
  animdither compare capture.mp4 --palette pico-8 --methods mix,knoll,floyd-steinberg
  animdither compare capture.mp4 --width 640 --against gifski.gif --json"""

_NOT_BORROWED = ("alpha", "colors", "json", "method", "pixel_art", *SIZE_OPTIONS)


def main(arguments: Sequence[str]) -> None:
    options = _parser().parse(arguments)
    if options["output"] is None and not options["json"]:
        beside = default_output(find_origin(options["input"]))
        options["output"] = Path(beside).with_suffix(".html")
    run_and_report(compare, options, _table_and_finding)


def _table_and_finding(comparison: Comparison) -> str:
    names = ["method", *(row.name for row in comparison.methods)]
    columns = [[name.ljust(max(map(len, names))) for name in names]]
    texts = {figure: [shown(row, figure) for row in comparison.methods] for figure in FIGURES}
    texts["worst at"] = [
        f"{row.worst_time:.2f} s {row.worst_left},{row.worst_top}" if row.worst else "n/a"
        for row in comparison.methods
    ]
    for title, column in texts.items():
        cells = [f" {title}", *(f"  {text}" for text in column)]
        columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    table = "\n".join(map("".join, zip(*columns, strict=True)))
    return f"{table}\n{comparison.output}: {comparison.finding}"


def _parser() -> Parser:
    parser = Parser(
        prog="animdither compare",
        usage="animdither compare INPUT [-o REPORT] [options]",
        description="Measure how much each dither method jitters on a clip, and what it costs.",
        examples=EXAMPLES,
    )
    add = parser.group("everyday")
    add("input", metavar="INPUT", nargs="+", help="anything that animdither converts")
    add("-o", "--output", metavar="REPORT", help="an .html file (default: beside INPUT)")
    usual = f"{', '.join(USUAL_METHODS)}, and {USUAL_FOLLOWER} if the clip scrolls"
    add("--methods", metavar="A,B", help=f"default: {usual}")
    add("--against", metavar="FILE", action="append", help="score this GIF too; may be repeated")
    add("--colors", metavar="N", help="fit one palette of at most N colors (default: 256)")
    add("--json", action="store_true", help="print the figures as JSON; a report then needs -o")
    borrow_flags(parser, lambda name: name not in _NOT_BORROWED)
    return parser
