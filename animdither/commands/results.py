"""What `convert`, `undither` and `posterize` return. The fields are those of `--json`."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from animdither.runtime.run import Run
from animdither.write.output import Folder, Output

if TYPE_CHECKING:
    from animdither.edit.pixel_art.settings import Finding
    from animdither.write.stage import Written

Choice = dict[str, int | float | str]  # options by name


@dataclass(frozen=True)
class PlanCacheUse:
    plans: int  # held at the end
    hit_rate: float  # the share of dithered pixels that needed no new plan


@dataclass(frozen=True)
class PixelArt:
    """The grid that was found, in pixels of the capture after any crop: across, then down."""

    cell: tuple[float, float]
    offset: tuple[float, float]  # of the first edge between cells
    colors: int | None  # None if the art has no palette
    _exceptions = ""  # It is only said, and so is no field.

    @classmethod
    def of(cls, found: "Finding") -> Self:
        across, down = found.across, found.down
        left, top = (
            0.0 if axis.cell - axis.offset < 0.2 else round(axis.offset, 1)
            for axis in (across, down)
        )
        art = cls((round(across.cell, 2), round(down.cell, 2)), (left, top), found.colors)
        object.__setattr__(art, "_exceptions", ", ".join(found.exceptions))
        return art

    def __str__(self) -> str:
        colors = f"{self.colors} colors" if self.colors else "no palette"
        but = f" ({self._exceptions})" if self._exceptions else ""
        return f"pixel art with cells of {self.cell[0]:g}x{self.cell[1]:g} and {colors}{but}"


@dataclass(frozen=True)
class Summary:
    """What was written."""

    output: str
    bytes: int
    width: int
    height: int
    frames: int  # in the file, after identical ones were merged
    duration: float  # of one play, in seconds
    seconds: float  # that the conversion took
    warnings: list[str]
    chosen: Choice  # in place of --find-loop, --crop auto, --for and --max-size; and --flicker


@dataclass(frozen=True)
class Result(Summary):
    plan_cache: PlanCacheUse
    pixel_art: PixelArt | None


def summarize(destination: Output | Folder, written: "Written", began: float, run: Run) -> Summary:
    """`began` is a reading of `time.perf_counter`."""
    return Summary(
        destination.name,
        destination.size,
        *written.size,
        frames=written.frames,
        duration=round(float(written.duration), 6),
        seconds=round(time.perf_counter() - began, 3),
        warnings=run.warnings,
        chosen=run.chosen,
    )
