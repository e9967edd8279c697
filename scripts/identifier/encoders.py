"""GIFs by our encoder and by others. `gifsicle` and `gifski` must be on the PATH."""

import io
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from PIL import Image, ImageSequence

from animdither import convert
from animdither.frames import Bytes


def by_animdither(frames: Sequence[Bytes], **options: Any) -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder, "out.gif")
        convert(frames, path, threads=1, **options)
        return path.read_bytes()


def by_pillow(indices: Sequence[Bytes], palette: Bytes) -> bytes:
    """Of frames that are dithered already."""
    first, *others = images = [Image.fromarray(each) for each in indices]
    for image in images:
        image.putpalette(palette.tobytes())
    first.save(file := io.BytesIO(), "GIF", save_all=True, append_images=others, duration=40)
    return file.getvalue()


def by_ffmpeg(frames: Sequence[Bytes], ffmpeg: str, colors: int, dither: str) -> bytes:
    height, width, _ = frames[0].shape
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{width}x{height}", "-i", "-"]
    graph = f"split[a][b];[a]palettegen={colors}[p];[b][p]paletteuse=dither={dither}"
    command = [ffmpeg, "-v", "error", *source, "-lavfi", graph, "-f", "gif", "-"]
    return _output_of(command, np.array(frames).tobytes())


def by_gifsicle(gif: bytes, *flags: str) -> bytes:
    return _output_of(["gifsicle", "--no-warnings", *flags], gif)


def by_gifski(frames: Sequence[Bytes], quality: int) -> bytes:
    """It refuses a single frame."""
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.png") for number in range(len(frames))]
        for frame, path in zip(frames, paths, strict=True):
            Image.fromarray(frame).save(path, compress_level=0)
        flags = ["--quiet", f"--quality={quality}", f"--width={frames[0].shape[1]}", "--output=-"]
        return _output_of(["gifski", *flags, *map(str, paths)])


def shown(gif: bytes) -> list[Bytes]:
    with Image.open(io.BytesIO(gif)) as image:
        return [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(image)]


def _output_of(command: list[str], given: bytes = b"") -> bytes:
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout
