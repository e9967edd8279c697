"""What `convert`, `undither` and `posterize` return. The fields are those of `--json`."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

from animdither.write.folder import Folder
from animdither.write.output import Output

if TYPE_CHECKING:
    from animdither.write.stage import Written


@dataclass(frozen=True)
class PlanCacheUse:
    plans: int  # held at the end
    hit_rate: float  # the share of dithered pixels that needed no new plan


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


@dataclass(frozen=True)
class Result(Summary):
    plan_cache: PlanCacheUse


def summarize(
    destination: Output | Folder, written: "Written", began: float, warnings: list[str]
) -> Summary:
    """`began` is a reading of `time.perf_counter`."""
    return Summary(
        destination.name,
        destination.size,
        *written.size,
        frames=written.frames,
        duration=round(float(written.duration), 6),
        seconds=round(time.perf_counter() - began, 3),
        warnings=warnings,
    )
