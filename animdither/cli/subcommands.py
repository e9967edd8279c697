"""The commands beside the main one: each one's flags, its call, and the words for its result."""

import threading
import time
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path

from animdither.cli.convert import converts_an_input
from animdither.cli.parser import RUN_FLAGS, Parser, add_flags, borrow_flags
from animdither.cli.terminal import (
    Reporter,
    answer,
    counted,
    progress_bar,
    run_and_report,
    say,
    summary_of,
)
from animdither.commands.batch import BatchJob, Outcome, batch
from animdither.commands.compare import compare
from animdither.commands.compare.results import FIGURES, Comparison, shown
from animdither.commands.compare.rows import SIZE_OPTIONS, USUAL_FOLLOWER, USUAL_METHODS
from animdither.commands.destination import default_output
from animdither.commands.identify import identify
from animdither.commands.identify.model import Identity
from animdither.commands.palette import SavedPalette, make_palette
from animdither.commands.prepare import prepare
from animdither.commands.truecolor import SUFFIXES, posterize, undither
from animdither.dither.matrices import MATRICES
from animdither.dither.methods import METHODS, METRICS
from animdither.errors import AnimditherError, OptionError, unknown_name
from animdither.formats import BY_SUFFIX
from animdither.options.declaring import declared_in
from animdither.options.keywords import ClipKeywords, IdentifyKeywords
from animdither.options.restore import POSTERIZE, PosterizeOptions, UnditherOptions
from animdither.options.sites import CHECKED, SITES
from animdither.options.table import Options
from animdither.options.values import whole_number
from animdither.palette.files import WRITERS
from animdither.palette.table import BUILT_IN
from animdither.read.origin import find_origin


def _batch(arguments: Sequence[str]) -> None:
    description = "Convert many inputs with the same options, each to an output of its name."
    examples = """\
  animdither batch captures/*.mp4 --out-dir gifs --width 640
  animdither batch /shared/*.mp4 --out-dir /shared/gifs --scheduler tcp://head:8786"""
    parser = Parser("batch", "INPUT... --out-dir DIR [options]", description, examples)
    add = parser.group("batch")
    add("input", metavar="INPUT", nargs="+", help="files, or wildcards such as *.mp4")
    add("--out-dir", metavar="DIR", required=True, help="where the outputs go; made if missing")
    add("--format", metavar="SUFFIX", help=f"{', '.join(BY_SUFFIX)} (default: gif)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, with shared storage")
    borrow_flags(parser)
    options = parser.parse(arguments)
    inputs, folder = options.pop("input"), Path(options.pop("out_dir"))
    format_name, scheduler = options.pop("format"), options.pop("scheduler")
    if format_name is None:
        format_name = "png" if options["as_sheet"] else "gif"
    reporter = Reporter.take(options)

    def report(outcome: Outcome) -> None:
        if isinstance(outcome, str):
            say(f"animdither: error: {outcome}")
        else:
            reporter.tell(outcome.warnings, summary_of(outcome))

    with progress_bar(reporter.quiet) as progress:
        outcomes = batch(
            inputs,
            folder,
            options,
            format_name=format_name,
            scheduler=scheduler,
            progress=progress or (lambda *_: None),
            on_finished=report,
        )
    reporter.record({"jobs": [_job_record(job, outcome) for job, outcome in outcomes.items()]})
    if failed := sum(isinstance(outcome, str) for outcome in outcomes.values()):
        raise AnimditherError(f"{failed} of {counted(len(outcomes), 'input')} failed")


def _job_record(job: BatchJob, outcome: Outcome) -> dict[str, object]:
    fields = {"error": outcome} if isinstance(outcome, str) else asdict(outcome)
    return {"input": job.source, **fields}


