"""`animdither studio`."""

import threading
import time
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec

from animdither.cli.convert import converts_an_input
from animdither.cli.parser import Parser
from animdither.cli.terminal import answer, say
from animdither.errors import AnimditherError, OptionError
from animdither.options.values import whole_number

EXAMPLES = """\
  animdither studio capture.mp4
  animdither studio                  then drop a file on the page"""


def main(arguments: Sequence[str]) -> None:
    if converts_an_input("studio", arguments, _parser()):
        return
    options = _parser().parse(arguments)
    try:
        port = whole_number(0, 65535)(options["port"])
    except ValueError as expected:
        raise OptionError(f"--port must be {expected}, not {options['port']!r}") from None
    if not all(map(find_spec, ("starlette", "uvicorn"))):
        raise AnimditherError(
            'the studio needs Starlette and uvicorn; run pip install ".[studio]" in your clone of '
            "animdither, or else pip install starlette uvicorn"
        )
    from animdither.studio.server import serving

    with serving(options["input"], port) as address, suppress(KeyboardInterrupt):
        answer(address)
        say("animdither: the studio is at that address; Ctrl-C ends it")
        if not options["no_browser"]:  # With some browsers this waits until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while True:
            time.sleep(1)


def _parser() -> Parser:
    parser = Parser(
        prog="animdither studio",
        usage="animdither studio [INPUT] [--port N] [--no-browser]",
        description="Trim, crop and tune a GIF in your browser, with a live preview.",
        examples=EXAMPLES,
    )
    add = parser.group("options")
    add("input", metavar="INPUT", nargs="?", help="a video, an animation, a picture or frames")
    add("--port", metavar="N", default="0", help="listen on this port (default: 0, a free one)")
    add("--no-browser", action="store_true", help="only print the address")
    add("-h", "--help", action="help", help="show this help")
    return parser
