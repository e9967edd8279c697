"""Transfer curves, between stored levels and the light that colors mix in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from animdither.color.portable import Doubles as Doubles
from animdither.color.portable import power
from animdither.frames import Bytes, Floats


@dataclass(frozen=True)
class Curve:
    """A pure power, or sRGB's curve for None. Both sides run from 0 to 1."""

    gamma: float | None = None

    def to_light(self, stored: Doubles) -> Doubles:
        if self.gamma:
            return power(stored, self.gamma)
        return np.where(stored <= 0.04045, stored / 12.92, power((stored + 0.055) / 1.055, 2.4))

    def to_stored(self, light: Doubles) -> Doubles:
        if self.gamma:
            return power(light, 1 / self.gamma)
        return np.where(light <= 0.0031308, light * 12.92, 1.055 * power(light, 1 / 2.4) - 0.055)

    @cached_property
    def table(self) -> Floats:
        """The light of each of the 256 levels."""
        return self.to_light(np.linspace(0, 1, 256)).astype(np.float32)


SRGB = Curve()
LINEAR = SRGB.table
LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])  # of stored levels, by BT.601
_LEVEL_FLOORS = SRGB.to_light((np.arange(1, 256) - 0.5) / 255)  # the least light of levels 1 to 255


def to_levels(light: Doubles) -> Bytes:
    return _LEVEL_FLOORS.searchsorted(light).astype(np.uint8)
