"""What the commands with a truecolor output share."""

from animdither.cli.flags import RUN_FLAGS, borrow_flags
from animdither.cli.parser import Parser
from animdither.commands.truecolor import SUFFIXES
from animdither.options.keywords import ClipKeywords


def truecolor_parser(command: str, description: str, examples: str) -> Parser:
    """With all flags but the command's own."""
    parser = Parser(
        prog=f"animdither {command}",
        usage=f"animdither {command} INPUT... -o OUTPUT [options]",
        description=description,
        examples=examples,
    )
    add = parser.group("everyday")
    add("input", metavar="INPUT", nargs="+", help="anything that animdither converts")
    add("-o", "--output", required=True, help=f"{', '.join(SUFFIXES)}, or dir/ for PNG frames")
    wanted = (*ClipKeywords.__annotations__, *RUN_FLAGS)
    borrow_flags(parser, lambda name: name in wanted)
    return parser
