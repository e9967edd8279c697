"""Race animdither against the FFmpeg, gifski and gifsicle on the PATH, or against itself.

docs/benchmarks.md gives the method. Run it with nothing else going on.
"""

import argparse
import shlex
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import geometric_mean, mean, median

import numpy as np
from bench import peers
from bench.audit import SECONDS, audit, every_frame, usual_rate
from bench.chart import chart
from bench.excerpt import (
    END,
    RATE,
    UNSTEADINESS,
    WIDTH,
    Excerpt,
    read,
    size_for,
    size_of,
    write_capture,
    write_lossless,
)
from bench.process import Command, Figures, in_turn, medians, run
from bench.studio import ask, opened_in_studio

from animdither.dither.methods import METHODS

Rows = dict[str, Figures]  # The first row is the one that ratios are taken against.
CLIPS = [
    Path(__file__).parent.parent / "clips" / f"{name}.mp4"
    for name in ("campfire", "runner", "dungeon")
]
QUALITIES = {"animdither": (10, 45, 65, 80, 90, 100), "gifski": (30, 50, 70, 90, 100)}
EFFORTS = ("fast", "normal", "max")
TINY_FRAMES, TINY_SIDE = 100_000, 32
SCORES = ("quality", "vmaf")
JITTER_FLOOR = 0.5  # added to both sides, so that one clip near zero cannot decide a mean


@dataclass(frozen=True)
class Bench:
    product: list[str]
    rounds: int
    folder: Path
    others: dict[str, list[str]]  # further animdithers, by name

    @property
    def gif(self) -> Path:
        return self.folder / "out.gif"

    def ours(self, clip: Path, *flags: object) -> Command:
        return [*self.product, clip, "-o", self.gif, "-y", "-q", "--json", *flags]

    def by_effort(self, clip: Path, *flags: object) -> dict[str, Command]:
        return {f"animdither {e}": self.ours(clip, *flags, "--effort", e) for e in EFFORTS}

    def scores(self, excerpt: Excerpt, tools: dict[str, list[Command]]) -> Rows:
        rows = {}
        for name, commands in tools.items():
            for command in commands:
                run(command)
            rows[name] = excerpt.score(self.gif)
        return rows

    def timed(self, commands: dict[str, Command]) -> Rows:
        """Each of our commands is run by the other animdithers too."""
        count = len(self.product)
        commands = commands | {
            f"{other}: {name}": [*product, *command[count:]]
            for other, product in self.others.items()
            for name, command in commands.items()
            if list(command[:count]) == self.product
        }
        for command in commands.values():
            if "--json" in command:
                run([*command, "--end", 0.3])  # compiles the kernels
        return in_turn(commands, self.rounds)


def size(bench: Bench, clip: Path) -> Rows:
    return _at_defaults(bench, Excerpt(clip, bench.folder))


def capture(bench: Bench, clip: Path) -> Rows:
    return _at_defaults(bench, Excerpt(clip, bench.folder, is_recorded=True))


def _at_defaults(bench: Bench, excerpt: Excerpt) -> Rows:
    ours = {name: [command] for name, command in bench.by_effort(excerpt.video).items()}
    return bench.scores(excerpt, peers.at_defaults(excerpt, bench.gif) | ours)


def own_file(bench: Bench, clip: Path) -> Rows:
    """Each tool decodes, drops frames and resizes by itself, and is judged by its own decoding."""
    (width, height), rate = size_for(clip), usual_rate(clip)
    truth, rows = bench.folder / "truth.mkv", {}
    for name, commands in peers.from_own_file(
        clip, bench.gif, truth, (width, height), rate
    ).items():
        for command in commands:
            run(command)
        rows[name] = audit(bench.gif, every_frame(truth), rate)
    run(bench.ours(clip, "--width", width, "--end", SECONDS))
    rows["animdither"] = audit(bench.gif, every_frame(clip, width=width, end=SECONDS), rate)
    return rows


