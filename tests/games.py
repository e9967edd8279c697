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
    size = round(WIDTH * across), round(HEIGHT * (down or across))
    return [np.array(Image.fromarray(f).resize(size, Image.Resampling[filter_])) for f in frames]


def bordered(frames, left, top, right=10, bottom=6):
    height, width, _ = frames[0].shape
    sides = (top, bottom + (height + top + bottom) % 2), (left, right + (width + left + right) % 2)
    return [np.pad(frame, (*sides, (0, 0))) for frame in frames]


def with_text(frame, place, text="off the grid", color=(255, 255, 255)):
    image = Image.fromarray(frame)
    ImageDraw.Draw(image).text(place, text, color)
    return np.array(image)


def capture(folder, frames, name="capture.mp4", rate=25, crf=23, **settings):
    def tag(stream):
        stream.codec_context.colorspace = 6  # BT.601, which a large picture would not be taken for

    return write_video(
        folder / name, frames, rate, "libx264", prepare=tag, crf=str(crf), **settings
    )


def share_within(levels, pictures, truth):
    return (np.abs(np.array(pictures, int) - truth).max(-1) <= levels).mean()
