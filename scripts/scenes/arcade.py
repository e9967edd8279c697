"""A part of the runner as a game with a palette would draw it, enlarged four times."""

from . import runner
from .canvas import SCALE, Frame, Scene

CELL = 4


def build() -> Scene:
    level = runner.build(has_flat_sky=True)

    def render(phase: float) -> Frame:
        own_pixels = level(phase)[::SCALE, ::SCALE][76:166, 40:200]
        return own_pixels.repeat(CELL, 0).repeat(CELL, 1)

    return render
