"""The same frames for every tool, and the scores of a GIF against them."""

import io
from dataclasses import asdict
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, Interpolation
from PIL import Image

from animdither.analysis import Size
from animdither.commands.compare.playback import Playback
from animdither.commands.compare.score import score_gif
from animdither.edit.sides import scaled_size
from animdither.formats import GIF, MP4, Format
from animdither.frames import Bytes, Colors, Frame, pack, unpack
from animdither.options.table import Options
from animdither.pipeline.editing import open_clip
from animdither.runtime.run import Run
from bench.process import Figures
from bench.vmaf import has_vmaf, vmaf

RATE, WIDTH, START, END = 25, 640, 1, 4
CAPTURE_RATE, CAPTURE_WIDTH = 60, 1280
RECORDED_END, RECORDER = 6, {"preset": "veryfast", "crf": "18", "g": "50"}
BT709_TAG = 1
ACCURATE = Interpolation.BICUBIC | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
UNSTEADINESS = ("jitter", "seam", "crawl")  # each of 1,000 pixels
SAMPLES = 4  # frames that get the slow SSIMULACRA2 score


def read(clip: Path, rate: int = RATE, format_: Format = GIF, /, **options: object) -> list[Bytes]:
    opaque = Options.parse({"background": "black", **options})
    with Run() as run:
        return [
            unpack(frame.content).copy()
            for frame in open_clip(clip, opaque, format_, run).frames()
            for _ in range(max(1, round((frame.end - frame.start) * rate)))
        ]


def write_lossless(path: Path, pictures: list[Bytes], repeats: int = 1) -> Path:
    with av.open(path, "w") as container:
        stream = container.add_stream("utvideo", rate=RATE)
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.height, stream.codec_context.width = pictures[0].shape[:2]
        stream.codec_context.pix_fmt = "gbrp"
        for picture in pictures * repeats:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="rgb24")))
        container.mux(stream.encode(None))
    return path


def write_capture(path: Path, clip: Path) -> Path:
    """A small clip as a screen recorder would save a large one: at 60 fps, in H.264.

    It is tiled, since enlarging would leave no detail to lose, and might make pixel art of it.
    """
    pictures = read(clip, CAPTURE_RATE, MP4, fps=CAPTURE_RATE)  # A GIF could not be so fast.
    count = -(-CAPTURE_WIDTH // pictures[0].shape[1])
    height, width = (count * side // 2 * 2 for side in pictures[0].shape[:2])
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", CAPTURE_RATE, {"preset": "veryfast", "crf": "20"})
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.height, stream.codec_context.width = height, width
        for picture in pictures:
            tiled = np.tile(picture, (count, count, 1))[:height, :width]
            container.mux(stream.encode(av.VideoFrame.from_ndarray(tiled, format="rgb24")))
        container.mux(stream.encode(None))
    return path


def write_recording(path: Path, pictures: list[Bytes]) -> Path:
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", RATE, RECORDER)
        assert isinstance(stream, av.VideoStream)
        codec = stream.codec_context
        codec.height, codec.width = pictures[0].shape[:2]
        codec.colorspace, codec.thread_count = BT709_TAG, 1  # Threads would change the file.
        for picture in pictures:
            rgb = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), format="rgb24")
            yuv = rgb.reformat(
                format="yuv420p",
                dst_colorspace=Colorspace.ITU709,
                dst_color_range=ColorRange.MPEG,
                interpolation=ACCURATE,
            )
            container.mux(stream.encode(yuv))
        container.mux(stream.encode(None))
    return path


def _decoded_by_ffmpeg(video: Path) -> list[Bytes]:
    with av.open(video) as container:
        frames = container.decode(video=0)
        return [
            each.to_ndarray(format="rgb24", interpolation=ACCURATE).astype(np.uint8)
            for each in frames
        ]


def size_of(clip: Path) -> Size:
    height, width, _ = read(clip, frames="0:1")[0].shape
    return width, height


def size_for(clip: Path) -> Size:
    width, height = size_of(clip)
    return scaled_size((width, height), min(WIDTH, width), None)


class Excerpt:
    def __init__(self, clip: Path, folder: Path, *, is_recorded: bool = False) -> None:
        """The tools get the `pictures`, or else what a recorder leaves of them."""
        span = {"end": RECORDED_END} if is_recorded else {"start": START, "end": END}
        given = read(clip, **span, fps=RATE, width=size_for(clip)[0], scaler="bicubic")
        if is_recorded:
            self.pictures = [each[: len(each) // 2 * 2, : each.shape[1] // 2 * 2] for each in given]
            self.video = write_recording(folder / "excerpt.mp4", self.pictures)
            given = _decoded_by_ffmpeg(self.video)
        else:
            self.pictures, self.video = given, write_lossless(folder / "excerpt.avi", given)
        self.width, self.folder = given[0].shape[1], folder
        self.pngs = [folder / f"{number:03}.png" for number in range(len(self.pictures))]
        for path, picture in zip(self.pngs, given, strict=True):
            Image.fromarray(picture).save(path, compress_level=1)

    def score(self, gif: Path) -> Figures:
        frames: list[Frame[Colors]] = [
            Frame(pack(picture), Fraction(number, RATE), Fraction(number + 1, RATE))
            for number, picture in enumerate(self.pictures)
        ]
        score = asdict(score_gif(gif, frames))
        figures = {
            "bytes": gif.stat().st_size,
            "error": score["error"],
            **{name: score[name] or 0 for name in UNSTEADINESS},
            "worst": score["worst"],
            "worst at": score["worst_time"],
        }
        with Playback(gif) as playback:
            middles = (Fraction(2 * number + 1, 2 * RATE) for number in range(len(frames)))
            shown = [unpack(playback.at(time)).copy() for time in middles]
        if find_spec("ssimulacra2"):
            figures["quality"] = self._quality(shown)
        if has_vmaf():
            figures["vmaf"] = vmaf(self.pictures, shown)
        return figures

    def _quality(self, shown: list[Bytes]) -> float:
        compute = import_module("ssimulacra2").compute_ssimulacra2
        numbers = np.linspace(0, len(shown) - 1, SAMPLES + 1).astype(int)[1:].tolist()
        scores = [compute(_as_file(self.pictures[n]), _as_file(shown[n])) for n in numbers]
        return float(np.mean(scores))


def _as_file(picture: Bytes) -> io.BytesIO:
    file = io.BytesIO()
    Image.fromarray(picture).save(file, "BMP")
    return file
