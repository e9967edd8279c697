"""Measure `identify`. Run as `python scripts/check_identify.py FFMPEG PICTURE_OR_CLIP...`.

Prints the figures of docs/identify.md, and more. Give it nothing that training saw. `gifsicle`
(1.96) and `gifski` must be on the PATH.

The page's photographs are scikit-image's chelsea, rocket, camera, coins, motorcycle_left and ihc.
"""

import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import cycle, islice, pairwise, product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, Unpack

import av
import numpy as np
from identifier.gif_cases import cases_of, views_of
from PIL import Image

from animdither import Ditherer, Palette, threshold_matrix
from animdither.commands.identify import identify
from animdither.commands.identify.model import CLASSES, DIFFUSIONS, NONE, ORDERED, UNKNOWN, Identity
from animdither.formats import FRAMES
from animdither.frames import Bytes, unpack
from animdither.options.keywords import DitherKeywords
from animdither.options.table import Options
from animdither.pipeline.editing import open_clip
from animdither.runtime.run import Run

WIDTH = 512  # as in the paper
MOMENTS = ((0.15, WIDTH), (0.45, None), (0.75, WIDTH), (0.9, None))  # of a clip, and the width
GIF_MOMENT, GIF_FRAMES = 0.3, 4
GIF_WIDTHS = (WIDTH, 320, None, 320)  # The sources take turns at these.
SURE = 0.8  # a confidence that a reader would trust
MAIN = "24 colors"
FILE = "the file"  # The other views of a GIF are bare pixels.
FFMPEG_MODES = {
    "floyd_steinberg": "floyd-steinberg",
    "atkinson": "atkinson",
    "sierra3": "sierra",
    "sierra2_4a": "sierra-lite",
    "bayer": ORDERED,
    "none": NONE,
}


class Trial(NamedTuple):
    group: str
    truth: str
    found: Identity
    period: tuple[int, ...] | None = None
    has_twin: bool = False  # Another kernel, or none, gives the very same pixels.

    @property
    def is_right(self) -> bool:
        return self.found.method == self.truth


class GifTrial(NamedTuple):
    encoder: str
    is_lossy: bool
    view: str
    truth: str
    found: Identity


def seconds_of(path: str) -> float:
    """0 for a still."""
    with av.open(path) as container:
        seconds = (container.duration or 0) / av.time_base
    return seconds if seconds > 1 else 0


def frames_of(path: str, moment: float, width: int | None, count: int) -> list[Bytes]:
    start = round(moment * seconds_of(path), 2)
    options = Options.parse({"start": start, "width": width, "background": "000000"})
    with Run(1) as run:
        clip = open_clip(Path(path), options, FRAMES, run)
        return [unpack(frame.content).copy() for frame in islice(clip.frames(), count)]


def pictures_of(path: str) -> list[Bytes]:
    """A still, or four frames of a clip."""
    moments = MOMENTS if seconds_of(path) else [(0, WIDTH)]
    return [frames_of(path, moment, width, 1)[0] for moment, width in moments]


def ours(picture: Bytes, palette: Palette, **options: Unpack[DitherKeywords]) -> Identity:
    return identify(palette.colors[Ditherer(palette, **options)(picture)])


def main_trials(picture: Bytes) -> Iterator[Trial]:
    palette = Palette.fit(picture, 24)
    plain = Ditherer(palette, method="none")(picture)
    for gamma in ("srgb", "1"):
        dithers = [Ditherer(palette, method=name, gamma=gamma)(picture) for name in DIFFUSIONS]
        for method, indices in zip(DIFFUSIONS, dithers, strict=True):
            has_twin = sum(np.array_equal(indices, other) for other in (plain, *dithers)) > 1
            yield Trial(MAIN, method, identify(palette.colors[indices]), has_twin=has_twin)
    yield Trial(MAIN, ORDERED, ours(picture, palette), (8, 8))
    yield Trial(MAIN, NONE, identify(palette.colors[plain]))


def varied_trials(picture: Bytes, rng: np.random.Generator) -> Iterator[Trial]:
    palettes = {f"{count} colors": Palette.fit(picture, count) for count in (2, 4, 8, 64)}
    palettes |= {f"`{name}`": Palette.load(name) for name in ("bw", "pico-8")}
    for (group, palette), method in product(palettes.items(), DIFFUSIONS):
        gamma, serpentine = str(rng.choice(["srgb", "1"])), rng.random() < 0.5
        found = ours(picture, palette, method=method, gamma=gamma, serpentine=serpentine)
        yield Trial(f"Five kernels, {group}", method, found)
    palette = Palette.fit(picture, 24)
    for method in DIFFUSIONS:
        found = ours(picture, palette, method=method, serpentine=True)
        yield Trial("Five kernels, 24 colors, serpentine", method, found)
    for method in ("stucki", "burkes", "riemersma"):
        yield Trial("Other diffusion, as `unknown`", UNKNOWN, ours(picture, palette, method=method))
    for matrix in ("bayer4", "5x3", "bluenoise"):
        found = ours(picture, palette, method="knoll", matrix=matrix)
        yield Trial("`knoll`, three matrices", ORDERED, found, threshold_matrix(matrix).shape[::-1])


