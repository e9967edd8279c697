"""What the readers of every format share."""

from collections.abc import Iterable

MOST_COLORS = 256
Rgb = tuple[int, int, int]


class BadPalette(Exception):
    """What is wrong with a file, in words that follow its name."""


def without_repeats(colors: Iterable[Rgb]) -> list[Rgb]:
    """For a table that is too long to keep its indices anyway."""
    return list(dict.fromkeys(colors))
