"""The posterize command."""

from collections.abc import Sequence

from animdither.cli.flags import add_flags
from animdither.cli.report import run_and_report
from animdither.cli.truecolor import truecolor_parser
from animdither.commands.truecolor import posterize
from animdither.options.declaring import declared_in
from animdither.options.restore import POSTERIZE, PosterizeOptions
from animdither.options.table import Options

EXAMPLES = """\
  animdither posterize title.png -o title565.png --bits 5,6,5
  animdither posterize capture.mp4 -o 12bit.avi --bits 4,4,4 --matrix ulichney32"""


def main(arguments: Sequence[str]) -> None:
    description = "Dither to fewer bits a channel, after any cropping or resizing."
    parser = truecolor_parser("posterize", description, EXAMPLES)
    temporal = declared_in(Options)["temporal"]._replace(group=POSTERIZE)
    add_flags(parser, declared_in(PosterizeOptions) | {"temporal": temporal})
    run_and_report(posterize, parser.parse(arguments))
