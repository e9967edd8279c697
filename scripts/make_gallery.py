"""Draw the pictures of docs/gallery.md and the README's GIF, from the sample clips."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageSequence

from animdither import Ditherer, Palette, convert
from animdither.dither.methods import METHODS
from animdither.frames import Bytes
from animdither.palette.table import BUILT_IN

ROOT = Path(__file__).resolve().parent.parent
PICTURES = ROOT / "docs" / "pictures"
ZOOM, CAPTION, GAP = 2, 24, 6
MATRICES = (
    "bayer8",
    "bayer4",
    "bayer2",
    "bayer8x2",
    "3x3",
    "5x3",
    "ulichney8",
    "ulichney32",
    "bluenoise",
    "halftone",
)


def first_frame(clip: str) -> Bytes:
    with av.open(ROOT / "clips" / clip) as container:
        return np.asarray(next(container.decode(video=0)).to_ndarray(format="rgb24"), np.uint8)


def dithered(picture: Bytes, palette: str, **options: str) -> Bytes:
    colors = Palette.load(palette).colors
    return colors[Ditherer(colors, **options)(picture)]  # type: ignore[arg-type]


def laid_out(tiles: dict[str, Bytes], columns: int) -> Image.Image:
    height, width = (ZOOM * side for side in next(iter(tiles.values())).shape[:2])
    rows = -(-len(tiles) // columns)
    page = Image.new(
        "RGB", (columns * (width + GAP) + GAP, rows * (height + CAPTION) + GAP), "#202028"
    )
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(15)
    for number, (caption, tile) in enumerate(tiles.items()):
        left, top = GAP + number % columns * (width + GAP), number // columns * (height + CAPTION)
        pen.text((left, top + 4), caption, "#f0f0f0", font)
        page.paste(Image.fromarray(tile.repeat(ZOOM, 0).repeat(ZOOM, 1)), (left, top + CAPTION))
    return page


def sheet(name: str, tiles: dict[str, Bytes], columns: int) -> None:
    laid_out(tiles, columns).save(PICTURES / f"{name}.png", optimize=True)


def runner(*, follow_camera: bool) -> list[Bytes]:
    """At this width its layers scroll by 3, 1.5 and 0.75 pixels a frame."""
    with TemporaryDirectory() as folder:
        clip = ROOT / "clips" / "runner.mp4"
        convert(
            clip, f"{folder}/", end=1.2, width=480, palette="pico-8", follow_camera=follow_camera
        )
        pictures = (Image.open(path).convert("RGB") for path in sorted(Path(folder).iterdir()))
        return [np.asarray(picture)[124:244, 110:270] for picture in pictures]


def following() -> None:
    pairs = zip(runner(follow_camera=False), runner(follow_camera=True), strict=True)
    pages = [laid_out({"default": fixed, "--follow-camera": moved}, 2) for fixed, moved in pairs]
    # Slowed down, so that single dots can be followed.
    convert(pages, PICTURES / "follow-camera.gif", fps=12.5, exact=True, overwrite=True)


def against_diffusion() -> None:
    """Both get the same colors. Diffusion goes without hold and loss, as in other tools."""
    clip = ROOT / "clips" / "campfire.mp4"
    palette, sides = Palette.fit(clip, 32), {}
    for name, method in (("Error diffusion", "floyd-steinberg"), ("animdither", "mix")):
        gif, exact = io.BytesIO(), method != "mix"
        result = convert(clip, gif, end=2, width=320, palette=palette, method=method, exact=exact)
        with Image.open(gif) as image:
            pictures = [np.asarray(each.convert("RGB")) for each in ImageSequence.Iterator(image)]
        sides[f"{name}: {result.bytes / 1e3:.0f} kB"] = [each[30:170, 70:270] for each in pictures]
    pairs = zip(*sides.values(), strict=True)
    pages = [laid_out(dict(zip(sides, pair, strict=True)), 2) for pair in pairs]
    convert(pages, PICTURES / "side-by-side.gif", exact=True, overwrite=True)


def pixel_art() -> None:
    tiles = {}
    for mode, caption in (("off", "--pixel-art off"), ("auto", "default")):
        with TemporaryDirectory() as folder:
            gif = Path(folder, "arcade.gif")
            result = convert(ROOT / "clips" / "arcade.mp4", gif, pixel_art=mode)
            with Image.open(gif) as image:
                image.seek(70)
                part = np.asarray(image.convert("RGB"))[196:296, 180:290]
        tiles[f"{caption}: {result.bytes / 1e6:.1f} MB"] = part.repeat(2, 0).repeat(2, 1)
    sheet("pixel-art", tiles, 2)


def tone() -> None:
    tiles = {}
    for clip, palette in (("campfire.mp4", "bw"), ("dungeon.mp4", "gameboy")):
        for mode, flags in (("off", ""), ("auto", " --tone auto")):
            gif = io.BytesIO()
            convert(ROOT / "clips" / clip, gif, width=320, palette=palette, tone=mode)
            with Image.open(gif) as image:
                tiles[f"--palette {palette}{flags}"] = np.asarray(image.convert("RGB"))
    sheet("tone", tiles, 2)


def main() -> None:
    sunset = first_frame("campfire.mp4")[::2, ::2][24:152, 104:232]
    source = {"source": sunset}
    sheet("methods", source | {m: dithered(sunset, "pico-8", method=m) for m in METHODS}, 4)
    sheet("matrices", source | {m: dithered(sunset, "pico-8", matrix=m) for m in MATRICES}, 4)
    sheet("palettes", source | {name: dithered(sunset, name) for name in BUILT_IN}, 3)

    ramp = np.arange(256, dtype=np.uint8)[None, :, None].repeat(32, 0).repeat(2, 1).repeat(3, 2)
    grays = "000000,555555,aaaaaa,ffffff"
    ramps = {m: dithered(ramp, grays, method=m, gamma="2.2") for m in ("yliluoma2", "knoll", "mix")}
    sheet("gray-ramp", {"source": ramp} | ramps, 1)
    following()
    pixel_art()
    tone()
    against_diffusion()


if __name__ == "__main__":
    main()
