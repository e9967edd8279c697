"""A small game with a known palette, and captures of it."""

import numpy as np
from PIL import Image, ImageDraw
from support import write_video

PALETTE = np.array(
    [
        *[(20, 24, 56), (60, 100, 190), (40, 140, 80), (150, 70, 40)],
        *[(220, 60, 90), (230, 190, 80), (190, 200, 210), (100, 40, 120)],
    ],
    np.uint8,
)
WIDTH, HEIGHT = 64, 48


def game(count=12, seed=1):
    """Tiles that scroll by a pixel a frame, under a plain sky with a sprite."""
    random = np.random.default_rng(seed)
    tiles = random.integers(0, len(PALETTE), (6, 8, 8))
    tiles[:, 2:6, 3:7] = tiles[:, 2:3, 3:4]
    level = np.block([[tiles[n] for n in row] for row in random.integers(0, 6, (4, 8 + count))])
    sprite, frames = random.integers(4, len(PALETTE), (6, 6)), []
    for number in range(count):
        frame = np.ones((HEIGHT, WIDTH), int)
        frame[16:] = level[:, number : number + WIDTH]
        frame[4:10, 5 + number % 50 :][:, :6] = sprite
        frames.append(PALETTE[frame])
    return frames


def enlarged(frames, across, down=None, filter_="NEAREST"):
    height, width, _ = frames[0].shape
    size = round(width * across), round(height * (down or across))
    return [np.array(Image.fromarray(f).resize(size, Image.Resampling[filter_])) for f in frames]


def bordered(frames, left, top, right=10, bottom=6):
    height, width, _ = frames[0].shape
    sides = (top, bottom + (height + top + bottom) % 2), (left, right + (width + left + right) % 2)
    return [np.pad(frame, (*sides, (0, 0))) for frame in frames]


def with_text(frame, place, text="off the grid", color=(255, 255, 255)):
    image = Image.fromarray(frame)
    ImageDraw.Draw(image).text(place, text, color)
    return np.array(image)


def with_scanlines(frames, cell, gain=0.88, rows=1):
    """The last rows of each cell are darker."""
    gains = np.where(np.arange(len(frames[0])) % cell >= cell - rows, gain, 1)
    return [(frame * gains[:, None, None]).round().astype(np.uint8) for frame in frames]


def capture(folder, frames, name="capture.mp4", rate=25, crf=23, codec="libx264", **settings):
    def tag(stream):
        stream.codec_context.colorspace = 6  # BT.601, which a large picture would not be taken for

    if codec == "libvpx-vp9":
        settings = {"b": "0", "cpu-used": "5", "deadline": "realtime", **settings}
    return write_video(folder / name, frames, rate, codec, prepare=tag, crf=str(crf), **settings)


def share_within(levels, pictures, truth):
    return (np.abs(np.array(pictures, int) - truth).max(-1) <= levels).mean()


HANDHELD = np.array(
    [
        *[(224, 240, 248), (224, 248, 208), (248, 248, 248), (24, 24, 32)],  # sky, grass, face, ink
        *[(136, 208, 112), (56, 136, 72), (168, 112, 56), (96, 56, 32), (232, 192, 120)],
        *[(216, 48, 48), (56, 88, 200), (248, 208, 40), (152, 160, 176), (88, 96, 120)],
        *[(248, 160, 176), (120, 176, 240)],
    ],
    np.uint8,
)
SKY, GRASS, FACE, INK = range(4)
_HERO = (
    "..9999..", ".999999.", "33333333", "32222223", "32322323", "32222223",
    "322ee223", ".333333.", "2aaaaaa2", ".aabbaa.", ".aa..aa.", ".33..33.",
)  # fmt: skip


def handheld(count=12, seed=1, size=(WIDTH, HEIGHT)):
    """Like a Game Boy Color game: a hero's white face passes over a pale sky and pale grass."""
    random, (width, height) = np.random.default_rng(seed), size
    level = np.full((height, width + count), SKY)
    level[height // 2 :] = GRASS
    for _ in range(level.size // 160):  # Tufts, and blocks of two colors in an outline.
        y, x = random.integers(height // 2, height), random.integers(0, width + count)
        level[y : y + 2, x : x + 1] = level[y + 1 : y + 2, x : x + 3] = random.choice([4, 5])
    for number in range(level.size // 400):
        y, x = random.integers(0, height - 8), random.integers(0, width + count - 8)
        level[y : y + 8, x : x + 8] = INK
        pair = random.choice([6 + number % 10, random.integers(4, len(HANDHELD))], (3, 3))
        level[y + 1 : y + 7, x + 1 : x + 7] = pair.repeat(2, 0).repeat(2, 1)
    hero = np.array([[-1 if each == "." else int(each, 16) for each in row] for row in _HERO])
    frames = []
    for number in range(count):
        frame = level[:, number : number + width].copy()
        top = height // 2 - 6 + round(height / 5 * np.sin(number / 3))
        np.copyto(frame[top : top + 12, width // 3 :][:, :8], hero, where=hero >= 0)
        frames.append(HANDHELD[frame])
    return frames
