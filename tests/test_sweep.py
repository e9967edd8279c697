"""Seeded combinations of options in every format, against plain sums, Pillow and FFmpeg.

Set SWEEP_SEEDS to try more than the usual number.
"""

import os
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, groupby
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image
from support import ffmpeg_frames, folder_frames, pillow_frames, scenery, write_video

import animdither

SEEDS = range(int(os.environ.get("SWEEP_SEEDS", 50)))
ANIMATIONS, VIDEOS, FOLDER = ("o.gif", "o.apng", "o.webp"), ("o.avi", "o.mov", "o.mp4"), "o/"


@dataclass
class Source:
    path: Path
    size: tuple[int, int]
    delays: list[Fraction]
    shown: list[int]  # each frame's picture
    is_transparent: bool

    @property
    def is_steady(self):
        return len(set(self.delays)) == 1


def make_source(pick, folder):
    kind = pick.choice(["ffv1", "libx264", "irregular", "transparent"])
    size = pick.choice([(48, 32), (30, 40)] if kind == "libx264" else [(48, 32), (37, 23)])
    repeats = pick.choice([1, 1, 3]) if kind in ("ffv1", "libx264") else 1
    shown = [number for number in range(pick.randint(4, 12)) for _ in range(repeats)]
    frames = [np.dstack([scenery(size), np.full(size[::-1], 255, np.uint8)]) for _ in shown]
    for number, frame in zip(shown, frames, strict=True):
        frame[10:22, 10:26, 1] = 20 * number  # No crop leaves two pictures alike.
        frame[4:18, 2 * number : 2 * number + 6, :3] = 255
        if kind == "transparent":
            frame[-4:, number:] = 0
    rate = Fraction(pick.choice(["2", "10", "15", "25", "30000/1001", "60"]))
    if kind in ("ffv1", "libx264"):
        path, delays = folder / "in.mov", [1 / rate] * len(shown)
        if kind == "ffv1":
            write_video(path, [frame[..., :3].copy() for frame in frames], rate, "png", "rgb24")
        else:
            write_video(path, frames, rate, kind, bf="0")
    else:
        times = [pick.choice([30, 30, 40, 70, 400]) if kind == "irregular" else 50 for _ in shown]
        first, *others = map(Image.fromarray, frames)
        path, delays = folder / "in.webp", [Fraction(time, 1000) for time in times]
        first.save(path, save_all=True, append_images=others, duration=times, lossless=True)
    return Source(path, size, delays, shown, kind == "transparent")


def pick_options(pick, source):
    options, length = {}, float(sum(source.delays))

    def maybe(chance, name, *values):
        if pick.random() < chance:
            options[name] = pick.choice(values)

    maybe(0.2, "frames", (1, 4), (0, 3), (2, len(source.shown)))
    if "frames" not in options:
        maybe(0.3, "start", round(pick.uniform(0, 0.3) * length, 3))
        maybe(0.3, "end", round(pick.uniform(0.7, 1.1) * length, 3))
    maybe(0.3, "speed", 0.5, 1.5, 2)
    maybe(0.5, "fps", 8, 12, 25, 30, 50)
    maybe(0.15, "blend", True)
    maybe(0.3, "reverse", True)
    maybe(0.35, "bounce", True)
    maybe(0.3, "pause", 0.1, 0.33)
    seconds = sum(time for _, time in chosen_part(source, options))
    if seconds > 0.5 and "bounce" not in options:
        maybe(0.3, "crossfade", round(seconds / 5, 2))
    maybe(0.3, "crop", "25x18+2+3", "28x20+0+0")
    maybe(0.4, "width", 17, 24, 60)
    maybe(0.3, "height", 15, 40)
    if "width" in options and "height" in options:
        maybe(0.7, "fit", "fill", "pad")
    maybe(0.2, "upscale", 2, 3)
    maybe(0.5, *pick.choice([("colors", 16), ("palette", "pico-8"), ("exact", True)]))
    return options


def chosen_part(source, options):
    """Each picture, and how long it shows at the output's speed."""
    edges = [float(time) for time in accumulate(source.delays, initial=0)]
    start, end = options.get("start", 0), options.get("end", edges[-1])
    if "frames" in options:
        start, end = (edges[number] for number in options["frames"])
    times = np.diff(np.clip(edges, start, end)) / options.get("speed", 1)
    runs = groupby(zip(source.shown, times, strict=True), lambda pair: pair[0])
    totals = [(picture, sum(time for _, time in run)) for picture, run in runs]
    return [(picture, time) for picture, time in totals if time > 0.001]