def retro(bench: Bench, clip: Path) -> Rows:
    excerpt = Excerpt(clip, bench.folder)
    ours = {"animdither": [bench.ours(excerpt.video, "--palette", "pico-8")]}
    return bench.scores(excerpt, peers.to_pico8(excerpt, bench.gif) | ours)


def quality(bench: Bench, clip: Path) -> Rows:
    excerpt, tools = Excerpt(clip, bench.folder), {}
    if peers.has("gifski"):
        for level in (90, *QUALITIES["gifski"]):
            tools[f"gifski {level}"] = [peers.gifski(excerpt, bench.gif, level)]
    for level in QUALITIES["animdither"]:
        tools[f"animdither {level}"] = [bench.ours(excerpt.video, "--quality", level)]
    tools["animdither max"] = [bench.ours(excerpt.video, "--effort", "max")]
    rows = bench.scores(excerpt, tools)
    curve = [row for name, row in rows.items() if name.startswith("gifski") and "quality" in row]
    for row in rows.values() if curve else ():
        row["equal"] = row["bytes"] / bytes_for(row["quality"], curve)
    return rows


def bytes_for(score: float, curve: list[Figures]) -> float:
    """That a tool needs for this score. Past the ends of its range, those of that end."""
    scores, sizes = np.array(sorted((row["quality"], row["bytes"]) for row in curve)).T
    return float(np.exp(np.interp(score, scores, np.log(sizes))))


def lossless(bench: Bench, gif: Path) -> Rows:
    """The clips must be GIFs."""
    run(["gifsicle", "-w", "-O3", gif, "-o", bench.gif])
    rows = {"gifsicle -O3": {"bytes": float(bench.gif.stat().st_size)}}
    return rows | {name: run(command) for name, command in bench.by_effort(gif).items()}


def speed(bench: Bench, clip: Path) -> Rows:
    modes = peers.FFMPEG_MODES if peers.has("ffmpeg") else {}
    commands = {
        name: peers.ffmpeg(clip, bench.gif, mode, "fps=30,") for name, mode in modes.items()
    }
    return bench.timed(commands | bench.by_effort(clip, "--fps", 30))


def shrink(bench: Bench, clip: Path) -> Rows:
    """The usual job: a large capture at 60 fps, to 30 fps and 640 wide."""
    if size_of(clip)[0] <= WIDTH:
        clip = write_capture(bench.folder / "capture.mp4", clip)
    steps, commands = f"fps=30,scale={WIDTH}:-1:flags=lanczos", {}
    if peers.has("ffmpeg"):
        for name, mode in peers.FFMPEG_MODES.items():
            commands[name] = peers.ffmpeg(clip, bench.gif, mode, f"{steps},")
        commands["decoding alone"] = peers.decoding(clip)
        if peers.has("gifski"):
            commands["gifski"] = peers.gifski_after_ffmpeg(clip, bench.gif, steps, 30)
    return bench.timed(commands | bench.by_effort(clip, "--fps", 30, "--width", WIDTH))


def short(bench: Bench, clip: Path) -> Rows:
    """From PNG files, since not every build of gifski reads video."""
    excerpt, commands = Excerpt(clip, bench.folder), {}
    if peers.has("gifski"):
        commands["gifski"] = peers.gifski(excerpt, bench.gif)
    for name, mode in peers.FFMPEG_MODES.items() if peers.has("ffmpeg") else ():
        commands[name] = peers.ffmpeg(bench.folder / "%03d.png", bench.gif, mode)
    return bench.timed(commands | bench.by_effort(bench.folder / "%03d.png"))


