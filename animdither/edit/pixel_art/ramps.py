"""The scatter of cells that are all ramp, as after smooth enlargement, and so are never flat."""

from animdither.color.packed import channels
from animdither.edit.pixel_art.grid import Layout
from animdither.edit.pixel_art.ycc import cell_at, luma_and_chromas
from animdither.frames import Colors, Floats, Ints
from animdither.runtime.jit import float32, inline, kernel
from animdither.runtime.lanes import Quad


@inline
def _expected(colors: Floats, row: int, column: int, down: float, across: float) -> Quad:
    """A pixel that has these shares of the neighboring cells."""
    other_row, other_column = row + (1 if down > 0 else -1), column + (1 if across > 0 else -1)
    near, far = cell_at(colors, row, column), cell_at(colors, other_row, column)
    near = near + (cell_at(colors, row, other_column) - near) * abs(across)
    far = far + (cell_at(colors, other_row, other_column) - far) * abs(across)
    return near + (far - near) * abs(down)


@kernel
def measure_on_ramps(
    picture: Colors, layouts: tuple[Layout, Layout], tiles: Ints, colors: Floats, scatter: Floats
) -> None:
    """Replaces the scatter of luma by how far it misses the ramps."""
    rows, columns = layouts
    for top, bottom, left, right in tiles:
        for row in range(top, bottom):
            for column in range(left, right):
                squares, count = float32(0), 0
                for y in range(rows.edges[row], rows.edges[row + 1]):
                    for x in range(columns.edges[column], columns.edges[column + 1]):
                        red, green, blue = channels(picture[y, x])
                        luma = luma_and_chromas(float32(red), float32(green), float32(blue))[0]
                        expected = _expected(colors, row, column, rows.shares[y], columns.shares[x])
                        squares, count = squares + (luma - expected[0]) ** 2, count + 1
                scatter[row, column, 0] = squares / count
