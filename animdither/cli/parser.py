"""The argument parser, whose flags are made from the tables in `options/`."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from animdither.errors import OptionError, nearest_name
from animdither.options.declaring import Option, declared_in, flag
from animdither.options.table import RUN, RUN_OPTIONS, Options
from animdither.options.values import switch
from animdither.runtime.version import __version__

COMMANDS = (
    *("convert", "batch", "compare", "identify", "list"),
    *("palette", "posterize", "prepare", "studio", "undither"),
)

# What users of gifski and FFmpeg will try first.
_FOREIGN_FLAGS = {
    "-W": "--width",
    "-H": "--height",
    "-r": "--fps",
    "-Q": "--quality",
    "-ss": "--start",
    "-to": "--end",
    "-t": "--end",
    "--duration": "--end",
    "--fast-forward": "--speed",
    "--repeat": "--plays",
    "-loop": "--plays",
    "--loop": "--plays",
    "--dither": "--method",
    "--boomerang": "--bounce",
    "--ping-pong": "--bounce",
    "--text": "--caption",
}

# The library prints nothing, so these two are the command line's own.
_REPORTING = {
    "quiet": Option(RUN, None, "show only warnings and errors", switch, "-q"),
    "json": Option(RUN, None, "print the summary as JSON on standard output", switch),
}
RUN_FLAGS = (*_REPORTING, *RUN_OPTIONS)


class Parser(argparse.ArgumentParser):
    """Takes no abbreviations, which a later flag could break, and raises on a wrong call."""

    def __init__(self, command: str, synopsis: str, description: str, examples: str) -> None:
        prog = f"animdither {command}".strip()
        super().__init__(
            prog=prog,
            usage=f"{prog} {synopsis}",
            description=description,
            epilog=f"examples:\n{examples}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            add_help=False,
        )

    def group(self, title: str) -> Callable[..., object]:
        """The `add_argument` of a section of the help, which is begun if it is new."""
        begun = (group for group in self._action_groups if group.title == title)
        return (next(begun, None) or self.add_argument_group(title)).add_argument

    def parse(self, arguments: Sequence[str]) -> dict[str, Any]:
        parsed, extra = self.parse_known_args(arguments)
        if flags := [word.partition("=")[0] for word in extra if word.startswith("-")]:
            self._refuse(flags[0])
        if extra:
            self.error(
                f"unexpected {extra[0]!r}; give the inputs together, and name the output with -o"
            )
        return vars(parsed)

    def error(self, message: str) -> NoReturn:
        raise OptionError(f"{message} (see {self.prog} --help)")

    def _refuse(self, flag: str) -> NoReturn:
        known = self._option_string_actions
        # Without the dashes, which would make any two flags look alike.
        words = [name[2:] for name in known if name.startswith("--")]
        meant = _FOREIGN_FLAGS.get(flag) or f"--{nearest_name(flag.lstrip('-'), words)}"
        if meant in known:
            raise OptionError(f"unknown option {flag!r}; did you mean {meant!r}?")
        self.error(f"unknown option {flag!r}")


def add_flags(parser: Parser, options: Mapping[str, Option]) -> None:
    for name, option in options.items():
        add, names = parser.group(option.group), filter(None, (option.short, flag(name)))
        if option.value:
            add(*names, dest=name, metavar=option.value, help=option.help)
        else:
            add(*names, action="store_true", help=option.help)


def borrow_flags(parser: Parser, is_wanted: Callable[[str], bool] = lambda _: True) -> None:
    """Add those of a conversion's flags that are wanted, and always --version and --help."""
    declared = declared_in(Options)
    before_run = {name: option for name, option in declared.items() if option.group != RUN}
    in_order = before_run | _REPORTING | declared
    add_flags(parser, {name: option for name, option in in_order.items() if is_wanted(name)})
    add = parser.group(RUN)
    add("--version", action="version", version=f"animdither {__version__}", help="show the version")
    add("-h", "--help", action="help", help="show this help")
