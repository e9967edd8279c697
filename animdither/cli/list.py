"""`animdither list`."""

from collections.abc import Sequence

from animdither.cli.parser import Parser
from animdither.cli.terminal import answer
from animdither.dither.matrices import MATRICES
from animdither.dither.methods import METHODS, METRICS
from animdither.errors import unknown_name
from animdither.options.sites import CHECKED, SITES
from animdither.palette.table import BUILT_IN

_LISTS = {
    "methods": {name: method.summary for name, method in METHODS.items()},
    "matrices": MATRICES,
    "metrics": METRICS,
    "palettes": {name: f"{len(colors.split())} colors" for name, colors in BUILT_IN.items()},
    "sites": {
        name: f"{site}  ({'; '.join(filter(None, (site.note, site.source, CHECKED)))})"
        for name, site in SITES.items()
    },
}


def main(arguments: Sequence[str]) -> None:
    parser = Parser(
        prog="animdither list",
        usage=f"animdither list {'|'.join(_LISTS)}",
        description="Print the names that an option takes, with a line on each.",
        examples="  animdither list methods",
    )
    parser.add_argument("kind", metavar="KIND", help=", ".join(_LISTS))
    parser.add_argument("-h", "--help", action="help", help="show this help")
    kind = str(parser.parse(arguments)["kind"])
    if kind not in _LISTS:
        raise unknown_name("list", kind, _LISTS)
    width = max(map(len, _LISTS[kind]))
    answer("\n".join(f"{name:{width}}  {summary}" for name, summary in _LISTS[kind].items()))