def _compare(arguments: Sequence[str]) -> None:
    description = "Measure how much each dither method jitters on a clip, and what it costs."
    examples = """\
  animdither compare capture.mp4 -o report.html --width 640
  animdither compare capture.mp4 --palette pico-8 --methods mix,knoll,floyd-steinberg
  animdither compare capture.mp4 --width 640 --against gifski.gif --json"""
    parser = Parser("compare", "INPUT [-o REPORT] [options]", description, examples)
    add = parser.group("everyday")
    add("input", metavar="INPUT", nargs="+", help="anything that animdither converts")
    add("-o", "--output", metavar="REPORT", help="an .html file (default: beside INPUT)")
    usual = f"{', '.join(USUAL_METHODS)}, and {USUAL_FOLLOWER} if the clip scrolls"
    add("--methods", metavar="A,B", help=f"default: {usual}")
    add("--against", metavar="FILE", action="append", help="score this GIF too; may be repeated")
    add("--colors", metavar="N", help="fit one palette of at most N colors (default: 256)")
    add("--json", action="store_true", help="print the figures as JSON; a report then needs -o")
    unwanted = ["alpha", "colors", "json", "method", "pixel_art", "pixel_scale", *SIZE_OPTIONS]
    unwanted += ["as_sheet", "keep_names"]
    borrow_flags(parser, lambda name: name not in unwanted)
    options = parser.parse(arguments)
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


def _identify(arguments: Sequence[str]) -> None:
    description = "Tell which dither made a picture or an animation."
    examples = """\
  animdither identify old.gif
  animdither identify title.png --json
  animdither identify old.gif --start 2 --crop 320x200+0+40     one moment, one part"""
    parser = Parser("identify", "INPUT [options]", description, examples)
    add = parser.group("everyday")
    add("input", metavar="INPUT", help="a picture, an animation, a lossless video, or frames")
    borrow_flags(parser, lambda name: name in (*IdentifyKeywords.__annotations__, "quiet", "json"))
    options = parser.parse(arguments)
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


def _list(arguments: Sequence[str]) -> None:
    lists = {
        "methods": {name: method.summary for name, method in METHODS.items()},
        "matrices": MATRICES,
        "metrics": METRICS,
        "palettes": {name: f"{len(colors.split())} colors" for name, colors in BUILT_IN.items()},
        "sites": {
            name: f"{site.summary}  ({'; '.join(filter(None, (site.note, site.source, CHECKED)))})"
            for name, site in SITES.items()
        },
    }
    description = "Print the names that an option takes, with a line on each."
    parser = Parser("list", "|".join(lists), description, "  animdither list methods")
    parser.add_argument("kind", metavar="KIND", help=", ".join(lists))
    parser.add_argument("-h", "--help", action="help", help="show this help")
    kind = str(parser.parse(arguments)["kind"])
    if kind not in lists:
        raise unknown_name("list", kind, lists)
    width = max(map(len, lists[kind]))
    answer("\n".join(f"{name:{width}}  {summary}" for name, summary in lists[kind].items()))


def _palette(arguments: Sequence[str]) -> None:
    description = "Fit one palette to clips, or convert a palette file."
    examples = """\
  animdither palette capture.mp4 --colors 32 -o game.gpl
  animdither palette level1.mp4 level2.mp4 -o game.png     one palette for both
  animdither palette swatches.ase -o swatches.hex          converts the file"""
    parser = Parser("palette", "INPUT... -o OUTPUT [options]", description, examples)
    add = parser.group("everyday")
    add("input", metavar="INPUT", nargs="+", help="clips, or a palette file or built-in name")
    add("-o", "--output", required=True, help=f"ends in {', '.join(WRITERS)}")
    add("--colors", metavar="N", help="fit at most N colors (default: 256)")
    own_colors = "auto or a cell's size saves the game's own colors (default: off)"
    add("--pixel-art", metavar="MODE", help=own_colors)
    timing = ("start", "end", "frames", "fps", "speed", "blend", "flicker")
    picture = ("width", "height", "crop", "scaler", "colorspace", "background")
    borrow_flags(parser, lambda name: name in (*timing, *picture, *RUN_FLAGS))

    def summary(saved: SavedPalette) -> str:
        return f"{saved.output}: {counted(len(saved.colors), 'color')}"

    run_and_report(make_palette, parser.parse(arguments), summary)


