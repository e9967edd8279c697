"""The largest inputs that we take."""

from animdither.errors import AnimditherError

LEAST_CELL, MOST_CELL = 2, 64  # pixels a side, that a game's own pixel is enlarged to
MOST_COLORS = 256  # in a palette
MOST_LETTERS = 500  # in a caption or a subtitle
MOST_SIDE = 16384
MOST_PIXELS = 8192 * 8192  # twice an 8K frame
PICTURE_LIMIT = f"the limit of {MOST_SIDE} pixels a side and {MOST_PIXELS // 10**6} million in all"


def check_size(name: str, width: int, height: int) -> None:
    if max(width, height) > MOST_SIDE or width * height > MOST_PIXELS:
        raise AnimditherError(f"{name}: a picture of {width}x{height} is past {PICTURE_LIMIT}")
