"""Making inputs, and reading outputs with decoders that are not ours."""

import os
import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import Interpolation
from PIL import Image, ImageSequence

import animdither

ROOT = Path(__file__).parent.parent
CLIPS = ROOT / "clips"
COMMAND = [sys.executable, "-m", "animdither"]


def cli(*arguments, **keywords):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **keywords
    )


def with_cache(folder):
    """An environment in which kernels are looked for and kept nowhere else."""
    names = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")
    return {**os.environ, **dict.fromkeys(names, str(folder))}


def flat(color, size=(32, 24)):
    return np.full((size[1], size[0], 3), color, np.uint8)


def scenery(size=(96, 64)):
    """Smooth, with thousands of colors."""
    y, x = np.mgrid[: size[1], : size[0]] / np.array(size[::-1])[:, None, None]
    waves = [x, y, 0.5 + 0.5 * np.sin(5 * x + 3 * y)]
    return (20 + 200 * np.stack(waves, axis=2)).astype(np.uint8)


def numbered(count):
    """Frames that tell their number, even after a lossy codec: see `number_of`.

    It is in Gray's code, since a plain lowest bit would be taken for a flickering sprite.
    """
    frames = [flat(0, (96, 16)) for _ in range(count)]
    for number, frame in enumerate(frames):
        for bit in range(12):
            frame[:, 8 * bit : 8 * bit + 8] = 255 * ((number ^ number >> 1) >> bit & 1)
    return frames


def number_of(picture):
    bits = [int(picture[8, 8 * bit + 4, 1] > 128) for bit in range(12)]
    return sum(sum(bits[bit:]) % 2 << bit for bit in range(12))


def write_video(path, frames, rate=25, codec="ffv1", pixel_format=None, stamps=None, **settings):
    """Lossless RGB by default. `stamps` are in units of 1 / rate; `prepare` may edit the stream."""
    prepare = settings.pop("prepare", lambda stream: None)
    matrix, color_range = settings.pop("matrix", None), settings.pop("levels", None)
    muxer = settings.pop("muxer", {})
    with av.open(f"file:{path}", "w", options=muxer) as container:
        stream = container.add_stream(codec, rate=Fraction(rate), options=settings)
        stream.codec_context.height, stream.codec_context.width = frames[0].shape[:2]
        stream.codec_context.pix_fmt = pixel_format or ("bgr0" if codec == "ffv1" else "yuv420p")
        prepare(stream)
        for number, pixels in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(
                pixels, "rgba" if pixels.shape[2] == 4 else "rgb24"
            ).reformat(
                format=stream.codec_context.pix_fmt,
                dst_colorspace=matrix,
                dst_color_range=color_range,
                interpolation=Interpolation.AREA | Interpolation.ACCURATE_RND,
            )
            frame.pts, frame.time_base = stamps[number] if stamps else number, 1 / Fraction(rate)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@dataclass
class Gif:
    pictures: np.ndarray  # (frames, height, width, 3), as signed numbers
    delays: list[int]  # in hundredths
    loop: int | None
    size: int

    def at(self, seconds):
        return self.pictures[np.searchsorted(np.cumsum(self.delays), seconds * 100, "right")]

    def sampled(self, count, rate=25):
        return np.array([self.at((number + 0.5) / rate) for number in range(count)])

    @property
    def colors(self):
        return set(map(tuple, np.unique(self.pictures.reshape(-1, 3), axis=0).tolist()))


def read_gif(path):
    """Decodes with Pillow and with FFmpeg, which must agree."""
    with Image.open(path) as image:
        loop = image.info.get("loop")
        pairs = [
            (np.asarray(frame.convert("RGBA")), frame.info["duration"] // 10)
            for frame in ImageSequence.Iterator(image)
        ]
    pictures = np.array([picture for picture, _ in pairs])
    with av.open(f"file:{path}") as container:
        others = np.array([frame.to_ndarray(format="rgba") for frame in container.decode(video=0)])
    assert np.array_equal(pictures, others)
    assert (pictures[..., 3] == 255).all()
    delays = [delay for _, delay in pairs]
    assert min(delays) >= 2
    return Gif(pictures[..., :3].astype(np.int16), delays, loop, Path(path).stat().st_size)


def to_gif(source, path, **options):
    result = animdither.convert(source, path, overwrite=True, **options)
    gif = read_gif(path)
    assert (result.frames, result.bytes) == (len(gif.delays), gif.size)
    assert (result.height, result.width) == gif.pictures.shape[1:3]
    assert round(result.duration * 100) == sum(gif.delays)
    return gif


def visible(rgba):
    """The color under a transparent pixel means nothing."""
    rgba = np.asarray(rgba)
    return np.where(rgba[..., 3:] > 0, rgba, 0)


def pillow_frames(path):
    """Visible RGBA pictures, and how many milliseconds each shows."""
    with Image.open(path) as image:
        pairs = [
            (visible(frame.convert("RGBA")), frame.info.get("duration"))
            for frame in ImageSequence.Iterator(image)
        ]
    return np.array([picture for picture, _ in pairs]), [duration for _, duration in pairs]


def ffmpeg_frames(path):
    """Visible RGBA pictures, and the second at which each starts."""
    with av.open(f"file:{path}") as container:
        frames = list(container.decode(video=0))
    pictures = [visible(frame.to_ndarray(format="rgba")) for frame in frames]
    return np.array(pictures), [frame.time for frame in frames]


def folder_frames(folder):
    return np.array([pillow_frames(path)[0][0] for path in sorted(Path(folder).iterdir())])


def to_linear(levels):
    stored = np.asarray(levels) / 255
    return np.where(stored <= 0.04045, stored / 12.92, ((stored + 0.055) / 1.055) ** 2.4)
