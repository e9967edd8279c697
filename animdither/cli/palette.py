"""The palette command: fit a palette to clips, or convert a palette file."""

from collections.abc import Sequence

from animdither.cli.flags import RUN_FLAGS, borrow_flags
from animdither.cli.parser import Parser
from animdither.cli.report import counted, run_and_report
from animdither.commands.palette import SavedPalette, make_palette
from animdither.palette.files import WRITERS

EXAMPLES = """\
  animdither palette capture.mp4 --colors 32 -o game.gpl
  animdither palette level1.mp4 level2.mp4 -o game.png     one palette for both
  animdither palette swatches.ase -o swatches.hex          converts the file"""

_TIME = ("start", "end", "frames", "fps", "speed", "blend", "flicker")
_PICTURE = ("width", "height", "crop", "scaler", "background")


def main(arguments: Sequence[str]) -> None:
    run_and_report(make_palette, _parser().parse(arguments), _summary)


def _summary(saved: SavedPalette) -> str:
    return f"{saved.output}: {counted(len(saved.colors), 'color')}"


def _parser() -> Parser:
    parser = Parser(
        prog="animdither palette",
        usage="animdither palette INPUT... -o OUTPUT [options]",
        description="Fit one palette to clips, or convert a palette file.",
        examples=EXAMPLES,
    )
    add = parser.group("everyday")
    add("input", metavar="INPUT", nargs="+", help="clips, or a palette file or built-in name")
    add("-o", "--output", required=True, help=f"ends in {', '.join(WRITERS)}")
    add("--colors", metavar="N", help="fit at most N colors (default: 256)")
    borrow_flags(parser, lambda name: name in (*_TIME, *_PICTURE, *RUN_FLAGS))
    return parser
