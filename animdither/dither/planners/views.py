"""How small changes of light look from a target color: a 3x3 matrix for each, for `mix`."""

import numpy as np

from animdither.color.metrics import Space, difference, light_of, place
from animdither.color.oklab import Triple
from animdither.color.packed import channels
from animdither.frames import Colors, Floats
from animdither.runtime.jit import float32, inline, kernel, stack_array

PROBE = 4  # levels
_LEAST_PIVOT = 0.01  # of an axis's own curvature, where the metric has a corner


@kernel
def probe_views(colors: Colors, space: Space, views: Floats) -> None:
    """For any metric: measure its curvature by small steps, and take that matrix's root."""
    steps, form = stack_array(3, np.float32), stack_array(9, np.float64)
    for i in range(len(colors)):
        light, levels = light_of(space, colors[i]), channels(colors[i])
        target = place(space, light)
        for axis in range(3):
            inward = PROBE if levels[axis] < 128 else -PROBE
            steps[axis] = space.light[levels[axis] + inward] - light[axis]
            moved = _moved(light, steps, axis, axis)
            form[4 * axis] = difference(space.metric, target, place(space, moved))
        for row, column in ((0, 1), (0, 2), (1, 2)):
            both = difference(space.metric, target, place(space, _moved(light, steps, row, column)))
            form[3 * row + column] = (both - form[4 * row] - form[4 * column]) / 2
        _root(form, steps, views[i])


@inline
def _moved(light: Triple, steps: Floats, first: int, second: int) -> Triple:
    return (
        light[0] + steps[0] * float32(first == 0 or second == 0),
        light[1] + steps[1] * float32(first == 1 or second == 1),
        light[2] + steps[2] * float32(first == 2 or second == 2),
    )


@inline
def _root(form: np.ndarray, steps: Floats, view: Floats) -> None:
    """Cholesky's, of a form whose upper half is given, then scaled from steps to light."""
    for row in range(3):
        for column in range(3):
            rest = form[3 * row + column] if column >= row else 0
            for above in range(row if column >= row else 0):
                rest -= view[above, row] * view[above, column]
            if column == row:
                view[row, column] = np.sqrt(max(rest, _LEAST_PIVOT * form[4 * row], 1e-12))
            else:
                view[row, column] = rest / view[row, row] if column > row else 0
    for row in range(3):
        for column in range(3):
            view[row, column] /= steps[column]
