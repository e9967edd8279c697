"""The main command."""

import os
from collections.abc import Sequence
from pathlib import Path

from animdither.cli.parser import COMMANDS, Parser, borrow_flags
from animdither.cli.terminal import run_and_report
from animdither.commands.convert import convert
from animdither.errors import AnimditherError, OptionError, nearest_name
from animdither.formats import BY_SUFFIX

DESCRIPTION = """\
Turn a gameplay capture or a screen recording into a small, steady GIF.

Other commands, each with its own --help:
  batch, compare, identify, list, palette, posterize, prepare, studio, undither"""
EXAMPLES = """\
  animdither capture.mp4                       writes capture.gif
  animdither capture.mp4 --start 12 --end 18 --width 640 -o jump.gif
  animdither capture.mp4 --find-loop --caption "New level!" --for discord
  animdither "run.mp4#t=12,15" boss.mp4 --overlay logo.png --fade 0.3 -o trailer.gif
  animdither capture.mp4 --palette gameboy --tone auto --width 320
  animdither frames/ --fps 12 --palette pico-8 -o dithered/
  animdither capture.mp4 --colors 64 -o paletted.avi"""


def main(arguments: Sequence[str]) -> None:
    options = _parser().parse(arguments)
    inputs, has_output = options["input"], options["output"] is not None
    try:
        run_and_report(convert, options)
    except AnimditherError as error:
        if hint := _hint(str(error).partition(": ")[0], inputs, has_output):
            raise type(error)(f"{error}; {hint}") from None
        raise


def converts_an_input(command: str, arguments: Sequence[str], its_parser: Parser) -> bool:
    """In the first release this command's name was an input. Where one exists, it still is."""
    if not os.path.lexists(command) or {"-h", "--help"} & set(arguments):
        return False
    try:
        main([command, *arguments])
    except AnimditherError as error:
        # It may be a script, or a folder of them.
        is_no_input = str(error).startswith(tuple(f"{word}: " for word in (command, *arguments)))
        is_no_conversion = is_no_input or isinstance(error, OptionError)
        if is_no_conversion and not its_parser.parse_known_args(arguments)[1]:
            return False
        raise
    return True


def _hint(culprit: str, inputs: list[str], has_output: bool) -> str | None:
    """What the user may have meant by an input that failed."""
    if culprit not in inputs or os.path.lexists(culprit):
        return None
    suffix = Path(culprit).suffix.lower()
    if culprit == "help":
        return "did you mean `animdither --help`?"
    if culprit == inputs[0] and not suffix and (command := nearest_name(culprit, COMMANDS)):
        return f"did you mean `animdither {command} ...`?"
    if culprit in inputs[1:][-1:] and suffix in BY_SUFFIX and not has_output:
        return "if it is the output, put -o before it"
    return None


def _parser() -> Parser:
    parser = Parser("", "INPUT... [-o OUTPUT] [options]", DESCRIPTION, EXAMPLES)
    add = parser.group("everyday")
    add(
        "input",
        metavar="INPUT",
        nargs="+",
        help="a video, an animation, a picture, or - for standard input; "
        "or frames: a folder, a glob, frame%%04d.png or several pictures; "
        "several clips, or parts such as run.mp4#t=12,15, play one after another",
    )
    add(
        "-o",
        "--output",
        help=f"{', '.join(BY_SUFFIX)}, dir/ or dir/%%05d.png for frames, "
        "or - for a GIF on standard output (default: a .gif beside INPUT)",
    )
    borrow_flags(parser)
    return parser