def foreign_trials(picture: Bytes, ffmpeg: str) -> Iterator[Trial]:
    image = Image.fromarray(picture)
    for result in (image.convert("1"), image.quantize(palette=image.quantize(24))):
        yield Trial("Pillow's Floyd-Steinberg", "floyd-steinberg", identify(result))
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb24"]
    for mode, truth in FFMPEG_MODES.items():
        graph = f"split[a][b];[a]palettegen=24:0[p];[b][p]paletteuse=dither={mode}"
        source = [*raw, "-s", f"{image.width}x{image.height}", "-i", "-"]
        command = [ffmpeg, "-v", "error", *source, "-lavfi", graph, *raw, "-"]
        run = subprocess.run(command, input=picture.tobytes(), stdout=subprocess.PIPE, check=True)
        found = identify(np.frombuffer(run.stdout, np.uint8).reshape(picture.shape))
        # Its default `bayer_scale` drops the finest level of its 8x8 matrix.
        yield Trial(f"FFmpeg `{mode}`", truth, found, (4, 4) if truth == ORDERED else None)


def gif_trials(paths: list[str], ffmpeg: str) -> Iterator[GifTrial]:
    rng = np.random.default_rng(1)
    for path, width in zip(paths, cycle(GIF_WIDTHS)):
        for case in cases_of(frames_of(path, GIF_MOMENT, width, GIF_FRAMES), ffmpeg, rng):
            for view, picture in views_of(case.gif):
                yield GifTrial(case.encoder, case.is_lossy, view, case.truth, identify(picture))
            yield GifTrial(case.encoder, case.is_lossy, FILE, case.truth, of_file(case.gif))


def of_file(gif: bytes) -> Identity:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "case.gif")).write_bytes(gif)
        return identify(path)


def table(head: list[str], rows: Iterable[Iterable[object]]) -> None:
    for row in (head, ["---"] * len(head), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def share(hits: list[bool]) -> str:
    return f"{sum(hits)} of {len(hits)} ({np.mean(hits):.1%})"


def report(trials: list[Trial]) -> None:
    counts = Counter((each.truth, each.found.method) for each in trials if each.group == MAIN)
    rows = [[truth, *(counts[truth, found] for found in CLASSES)] for truth in CLASSES[:-1]]
    table(["Made by", *CLASSES], rows)
    print(sum(each.has_twin for each in trials), "dithers have a twin.\n")
    hits: dict[str, list[bool]] = {}
    for each in trials:
        if each.group != MAIN or each.truth in DIFFUSIONS:
            group = f"Five kernels, {MAIN}" if each.group == MAIN else each.group
            hits.setdefault(group, []).append(each.is_right)
    hits["The period, where ordered"] = [
        each.found.period == each.period for each in trials if each.period
    ]
    table(["Test", "Right"], ([group, share(right)] for group, right in hits.items()))
    rows = []
    for low, high in pairwise((0.001, 0.6, 0.8, 0.95, 1.001)):
        if band := [each for each in trials if low <= each.found.confidence < high]:
            mean = np.mean([each.found.confidence for each in band])
            right = share([each.is_right for each in band])
            rows.append([f"{low:.2f} to {high:.2f}", f"{mean:.1%}", right])
    table(["Confidence", "Its mean", "Right"], rows)


def report_gifs(trials: list[GifTrial]) -> None:
    groups: dict[str, list[GifTrial]] = {}
    for each in trials:
        kind = "Lossy" if each.is_lossy else "Lossless"
        groups.setdefault(f"{kind}, by {each.encoder}", []).append(each)
        if each.is_lossy:
            groups.setdefault(f"Lossy: {each.view}", []).append(each)
    rows = []
    for name, group in sorted(groups.items()):
        named = [each for each in group if each.found.method != UNKNOWN]
        wrong = [each for each in named if each.found.method != each.truth]
        sure = sum(each.found.confidence >= SURE for each in wrong)
        counts = len(named) - len(wrong), len(group) - len(named), len(wrong), sure
        rows.append([name, len(group), *(f"{count / len(group):.1%}" for count in counts)])
    table(["GIFs", "Tests", "Right", "`unknown`", "Wrong", f"Wrong at {SURE} or more"], rows)


def main(ffmpeg: str, paths: list[str]) -> None:
    rng, trials = np.random.default_rng(0), list[Trial]()
    firsts = []
    for path in paths:
        pictures = pictures_of(path)
        firsts.append(pictures[0])
        own = [trial for picture in pictures for trial in main_trials(picture)]
        print(path, share([each.is_right for each in own if each.truth in DIFFUSIONS]), flush=True)
        trials += own
    for picture in firsts:
        trials += [*varied_trials(picture, rng), *foreign_trials(picture, ffmpeg)]
    report(trials)
    of_gifs = list(gif_trials(paths, ffmpeg))
    report_gifs([each for each in of_gifs if each.view != FILE])
    report_gifs([each for each in of_gifs if each.view == FILE])


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
