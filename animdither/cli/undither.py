"""The undither command."""

from collections.abc import Sequence

from animdither.cli.flags import add_flags
from animdither.cli.report import run_and_report
from animdither.cli.truecolor import truecolor_parser
from animdither.commands.truecolor import undither
from animdither.options.declaring import declared_in
from animdither.options.restore import UnditherOptions

EXAMPLES = """\
  animdither undither old.gif -o smooth.webp
  animdither undither title.png -o smooth.png --method box
  animdither undither 12bit.png -o 24bit.png --method scanline --bits 4,4,4 --matrix ulichney32"""


def main(arguments: Sequence[str]) -> None:
    description = "Smooth an ordered dither away, before any cropping or resizing."
    parser = truecolor_parser("undither", description, EXAMPLES)
    add_flags(parser, declared_in(UnditherOptions))
    run_and_report(undither, parser.parse(arguments))
