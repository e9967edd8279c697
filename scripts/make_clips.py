"""Draw the sample clips into clips/. Run as `python scripts/make_clips.py [NAME...]`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import av
from av.video.reformatter import ColorRange, Colorspace
from scenes import arcade, campfire, dungeon, logo, pixel, runner
from scenes.canvas import FULL_SIZE, Scene

CLIPS = Path(__file__).resolve().parent.parent / "clips"
SECONDS = 4
ENCODER_OPTIONS = {
    "preset": "slow",
    "threads": "1",  # x264's output depends on its thread count.
    "colorspace": "bt709",
    "color_primaries": "bt709",
    "color_trc": "bt709",
    "color_range": "tv",
}


def write_clip(path: Path, scene: Scene, fps: int, crf: int = 18) -> None:
    frame_count = SECONDS * fps
    with av.open(str(path), "w") as container:
        options = {**ENCODER_OPTIONS, "crf": str(crf)}
        stream = container.add_stream("libx264", rate=fps, options=options)
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.width, stream.codec_context.height = FULL_SIZE
        stream.codec_context.pix_fmt = "yuv420p"
        for index in range(frame_count):
            rgb = av.VideoFrame.from_ndarray(scene(index / frame_count), format="rgb24")
            # Left to the encoder, the conversion would use BT.601 whatever the tags say.
            yuv = rgb.reformat(
                format="yuv420p", dst_colorspace=Colorspace.ITU709, dst_color_range=ColorRange.MPEG
            )
            container.mux(stream.encode(yuv))
        container.mux(stream.encode(None))


def write_lossless_clip(path: Path, scene: Scene, fps: int) -> None:
    """Two seconds in RGB, so that a pixel which stands still does so exactly."""
    pictures = [scene(index / (2 * fps)) for index in range(2 * fps)]
    with av.open(str(path), "w", options={"fflags": "bitexact"}) as container:
        stream = container.add_stream("libx264rgb", rate=fps, options={"qp": "0", "threads": "1"})
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.height, stream.codec_context.width = pictures[0].shape[:2]
        stream.codec_context.pix_fmt = "rgb24"
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="rgb24")))
        container.mux(stream.encode(None))


RECIPES: dict[str, tuple[Callable[[], Any], Callable[[Path, Any], None]]] = {
    "campfire.mp4": (campfire.build, partial(write_clip, fps=25)),
    "runner.mp4": (runner.build, partial(write_clip, fps=60)),
    "dungeon.mp4": (dungeon.build, partial(write_clip, fps=30)),
    "arcade.mp4": (arcade.build, partial(write_clip, fps=30, crf=23)),
    "moving-pixel.mkv": (pixel.build, partial(write_lossless_clip, fps=20)),
    "logo.png": (logo.build, lambda path, image: image.save(path, optimize=True)),
}

if __name__ == "__main__":
    CLIPS.mkdir(exist_ok=True)
    for name in sys.argv[1:] or RECIPES:
        build, write = RECIPES[name]
        write(CLIPS / name, build())
        print(f"{name}: {(CLIPS / name).stat().st_size // 1000} kB")
