"""A tour of every command, method, metric, format and kind of input, noting the kernels called.

Run it to write the catalog anew, after adding a kernel or changing the types that one is given:

    python tests/kernel_tour.py

If no stop reaches the new kernel, add one to `stops`.
"""

import tempfile
from collections import defaultdict
from contextlib import chdir, redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image
from support import scenery, write_video

import animdither
from animdither.cli import main
from animdither.dither.methods import METHODS, METRICS
from animdither.runtime.jit import calling, catalog
from animdither.runtime.jit.catalog import line_of
from animdither.runtime.jit.records import Variant

HEADER = "# Written by tests/kernel_tour.py. Kernels in one paragraph are compiled together."
EVERYDAY = ("yuv420p.mp4 -o a.gif", "60fps.mp4 -o a.gif", "backdrop.mp4 -o a.gif")
FORMATS = ("a.gif", "a.png", "a.apng", "a.webp", "a.avi", "a.mov", "a.mp4", "frames/")
LAYOUTS = ("bgr0", "bgra", "gray", "gray16le", "yuv444p", "yuv420p10le", "yuva420p", "gbrp16le")
TAGS = {"pq": ("color_trc", 16), "hlg": ("color_trc", 18), "ycgco": ("colorspace", 8)}
# A single row or column is contiguous whichever way it is cut or turned.
SIZES = ("1x1", "1x40", "40x1", "33x21")


