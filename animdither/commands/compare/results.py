"""What `compare` returns. The fields are those of `--json`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MethodResult:
    """One row. A figure that cannot be measured is None."""

    name: str
    jitter: float | None
    flicker: float | None
    staleness: float | None
    error: float
    bytes: int
    seconds: float | None  # None for another tool's file, as is the command
    command: str | None
    seam: float | None = None
    crawl: float | None = None
    worst: float = 0.0  # the error of the worst spot
    worst_time: float = 0.0  # the second at which its frame starts
    worst_left: int = 0  # in pixels
    worst_top: int = 0


@dataclass(frozen=True)
class Comparison:
    methods: list[MethodResult]
    finding: str
    output: str | None
    width: int
    height: int
    frames: int
    duration: float
    warnings: list[str]
