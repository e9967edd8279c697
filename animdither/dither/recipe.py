"""How to dither, apart from the palette: the settings, with each method's defaults filled in."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from animdither.color.light import Curve
from animdither.dither.kernels import Kernel
from animdither.dither.matrices import or_default
from animdither.dither.methods import METHODS
from animdither.dither.slots import Slots
from animdither.frames import Bytes, Colors, Ints

Planner = Callable[[Colors, Bytes], None]
"""Fills a row of slots for each color, with indices into a palette that is sorted by luma."""

MOST_DEFAULT_CANDIDATES = 256  # Half as many in a full cycle, so that gray 128 gets an even split.
MOST_ROUGH_CANDIDATES = 16


class DitherSettings(NamedTuple):
    """None leaves a setting to the method."""

    method: str = "mix"
    matrix: Ints | None = None
    metric: str | None = None
    gamma: float | None = None  # None is sRGB's curve.
    strength: Fraction | None = None
    candidates: int | None = None
    luma_limit: Fraction | None = None
    kernel: Kernel | None = None
    serpentine: bool = False
    follow_camera: bool = False  # The frames then bring their phases.
    temporal: int | None = None
    temporal_mode: str = "full"


class Recipe:
    """`fitted`: the palette was fitted to the footage, not given. `rough`: it changes often, and
    the GIF's search will correct small errors, so plans can be quick."""

    def __init__(
        self, settings: DitherSettings, *, fitted: bool = False, rough: bool = False
    ) -> None:
        self.method = method = METHODS[settings.method]
        if settings.metric == method.metric:  # Only another one counts as the user's choice.
            settings = settings._replace(metric=None)
        self.settings, self.fitted, self.rough = settings, fitted, rough
        self.metric = settings.metric or method.metric
        self.curve = Curve(settings.gamma)
        self.strength = method.strength if settings.strength is None else float(settings.strength)
        matrix = or_default(settings.matrix)
        cycle, is_fine = settings.temporal or 1, settings.temporal_mode == "fine"
        levels = (int(matrix.max()) + 1) * (cycle if is_fine else 1)
        if not is_fine and levels % cycle:
            levels *= cycle  # The shifted thresholds fall between the matrix's own.
        most = MOST_DEFAULT_CANDIDATES if is_fine or cycle == 1 else MOST_DEFAULT_CANDIDATES // 2
        most = MOST_ROUGH_CANDIDATES if rough else most
        self.candidates = settings.candidates or method.candidates or min(levels, most)
        self.slots = Slots(matrix, self.candidates, cycle, is_fine)

    def restrained(self, penalty: float) -> float:
        """A penalty on grain, lowered by --strength."""
        strength = max(self.strength, 1e-3)
        return penalty / (strength * strength)
