"""The other tools' commands. One that is not on the PATH gives none."""

import shlex
import shutil
from fractions import Fraction
from pathlib import Path

from animdither import Palette
from animdither.analysis import Size
from bench.audit import SECONDS
from bench.excerpt import RATE, WIDTH, Excerpt
from bench.process import Command, run

FFMPEG_MODES = {
    "ffmpeg": "dither=sierra2_4a",
    "ffmpeg bayer": "dither=bayer:bayer_scale=4:diff_mode=rectangle",
}


def has(tool: str) -> bool:
    return shutil.which(tool) is not None


def ffmpeg(clip: Path, gif: Path, mode: str, before: str = "") -> Command:
    graph = f"{before}split[a][b];[a]palettegen[p];[b][p]paletteuse={mode}"
    return ["ffmpeg", "-v", "error", "-y", "-i", clip, "-lavfi", graph, gif]


def decoding(clip: Path) -> Command:
    """The floor for every tool."""
    return ["ffmpeg", "-v", "error", "-i", clip, "-an", "-f", "null", "-"]


def gifski_after_ffmpeg(clip: Path, gif: Path, steps: str, rate: int) -> Command:
    """Not every build reads video, so its time includes FFmpeg's writing of PNG files."""
    folder = gif.with_name("frames")
    folder.mkdir(exist_ok=True)
    reading = ["ffmpeg", "-v", "error", "-y", "-i", clip, "-vf", steps, "-compression_level", 1]
    commands = [*reading, folder / "%05d.png"], _gifski([], rate, WIDTH, gif)
    first, second = (shlex.join(map(str, command)) for command in commands)
    return ["sh", "-c", f"{first} && {second} {shlex.quote(str(folder))}/*.png"]


def gifski(excerpt: Excerpt, gif: Path, quality: int = 90) -> Command:
    return _gifski(excerpt.pngs, RATE, excerpt.width, gif, quality)


def _gifski(pngs: list[Path], rate: float, width: int, gif: Path, quality: int = 90) -> Command:
    return ["gifski", "-q", "-r", rate, "-Q", quality, "-W", width, "-o", gif, *pngs]


def at_defaults(excerpt: Excerpt, gif: Path) -> dict[str, list[Command]]:
    commands = {"gifski": [gifski(excerpt, gif)]} if has("gifski") else {}
    return commands | _by_ffmpeg(excerpt.video, gif)


def _by_ffmpeg(clip: Path, gif: Path, before: str = "") -> dict[str, list[Command]]:
    if not has("ffmpeg"):
        return {}
    commands = {name: [ffmpeg(clip, gif, mode, before)] for name, mode in FFMPEG_MODES.items()}
    if has("gifsicle"):
        squeeze = ["gifsicle", "-b", "-O3", "--lossy=30", gif]
        commands["gifsicle lossy"] = [*commands["ffmpeg bayer"], squeeze]
    return commands


def from_own_file(
    clip: Path, gif: Path, truth: Path, size: Size, rate: Fraction
) -> dict[str, list[Command]]:
    """All read through FFmpeg. Writes every frame as it sees them to `truth`, without loss."""
    if not has("ffmpeg"):
        return {}
    width, height = size
    reading = ["ffmpeg", "-v", "error", "-y", "-i", clip, "-an", "-vf"]
    trim = f"setpts=PTS-STARTPTS,trim=end={SECONDS}"
    scale = f"scale={width}:{height}:flags=lanczos,setsar=1,format=bgra"
    run([*reading, f"{trim},{scale}", "-fps_mode", "passthrough", "-c:v", "utvideo", truth])
    steps, commands = f"{trim},fps={rate},{scale}", {}
    if has("gifski"):  # Not every build reads video.
        run([*reading, steps, "-compression_level", 1, truth.with_name("%04d.png")])
        commands["gifski"] = [_gifski(sorted(truth.parent.glob("*.png")), float(rate), width, gif)]
    return commands | _by_ffmpeg(clip, gif, f"{steps},")


def to_pico8(excerpt: Excerpt, gif: Path) -> dict[str, list[Command]]:
    if not (has("ffmpeg") and has("gifsicle")):
        return {}
    colors = excerpt.folder / "pico-8.txt"
    colors.write_text(
        "".join(f"#{bytes(color).hex()}\n" for color in Palette.load("pico-8").colors)
    )
    dither = ["gifsicle", "-b", "-w", "-O3", "--use-colormap", colors, "--dither=ordered", gif]
    return {"gifsicle ordered": [ffmpeg(excerpt.video, gif, "dither=none"), dither]}