def lay_out_inputs():
    frames = [np.roll(scenery((96, 80)), 3 * number, 1) for number in range(3)]
    write_video("yuv420p.mp4", frames, codec="libx264")
    write_video("turned.mp4", frames, codec="libx264", prepare=lambda s: s.set_display_rotation(90))
    # Still and textured, so that each keyframe brings noise of its own.
    texture = frames[0] + np.random.default_rng(1).integers(0, 30, (80, 96, 1), np.uint8)
    keyframes = {"x264-params": "keyint=12:zones=0,11,q=24/12,99,q=30"}
    write_video("60fps.mp4", [texture] * 30, 60, "libx264", **keyframes)
    spots = Image.fromarray(np.random.default_rng(5).integers(32, 224, (6, 8, 3), np.uint8))
    backdrop = np.array([spots.resize((240, 180), Image.Resampling.BICUBIC)] * 30)
    for number, frame in enumerate(backdrop[:20]):
        frame[20:50, 2 * number : 2 * number + 30] = scenery((30, 30))
    backdrop[25:, 3:5, 3:5] = 255
    write_video("backdrop.mp4", backdrop, codec="libx264", crf="0")
    write_video("flicker.mp4", [frames[0], frames[0] // 2] * 5, 60, "libx264")
    write_video(
        "rainbow.mkv",
        np.random.default_rng(4)
        .integers(0, 256, (2, 20, 24, 3), np.uint8)
        .repeat(4, 1)
        .repeat(4, 2),
    )
    scenery_ = (
        np.random.default_rng(2).integers(0, 256, (32, 64, 3), np.uint8).repeat(3, 0).repeat(3, 1)
    )
    write_video("scrolling.mkv", [np.roll(scenery_, 2 * number, 1) for number in range(6)])
    art = np.random.default_rng(3).integers(0, 2, (20, 24, 3), np.uint8) * 200
    large = Image.fromarray(art).resize((96, 80), Image.Resampling.NEAREST)
    write_video("art.mp4", [np.array(large)] * 2 + [np.array(large.rotate(180))], codec="libx264")
    large.paste("white", (9, 9, 30, 10))
    write_video("overlaid.mp4", [np.array(large)] * 2, codec="libx264")
    lined = np.full((96, 96, 3), 200, np.uint8)
    lined[:4], lined[-4:], lined[3::4] = 0, 0, 150
    write_video("scanlines.mp4", [lined] * 2, codec="libx264")
    smooth = Image.fromarray(art).resize((96, 80), Image.Resampling.BILINEAR)
    write_video("smooth.mp4", [np.array(smooth)] * 2, codec="libx264")
    for layout in LAYOUTS:
        write_video(f"{layout}.mkv", frames, pixel_format=layout)
    for name, tag in TAGS.items():
        prepare = partial(lambda tag, stream: setattr(stream.codec_context, *tag), tag)
        write_video(f"{name}.mkv", frames, pixel_format="yuv420p10le", prepare=prepare)
    Path("floats.pfm").write_bytes(b"PF\n96 80\n-1.0\n" + (frames[0] / 255).astype("<f4").tobytes())
    Image.fromarray(frames[0][..., 0].astype(np.uint16) << 8).save("deep.png")
    still = Image.fromarray(frames[0])
    for name in ("still.png", "still.jpg", "still.webp", "still.bmp"):
        still.save(name)
    sprite = np.dstack([frames[0], frames[0][..., 0]])
    Path("sprites").mkdir()
    for number in range(2):
        Image.fromarray(np.roll(sprite, 9 * number, 1)).save(f"sprites/{number}.png")
    others = [Image.fromarray(frame) for frame in frames]
    for name in ("moving.gif", "moving.webp", "moving.png"):
        still.save(name, save_all=True, append_images=others[1:], duration=40)
    Path("weights.txt").write_text("0 * 2\n1 1 0\n")
    return sorted({path.name for path in Path().iterdir()} - {"weights.txt", "backdrop.mp4"})


def stops(inputs):
    """Command lines, and functions that use the Python API."""
    clip, small = "yuv420p.mp4", "yuv420p.mp4 --crop 24x16+0+0"
    yield from EVERYDAY
    for name in inputs:
        yield from (f"{name} {options} -o a.gif" for options in ("", "--width 40"))
        yield f"{name} --crop 30x30+3+3 --undither --palette bw --exact -o a.png"
    yield from (f"{name} -o {output}" for name in (clip, "sprites") for output in FORMATS)
    for size in SIZES:
        for options in ("", "--method sierra", "--method sierra --serpentine", "--colors 4"):
            yield f"turned.mp4 --crop {size}+1+1 {options} -o a.gif"
    for name, method in METHODS.items():
        for palette in ("", "--palette 000000", "--palette pico-8 --exact", "--colors 40"):
            yield f"{small} --method {name} {palette} -o a.gif"
        varied = {"strength": "1", "gamma": "2", "luma_limit": "3", "candidates": "1"}
        flags = [f"--{key.replace('_', '-')} {varied[key]}" for key in method.options & {*varied}]
        yield f"{small} --method {name} --palette cga {' '.join(sorted(flags))} -o a.gif"
        yield partial(dither_arrays, name)
    yield from (f"{small} --metric {metric} --palette cga -o a.gif" for metric in METRICS)
    for options in (
        *("--metric rgb", "--gamma 2", "--strength 0", "--quality 1", "--lossy 0", "--hold 0"),
        *("--effort max", "--effort fast", "--quality 100", "--quality 100 --effort max"),
        *(
            "--fps 10 --blend",
            "--exact",
            "--upscale 2",
            "--temporal 2",
            "--temporal 4 --temporal-mode fine",
        ),
        *("--matrix bluenoise", "--palette gameboy", "--max-size 3kB", "--background 808080"),
        *("--method sierra --kernel weights.txt", "--width 200 --scaler nearest"),
    ):
        yield f"{clip} {options} -o a.gif"
    for name in (clip, "turned.mp4", "sprites", "pq.mkv"):
        for options in ("", "--crop 30x30+3+3", "--crop 1x30+3+3", "--width 40"):
            for method in ("jensen", "box", "scanline"):
                yield f"undither {name} --method {method} {options} -o a.apng"
            yield f"posterize {name} {options} --temporal 2 -o a.apng"
        yield f"palette {name} -o a.gpl"
    for name in (clip, "turned.mp4 --crop 1x40+1+1", "sprites", "art.mp4 --pixel-art 4"):
        yield f"{name} --sharpen 1 --contrast 2 --palette gameboy --tone auto -o a.gif"
    for name in (clip, "turned.mp4 --crop 1x40+1+1", "sprites"):
        yield f"{name} --key 808080 --key-range 90 --max-idle 1 --alpha keep -o a.apng"
    yield f"{clip} art.mp4#t=,0.1 --fade 0.04 --progress-bar red --overlay sprites/0.png -o a.gif"
    yield "scanlines.mp4 --palette cga --tone auto -o a.gif"
    yield f"{clip} --palette pico-8 -o retro.gif"
    yield from ("identify retro.gif", "identify moving.gif --crop 70x70+1+1", "identify still.png")
    yield from (f"{clip} --method sierra -o lossy.gif", "identify lossy.gif --crop 70x70+1+1")
    yield f"compare {clip} --against retro.gif --methods mix -o a.html"
    yield "compare sprites --crop 33x21+1+1 --methods none -o a.html"
    for options in ("", "--palette pico-8 --exact", "--temporal 2", "--crop 1x40+1+1"):
        yield f"scrolling.mkv --follow-camera {options} -o a.gif"
    for name in ("art.mp4", "overlaid.mp4", "smooth.mp4"):
        for options in ("", "--palette cga", "--palette cga --method sierra"):
            yield f"{name} --pixel-art 4 {options} -o a.gif"
    yield "scanlines.mp4 --pixel-art 4 -o a.gif"
    yield "scrolling.mkv --pixel-art 3 --frames 0:1 -o a.gif"
    yield "scrolling.mkv --pixel-art 3 --palette cga --follow-camera -o a.gif"
    yield "compare scrolling.mkv --crop 150x96+0+0 --palette cga -o a.html"
    yield f"batch {clip} still.png --out-dir batch"
    yield convert_arrays


def dither_arrays(method):
    ditherer = animdither.Ditherer("cga", method=method)
    for picture in odd_arrays():
        ditherer(picture, np.int32(1))


def convert_arrays():
    for picture in odd_arrays():
        animdither.convert([picture] * 2, "a.gif", overwrite=True)
        animdither.Palette.fit([picture], colors=4)
        animdither.undither([picture], "a.png", overwrite=True, method="box")
        animdither.posterize([picture], "a.png", overwrite=True)
        animdither.identify(picture)


def odd_arrays():
    picture = scenery((24, 18))
    return picture, picture[::2, ::-1], picture.transpose(1, 0, 2), np.asfortranarray(picture)


def tour():
    """For the line of each variant, the stops that call it. Writes to the current folder."""
    callers, lines, call = defaultdict(set), {}, calling.Kernel.__call__

    def noting(kernel, *arguments):
        calling._flatten(arguments, kinds := [kernel], [])
        if (key := tuple(kinds)) not in lines:
            lines[key] = line_of(Variant(kernel.function, kernel.fuses, arguments))
        callers[lines[key]].add(stop)
        return call(kernel, *arguments)

    with patch.object(calling.Kernel, "__call__", noting), redirect_stdout(StringIO()):
        for stop in stops(lay_out_inputs()):
            if callable(stop):
                stop()
            else:
                flags = ["-q"] if stop.startswith("identify") else ["-q", "-y"]
                assert main([*stop.split(), *flags]) == 0, stop
    return callers


def catalog_text(callers):
    """The everyday kernels come first. The others are grouped if the same stops call them."""
    groups = defaultdict(list)
    for line, stops_ in sorted(callers.items()):
        groups[None if stops_ & set(EVERYDAY) else frozenset(stops_)].append(line)
    return "\n\n".join(map("\n".join, [[HEADER], groups.pop(None), *groups.values()])) + "\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        text = catalog_text(tour())
    catalog.CATALOG_FILE.write_text(text, "utf-8", newline="\n")
