"""For pixel art: the sizes at which every cell is the same whole number of pixels.

Loss would speckle such art, and any other size would make its cells uneven or blur them.
"""

from bisect import bisect_left
from collections.abc import Callable
from math import ceil, floor

from animdither.commands.convert.max_size.ladder import Ladder
from animdither.commands.results import Choice

CRISP_RATE = 5  # Blurred art takes twice the bytes, so the rate falls further than for other clips.
_SLACK = 0.05  # pixels, by which the size of a cell may be off


def widest_stride(ladder: Ladder) -> int:
    return max(1, floor((ladder.rate or 0) / CRISP_RATE + 0.1))


def crisp_choices(ladder: Ladder, cell: tuple[float, float], scaler: Choice) -> list[Choice]:
    """From large to small: the multiples down to one, and then lower rates."""
    choices: list[Choice] = []
    if min(cell) < 1 - _SLACK:  # A site's limits have blurred it already.
        return choices
    if ladder.size:
        axis = int(cell[1] < cell[0] - _SLACK)  # The shorter side of a cell must keep a pixel.
        name, cells = ("width", "height")[axis], ladder.size[axis] / cell[axis]
        multiples = range(ceil(cell[axis] - _SLACK) - 1, 0, -1)
        choices = [{name: round(cells * multiple), **scaler} for multiple in multiples]
    smallest = choices[-1] if choices else {}
    return choices + [
        smallest | ladder.at_stride(stride) for stride in range(2, widest_stride(ladder) + 1)
    ]


def any_fits(choices: list[Choice], limit: int, size_of: Callable[[Choice], int]) -> bool:
    """Tries the first that does, among a few others."""
    return bisect_left(choices, True, key=lambda choice: size_of(choice) <= limit) < len(choices)