def tiny(bench: Bench, clip: Path) -> Rows:
    """A dot that wanders over a corner of the clip's first picture."""
    corner = read(clip, frames="0:1")[0][:TINY_SIDE, :TINY_SIDE]
    pictures = [corner.copy() for _ in range(1000)]
    for number, picture in enumerate(pictures):
        picture[number // TINY_SIDE % TINY_SIDE, number % TINY_SIDE] = 255
    video = write_lossless(bench.folder / "tiny.avi", pictures, TINY_FRAMES // len(pictures))
    modes = peers.FFMPEG_MODES if peers.has("ffmpeg") else {}
    commands = {name: peers.ffmpeg(video, bench.gif, mode) for name, mode in modes.items()}
    return bench.timed(commands | {"animdither": bench.ours(video)})


def studio(bench: Bench, clip: Path) -> Rows:
    """How soon a changed setting is answered, at the start, where the command need not seek."""
    with opened_in_studio(bench.product, clip) as address:
        second = bench.ours(clip, "--width", WIDTH, "--end", 1)
        command = bench.timed({"the command, for one second": second})
        rows = {name: {"seconds": figures["seconds"]} for name, figures in command.items()}
        changes = ({"width": str(WIDTH), "quality": str(70 + n)} for n in range(bench.rounds + 1))
        _, *answers = (ask(address, "preview", options=options) for options in changes)
    for kind in ("frame", "excerpt"):
        rows[kind] = {"seconds": median(answer[kind]["after"] for answer in answers)}
    return rows


def estimate(bench: Bench, clip: Path) -> Rows:
    """The studio's estimate of the size, beside the truth."""
    with opened_in_studio(bench.product, clip) as address:
        options = {"width": str(WIDTH)}
        whole = ask(address, "encode", options=options)["whole"]
        guess = ask(address, "estimate", options=options)["estimate"]
    return {"whole": {"bytes": whole["bytes"]}, "estimate": {"bytes": guess["bytes"]}}


def _methods(*palette: object) -> Callable[[Bench, Path], Rows]:
    return lambda bench, clip: bench.timed(
        {name: bench.ours(clip, "--width", WIDTH, "--method", name, *palette) for name in METHODS}
    )


def temporal(bench: Bench, clip: Path) -> Rows:
    modes = ["", *(f"--temporal {n} --temporal-mode {m}" for m in ("full", "fine") for n in (2, 4))]
    return {m or "still": run(bench.ours(clip, "--palette", "pico-8", *m.split())) for m in modes}


def pixel_art(bench: Bench, clip: Path) -> Rows:
    return bench.timed({mode: bench.ours(clip, "--pixel-art", mode) for mode in ("off", "auto")})


def tone(bench: Bench, clip: Path) -> Rows:
    """Changes too slight to alter a pixel, so that the other stages have the same work."""
    filters = "--brightness", 1.0001, "--contrast", 1.0001, "--saturation", 1.0001
    choices = {"none": (), "three filters": filters, "sharpened too": (*filters, "--sharpen", 1e-4)}
    return bench.timed(
        {name: bench.ours(clip, "--width", WIDTH, *flags) for name, flags in choices.items()}
    )


def scaling(bench: Bench, clip: Path) -> Rows:
    pictures = read(clip, end=END, fps=RATE, width=WIDTH)
    tiled = [np.tile(picture, (2, 2, 1)) for picture in pictures]
    clips = {
        "as it is": write_lossless(bench.folder / "1.avi", pictures),
        "10 times as long": write_lossless(bench.folder / "2.avi", pictures, 10),
        "4 times the pixels": write_lossless(bench.folder / "3.avi", tiled),
    }
    rows = bench.timed({name: bench.ours(path) for name, path in clips.items()})
    rows["one frame"] = run(bench.ours(clips["as it is"], "--frames", "0:1"))
    return rows


def start(bench: Bench, clip: Path) -> Rows:
    """Each animdither's first conversion, when it has kept no kernel yet, and then its second."""
    products, rounds = {"animdither": bench.product, **bench.others}, []
    for _ in range(bench.rounds):
        rows = {}
        for name, product in products.items():
            cache = tempfile.mkdtemp(dir=bench.folder)
            caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"), cache)
            for turn in ("first", "second"):
                rows[f"{name}, {turn}"] = run(replace(bench, product=product).ours(clip), **caches)
        rounds.append(rows)
    return medians(rounds)


RACES = {
    **{race.__name__: race for race in (size, capture, retro, quality, lossless, temporal)},
    **{race.__name__: race for race in (speed, shrink, short, start, scaling, tiny, tone)},
    **{race.__name__: race for race in (studio, estimate)},
    "own-file": own_file,
    "pixel-art": pixel_art,
    "methods-16": _methods("--palette", "pico-8"),
    "methods-256": _methods("--colors", 256),
}
UNTIMED = ("size", "capture", "own-file", "retro", "quality", "lossless", "temporal", "estimate")


def against_first(tables: list[Rows]) -> Rows:
    """Geometric means of ratios over the clips; for scores, spots and hit rate, plain means."""
    first = next(iter(tables[0]))

    def summary(name: str, key: str) -> float:
        if key == "worst of all":
            return max(rows[name]["worst"] for rows in tables)
        if key in (*SCORES, "worst", "usual", "hit rate"):
            return mean(rows[name][key] for rows in tables)
        if key == "equal":
            return geometric_mean(rows[name][key] for rows in tables)
        floor = JITTER_FLOOR if key in UNSTEADINESS else 1e-9
        return geometric_mean((r[name][key] + floor) / (r[first][key] + floor) for r in tables)

    keys = ["worst of all" if key == "worst at" else key for key in tables[0][first]]
    return {name: {key: summary(name, key) for key in keys} for name in tables[0]}


def worst_clips(tables: list[Rows]) -> Rows:
    """Against the first on the same clip: the highest ratio, or for scores the least lead."""
    clips, first = [against_first([rows]) for rows in tables], next(iter(tables[0]))

    def worst(name: str, key: str) -> float:
        if key in SCORES:
            return min(rows[name][key] - rows[first][key] for rows in clips)
        return max(rows[name][key] for rows in clips)

    return {name: {key: worst(name, key) for key in row} for name, row in clips[0].items()}


def show(title: str, rows: Rows) -> None:
    keys = [*next(iter(rows.values()))]
    print(f"\n{title:40}" + "".join(f"{key:>13}" for key in keys))
    for name, figures in rows.items():
        cells = (f"{figures[key]:13.{0 if figures[key] > 999 else 3}f}" for key in keys)
        print(f"  {name:38}" + "".join(cells), flush=True)


def _named_command(text: str) -> tuple[str, list[str]]:
    name, _, command = text.partition("=")
    if not (name and command.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=COMMAND")
    return name, shlex.split(command)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("race", choices=RACES)
    parser.add_argument("clips", nargs="*", type=Path, help="default: the sample clips")
    parser.add_argument("--rounds", type=int, default=3, help="of a timed race")
    parser.add_argument("--product", type=shlex.split, default=[sys.executable, "-m", "animdither"])
    parser.add_argument(
        "--also",
        type=_named_command,
        action="append",
        default=[],
        metavar="NAME=COMMAND",
        help="in a timed race: another animdither, such as an older release",
    )
    parser.add_argument("--chart", type=Path, help="for quality: write an SVG; needs ssimulacra2")
    arguments = parser.parse_intermixed_args()
    if arguments.also and arguments.race in UNTIMED:
        parser.error(f"--also is for timed races, and {arguments.race} is not one")
    tables = []
    for clip in arguments.clips or CLIPS:
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(arguments.product, arguments.rounds, Path(folder), dict(arguments.also))
            tables.append(RACES[arguments.race](bench, clip))
        show(clip.name, tables[-1])
    rows = against_first(tables)
    if arguments.race in ("size", "capture"):
        show("each figure's worst clip", worst_clips(tables))
    show(f"all, against {next(iter(rows))}", rows)
    if arguments.chart:
        curves = {
            tool: [
                (n, rows[f"{tool} {n}"]["bytes"], rows[f"{tool} {n}"]["quality"]) for n in levels
            ]
            for tool, levels in QUALITIES.items()
            if f"{tool} 100" in rows
        }
        arguments.chart.write_text(chart(curves))


if __name__ == "__main__":
    main()
