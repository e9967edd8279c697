"""Score what --max-size chooses against the best of a grid of widths and qualities.

docs/max-size.md gives the method. It needs an FFmpeg with libvmaf on the PATH.
"""

import argparse
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from bench.vmaf import has_vmaf, vmaf
from PIL import Image

import animdither
from animdither.commands.choosing import as_flags
from animdither.commands.compare.playback import Playback
from animdither.commands.results import Choice, Result
from animdither.formats import GIF
from animdither.frames import Bytes, unpack
from animdither.options.table import Options
from animdither.pipeline.editing import open_clip
from animdither.pipeline.probe import probe
from animdither.runtime.run import Run

CLIPS = [
    Path(__file__).parent.parent / "clips" / f"{name}.mp4"
    for name in ("campfire", "runner", "dungeon")
]
DIVISORS = (2, 5, 20)  # of the default's bytes
QUALITIES = (5, 10, 25, 45, 65, 80)
WIDTH_STEP, WIDTHS = 0.94, 45
SAMPLES = 6  # frames that are scored


class Part:
    """Some seconds of a clip, and the GIFs that have been made of them."""

    def __init__(self, clip: Path, span: dict[str, Any], folder: Path) -> None:
        self._clip, self._span, self._folder = clip, span, folder
        self._made: dict[str, Result] = {}
        self._true: dict[str, dict[Fraction, Bytes]] = {}
        self.rate = probe(clip, Options.parse(span), GIF).rate

    def convert(self, **options: Any) -> Result:
        if (flags := as_flags(options)) not in self._made:
            gif = self._folder / f"{len(self._made)}.gif"
            self._made[flags] = animdither.convert(self._clip, gif, **self._span, **options)
        return self._made[flags]

    def score(self, result: Result, timing: Choice) -> float:
        """At the default's size, against the frames that the result kept."""
        if (key := as_flags(timing)) not in self._true:
            self._true[key] = self._samples(timing)
        true = self._true[key]
        with Playback(Path(result.output)) as playback:
            shown = [Image.fromarray(unpack(playback.at(time))) for time in true]
        size = next(iter(true.values())).shape[1::-1]
        enlarged = [np.asarray(each.resize(size, Image.Resampling.BICUBIC)) for each in shown]
        return vmaf(list(true.values()), enlarged, stride=2)

    def _samples(self, timing: Choice) -> dict[Fraction, Bytes]:
        """By time. They come in pairs of neighbors, since VMAF minds motion."""
        with Run() as run:
            frames = [*open_clip(self._clip, Options.parse(self._span | timing), GIF, run).frames()]
        firsts = np.linspace(0, len(frames) // 2 - 1, SAMPLES + 1).astype(int)[1:] * 2
        pairs = (frame for first in firsts for frame in frames[first : first + 2])
        return {(frame.start + frame.end) / 2: unpack(frame.content).copy() for frame in pairs}

    def widest(self, limit: int, timing: Choice, near: int) -> Iterator[tuple[int, Result]]:
        """For each quality, the widest of the grid that fits. The walk starts `near` a width."""
        widths = [round(self.convert().width * WIDTH_STEP**step) for step in range(WIDTHS)]

        def at(quality: int, step: int) -> Result:
            return self.convert(**timing, quality=quality, width=widths[step], effort="max")

        step, is_whole = sum(width > near for width in widths[:-1]), True
        while step and at(QUALITIES[0], step - 1).bytes <= limit:
            step -= 1
        for quality in QUALITIES:
            # Resizing mixes new colors, so the full size may fit where the next one does not.
            if is_whole := is_whole and at(quality, 0).bytes <= limit:
                yield quality, at(quality, 0)
                continue
            while step < WIDTHS and at(quality, step).bytes > limit:
                step += 1
            if step < WIDTHS:
                yield quality, at(quality, step)


def report(part: Part, name: str, divisor: int) -> float:
    """Prints a row, and gives the points by which the search is behind."""
    limit = part.convert().bytes // divisor
    found = part.convert(max_size=limit)
    timing = {option: value for option, value in found.chosen.items() if option == "fps"}
    own = part.score(found, timing)
    best, quality, width = max(
        (part.score(result, timing), quality, result.width)
        for quality, result in part.widest(limit, timing, found.width)
    )
    print(
        f"{name:32} 1/{divisor:<3}{float(timing.get('fps', part.rate)):5.1f} fps  "
        f"search {own:4.1f} (quality {found.chosen.get('quality', 80):2}, {found.width:4} wide, "
        f"{found.bytes / limit:4.0%})  grid {best:4.1f} (quality {quality:2}, {width:4} wide)  "
        f"{own - best:+5.1f}",
        flush=True,
    )
    return best - own


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="*", type=Path, help="default: the sample clips")
    parser.add_argument("--start", default="1")
    parser.add_argument("--end", default="3")
    arguments = parser.parse_intermixed_args()
    if not has_vmaf():
        parser.error("no FFmpeg with libvmaf is on the PATH")
    behind: list[float] = []
    for clip in arguments.clips or CLIPS:
        with tempfile.TemporaryDirectory() as folder:
            part = Part(clip, {"start": arguments.start, "end": arguments.end}, Path(folder))
            behind += (report(part, clip.name, divisor) for divisor in DIVISORS)
    print(f"against the grid: {-np.mean(behind):+.1f} on average, {-max(behind):+.1f} at worst")


if __name__ == "__main__":
    main()
