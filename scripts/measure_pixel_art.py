"""Print the figures of docs/pixel-art.md: how truly a capture of enlarged pixel art comes back.

Each game is a lossless recording and the size of its cells, such as `game.gif=2`.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from statistics import median

import av
import numpy as np
from bench.excerpt import RATE
from PIL import Image, ImageSequence

import animdither
from animdither.commands.compare.playback import Playback
from animdither.frames import Bytes, unpack

FRAMES, TOLERANCE, ROUNDS = 60, 12, 3

Enlarge = Callable[[Bytes, int], tuple[Bytes, Bytes]]  # to the capture's picture, and the true one


def enlarged(picture: Bytes, cell: int, smoothly: bool = False) -> Bytes:
    how = Image.Resampling.BILINEAR if smoothly else Image.Resampling.NEAREST
    size = cell * picture.shape[1], cell * picture.shape[0]
    return np.asarray(Image.fromarray(picture).resize(size, how))


def lit(picture: Bytes, number: int) -> Bytes:
    """By a lamp that crosses the game's own pixels."""
    y, x = np.indices(picture.shape[:2]) / len(picture)
    light = 0.5 + 0.5 * np.exp(-8 * ((x - number / FRAMES) ** 2 + (y - 0.5) ** 2))
    shaded: Bytes = (picture * light[..., None]).astype(np.uint8)
    return shaded


CAPTURES: dict[str, Enlarge] = {
    "4 pixels": lambda picture, _: (enlarged(picture, 4),) * 2,
    "5 pixels": lambda picture, _: (enlarged(picture, 5),) * 2,
    "4 pixels, bilinear": lambda picture, _: (enlarged(picture, 4, True), enlarged(picture, 4)),
    "4 pixels, under a moving light": lambda picture, n: (enlarged(lit(picture, n), 4),) * 2,
}


def pictures_of(game: str) -> Iterator[Bytes]:
    path, _, cell = game.rpartition("=")
    with Image.open(path) as recording:
        for _, image in zip(range(FRAMES), ImageSequence.Iterator(recording), strict=False):
            yield np.asarray(image.convert("RGB"))[:: int(cell), :: int(cell)]


def record(path: Path, pictures: list[Bytes]) -> None:
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", RATE, {"crf": "23", "threads": "1"})
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.height, stream.codec_context.width = pictures[0].shape[:2]
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="rgb24")))
        container.mux(stream.encode(None))


def measure(game: str, enlarge: Enlarge, folder: Path) -> str:
    pairs = [enlarge(picture, number) for number, picture in enumerate(pictures_of(game))]
    record(video := folder / "capture.mp4", [captured for captured, _ in pairs])
    seconds: dict[str, list[float]] = {"off": [], "auto": []}
    for mode in [*seconds] * ROUNDS:
        began = time.process_time()
        animdither.convert(video, folder / f"{mode}.gif", overwrite=True, pixel_art=mode)
        seconds[mode].append(time.process_time() - began)
    with Playback(folder / "auto.gif") as playback:
        gaps = (
            np.abs(unpack(playback.at(Fraction(2 * number + 1, 2 * RATE))) - true.astype(int))
            for number, (_, true) in enumerate(pairs)
        )
        right = np.mean([(gap.max(axis=2) <= TOLERANCE).mean() for gap in gaps])
    off, auto = ((folder / f"{mode}.gif").stat().st_size for mode in seconds)
    slower = median(seconds["auto"]) / median(seconds["off"])
    return f"right {right:7.2%}  bytes {auto / off:.2f}  time {slower:.1f}"


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    for name, enlarge in CAPTURES.items():
        for game in sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder:
                print(f"{name:32}{Path(game).name:44}{measure(game, enlarge, Path(folder))}")