def expected_duration(source, options, name):
    """And by how much whole frames of the output may miss it."""
    times = [time for _, time in chosen_part(source, options)]
    seconds = sum(times) + options.get("pause", 0) - options.get("crossfade", 0)
    seconds += sum(times[1:-1]) if "bounce" in options else 0
    usual = float(max(source.delays) if name == FOLDER else min(source.delays))
    frame = 1 / options["fps"] if "fps" in options else usual / options.get("speed", 1)
    frame = max(frame, 1 / 25) if name == "o.gif" else frame
    roundings = ("crossfade" in options) + 2 * ("bounce" in options)
    if name not in ANIMATIONS:  # A frame that was cut short, at either end, may be made whole.
        roundings += 2 * bool(options.keys() & {"crossfade", "reverse", "bounce"})
    if name in ("o.avi", FOLDER) or (name in VIDEOS and "fps" in options):
        roundings += 1 + ("pause" in options) + ("start" in options and name == "o.avi")
    slack = 0.011 + roundings * frame
    if "bounce" in options and min(times) < frame - 0.001:  # The picture at a turn may be dropped.
        slack += 2 * max(times)
    return seconds, slack


def expected_size(source, options):
    size = source.size
    if "crop" in options:
        size = tuple(map(int, options["crop"].split("+")[0].split("x")))
    bounds = options.get("width"), options.get("height")
    if "fit" in options:
        size = bounds
    elif any(bounds):
        scale = min(Fraction(most, side) for most, side in zip(bounds, size, strict=True) if most)
        size = tuple(round(side * scale) for side in size)
    return tuple(side * options.get("upscale", 1) for side in size)


def decode(path):
    """The pictures, their seconds in all if the file tells, and the bytes."""
    if path.is_dir():
        return folder_frames(path), None, sum(each.stat().st_size for each in path.iterdir())
    if path.name in VIDEOS:
        with av.open(f"file:{path}") as container:
            return ffmpeg_frames(path)[0], container.duration / 1e6, path.stat().st_size
    pictures, delays = pillow_frames(path)
    is_still = path.name == "o.webp" and len(pictures) == 1  # Pillow then tells no time.
    return pictures, None if is_still else sum(delays) / 1000, path.stat().st_size


def changes(pictures):
    return [picture for picture, _ in groupby(each.tobytes() for each in pictures)]


def formats_that_agree(source, options):
    """As docs/outputs.md has it."""
    videos = ["o.mov", FOLDER, *([] if source.is_transparent else ["o.avi"])]
    rate = options.get("fps") or options.get("speed", 1) / max(source.delays)
    if ("fps" in options and not source.is_steady) or ("crossfade" in options and rate < 12):
        return [["o.apng", "o.webp"], videos if source.is_steady or "fps" in options else []]
    return [["o.apng", "o.webp", *videos]]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_combination(tmp_path, seed):
    pick = random.Random(seed)
    source = make_source(pick, tmp_path)
    options, seen = pick_options(pick, source), {}
    print(source, options)
    for name in (*ANIMATIONS, *VIDEOS, FOLDER):
        if name == FOLDER and "speed" in options and "fps" not in options:
            continue  # That is refused.
        once = {"plays": 1} if name in ANIMATIONS[1:] else {}
        result = animdither.convert(source.path, f"{tmp_path}/{name}", **options, **once)
        pictures, seconds, size = decode(tmp_path / name)
        seen[name] = changes(pictures)

        sides = tuple(n + n % 2 * (name == "o.mp4") for n in expected_size(source, options))
        assert (result.width, result.height) == pictures.shape[2:0:-1] == sides, name
        assert (result.frames, result.bytes) == (len(pictures), size), name
        assert seconds is None or result.duration == pytest.approx(seconds, abs=0.002), name
        expected, slack = expected_duration(source, options, name)
        assert result.duration == pytest.approx(expected, abs=slack), name
        if "fps" in options and name not in ANIMATIONS:
            assert result.frames == pytest.approx(result.duration * options["fps"], abs=1), name
        assert not [warning for warning in result.warnings if "half-transparent" in warning], name
    for names in formats_that_agree(source, options):
        alike = [name for name in names if name in seen]
        assert [name for name in alike if seen[name] != seen[alike[0]]] == []