def _posterize(arguments: Sequence[str]) -> None:
    description = "Dither to fewer bits a channel, after any cropping or resizing."
    examples = """\
  animdither posterize title.png -o title565.png --bits 5,6,5
  animdither posterize capture.mp4 -o 12bit.avi --bits 4,4,4 --matrix ulichney32"""
    parser = _truecolor_parser("posterize", description, examples)
    temporal = declared_in(Options)["temporal"]._replace(group=POSTERIZE)
    add_flags(parser, declared_in(PosterizeOptions) | {"temporal": temporal})
    run_and_report(posterize, parser.parse(arguments))


def _undither(arguments: Sequence[str]) -> None:
    description = "Smooth an ordered dither away, before any cropping or resizing."
    examples = """\
  animdither undither old.gif -o smooth.webp
  animdither undither title.png -o smooth.png --method box
  animdither undither 12bit.png -o 24bit.png --method scanline --bits 4,4,4 --matrix ulichney32"""
    parser = _truecolor_parser("undither", description, examples)
    add_flags(parser, declared_in(UnditherOptions))
    run_and_report(undither, parser.parse(arguments))


def _truecolor_parser(command: str, description: str, examples: str) -> Parser:
    """With all flags but the command's own."""
    parser = Parser(command, "INPUT... -o OUTPUT [options]", description, examples)
    add = parser.group("everyday")
    add("input", metavar="INPUT", nargs="+", help="anything that animdither converts")
    add("-o", "--output", required=True, help=f"{', '.join(SUFFIXES)}, or dir/ for PNG frames")
    borrow_flags(parser, lambda name: name in (*ClipKeywords.__annotations__, *RUN_FLAGS))
    return parser


def _prepare(arguments: Sequence[str]) -> None:
    description = "Compile every kernel now, as for a container image."
    examples = """\
  animdither prepare
  NUMBA_CACHE_DIR=kernels animdither prepare      keeps them there"""
    parser = Parser("prepare", "[options]", description, examples)
    borrow_flags(parser, lambda name: name in ("quiet", "json", "threads"))
    if converts_an_input("prepare", arguments, parser):
        return
    options = parser.parse(arguments)
    reporter = Reporter.take(options)
    with progress_bar(reporter.quiet):
        result = prepare(**options)
    reporter.tell(
        [],
        f"{result.folder}: {counted(result.kernels, 'kernel')} ready, "
        f"{result.compiled} of them compiled now, in {result.seconds:.1f} s",
    )
    reporter.record(result._asdict())


def _studio(arguments: Sequence[str]) -> None:
    description = "Trim, crop and tune a GIF in your browser, with a live preview."
    examples = """\
  animdither studio capture.mp4
  animdither studio                  then drop a file on the page"""
    parser = Parser("studio", "[INPUT] [--port N] [--no-browser]", description, examples)
    add = parser.group("options")
    add("input", metavar="INPUT", nargs="?", help="a video, an animation, a picture or frames")
    add("--port", metavar="N", default="0", help="listen on this port (default: 0, a free one)")
    add("--no-browser", action="store_true", help="only print the address")
    add("-h", "--help", action="help", help="show this help")
    if converts_an_input("studio", arguments, parser):
        return
    options = parser.parse(arguments)
    try:
        port = whole_number(0, 65535)(options["port"])
    except ValueError as expected:
        raise OptionError(f"--port must be {expected}, not {options['port']!r}") from None
    if not all(map(find_spec, ("starlette", "uvicorn"))):
        raise AnimditherError(
            'the studio needs Starlette and uvicorn; run pip install ".[studio]" in your clone of '
            "animdither, or else pip install starlette uvicorn"
        )
    from animdither.studio.server import serving  # It needs those two.

    with serving(options["input"], port) as address, suppress(KeyboardInterrupt):
        answer(address)
        say("animdither: the studio is at that address; Ctrl-C ends it")
        if not options["no_browser"]:  # With some browsers this waits until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while True:
            time.sleep(1)


BY_NAME: dict[str, Callable[[Sequence[str]], None]] = {
    command.__name__.removeprefix("_"): command
    for command in (
        _batch,
        _compare,
        _identify,
        _list,
        _palette,
        _posterize,
        _prepare,
        _studio,
        _undither,
    )
}
