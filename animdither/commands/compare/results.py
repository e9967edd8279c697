"""What `compare` returns, whose fields are those of `--json`, and its figures put into words."""

from collections.abc import Sequence
from dataclasses import dataclass

from animdither.commands.compare.rows import Row, label_of
from animdither.options.values import size_text

FIGURES = ("jitter", "flicker", "seam", "crawl", "staleness", "error", "worst", "bytes", "seconds")
ALIKE = 1.05  # Figures within this ratio are called the same.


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


def shown(result: MethodResult, figure: str) -> str:
    """A figure as tables print it. Only a true zero prints as one."""
    value: float | None = getattr(result, figure)
    if value is None:
        return "n/a"
    if figure == "bytes":
        return size_text(result.bytes)
    if value < 0.01:
        return "<0.01" if value else "0"
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"


def finding(rows: Sequence[Row], results: Sequence[MethodResult], frames: int) -> str:
    """One sentence. It weighs the first positional method against the first diffusion, if any."""
    if results[0].jitter is None:
        best = label_of(_truest(results).name)
        reason = "A single picture" if frames == 1 else "A clip with no still pixels"
        return f"{reason} has no jitter to measure; {best} has the lowest color error."
    first, second = _rivals(rows, results)
    one, two = label_of(first.name), label_of(second.name)
    if first is second:
        return f"{one} has a jitter of {shown(first, 'jitter')} in {shown(first, 'bytes')}."
    own, other = first.jitter or 0, second.jitter or 0
    size, error = _ratio(first.bytes, second.bytes), _ratio(first.error, second.error)
    cost = f"{size} bytes and {error} color error"
    if not own and not other:
        return f"Neither {one} nor {two} jitters here, and the first has {cost}."
    if not other:
        jitter = f"jitters where {two} does not"
    elif not own:
        jitter = f"holds perfectly still where {two} jitters"
    elif max(own / other, other / own) < ALIKE:
        jitter = f"jitters as much as {two}"
    elif own < other:
        jitter = f"has {_ratio(own, other)} jitter of {two}"
    else:
        jitter = f"jitters {own / other:.1f} times as much as {two}"
    return f"On this clip {one} {jitter}, with {cost}."


def featured(rows: Sequence[Row], results: Sequence[MethodResult]) -> list[int]:
    """The places of animdither's own row and of those that the finding names."""
    named = [_truest(results)] if results[0].jitter is None else _rivals(rows, results)
    return list(dict.fromkeys([0, *map(results.index, named)]))


def unmeasured(result: MethodResult, frames: int) -> list[str]:
    """What cannot be measured, and why. That depends on the source alone, so any row tells.

    Seam and crawl get no warning, since many an ordinary clip has neither.
    """
    if frames == 1:
        return ["jitter, flicker and staleness cannot be measured on a single picture"]
    reasons = []
    if result.jitter is None:
        reasons.append("jitter and flicker cannot be measured: the clip has no still pixels")
    if result.staleness is None:
        reasons.append("staleness cannot be measured: nothing in the clip changes visibly")
    return reasons


def _truest(results: Sequence[MethodResult]) -> MethodResult:
    return min(results, key=lambda result: result.error)


def _rivals(
    rows: Sequence[Row], results: Sequence[MethodResult]
) -> tuple[MethodResult, MethodResult]:
    firsts: dict[str, MethodResult] = {}
    for row, result in zip(rows, results, strict=True):
        if row.is_plain:
            firsts.setdefault(row.kind, result)
    for ours, theirs in (("default", "other"), ("positional", "diffusion")):
        if ours in firsts and theirs in firsts:
            return firsts[ours], firsts[theirs]
    # `default` holds pixels, so it meets a method only if there is no second one.
    ranked = sorted(results[1:] if len(results) > 2 else results, key=lambda row: row.jitter or 0)
    return ranked[0], ranked[-1]


def _ratio(own: float, other: float) -> str:
    """Words that a noun follows."""
    if own <= other * ALIKE and other <= own * ALIKE:
        return "about the same"
    if not own or not other:
        return "more" if own else "no"
    if own > other:
        return f"{own / other:.1f} times the"
    return f"{own / other:.0%} of the" if own / other >= 0.01 else "under 1% of the"
