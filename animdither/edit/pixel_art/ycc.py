"""Kernel helpers for a cell's color as luma, blue chroma and red chroma."""

from animdither.frames import OPAQUE, Floats
from animdither.runtime.jit import float32, inline, int32, uint32
from animdither.runtime.lanes import Lanes, Quad, load_quad

_RED, _GREEN, _BLUE = float32(0.299), float32(0.587), float32(0.114)  # in luma
_BLUE_SPAN, _RED_SPAN = float32(2 * (1 - _BLUE)), float32(2 * (1 - _RED))


@inline
def luma_and_chromas(red: Lanes, green: Lanes, blue: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Takes numbers too."""
    luma = red * _RED + green * _GREEN + blue * _BLUE
    return luma, (blue - luma) * float32(1 / _BLUE_SPAN), (red - luma) * float32(1 / _RED_SPAN)


@inline
def _level(value: float) -> int:
    return int32(min(max(value + 0.5, 0), 255))


@inline
def packed(color: Floats) -> int:
    red, blue = color[0] + _RED_SPAN * color[2], color[0] + _BLUE_SPAN * color[1]
    green = (color[0] - _RED * red - _BLUE * blue) / _GREEN
    return uint32(OPAQUE | _level(blue) << 16 | _level(green) << 8 | _level(red))


@inline
def cell_at(cells: Floats, row: int, column: int) -> Quad:
    """Past the picture's edge, the last one."""
    height, width, _ = cells.shape
    row, column = min(max(row, 0), height - 1), min(max(column, 0), width - 1)
    return load_quad(cells, 4 * (row * width + column))
