"""The figures, put into words."""

from collections.abc import Sequence

from animdither.commands.compare.results import MethodResult
from animdither.commands.compare.rows import TEMPORAL, Row
from animdither.options.sizes import size_text

FIGURES = ("jitter", "flicker", "seam", "crawl", "staleness", "error", "bytes", "seconds")
ALIKE = 1.05  # Figures within this ratio are called the same.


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
        best = min(results, key=lambda result: result.error)
        reason = "A single picture" if frames == 1 else "A clip with no still pixels"
        return f"{reason} has no jitter to measure; {best.name} has the lowest color error."
    first, second = _rivals(rows, results)
    if first is second:
        return f"{first.name} has a jitter of {shown(first, 'jitter')} in {shown(first, 'bytes')}."
    own, other = first.jitter or 0, second.jitter or 0
    size, error = _ratio(first.bytes, second.bytes), _ratio(first.error, second.error)
    cost = f"{size} bytes and {error} color error"
    if not own and not other:
        return f"Neither {first.name} nor {second.name} jitters here, and the first has {cost}."
    if not other:
        jitter = f"jitters where {second.name} does not"
    elif not own:
        jitter = f"holds perfectly still where {second.name} jitters"
    elif max(own / other, other / own) < ALIKE:
        jitter = f"jitters as much as {second.name}"
    elif own < other:
        jitter = f"has {_ratio(own, other)} jitter of {second.name}"
    else:
        jitter = f"jitters {own / other:.1f} times as much as {second.name}"
    return f"On this clip {first.name} {jitter}, with {cost}."


def unmeasured(result: MethodResult, frames: int) -> list[str]:
    """What cannot be measured, and why. That depends on the source alone, so any row tells."""
    if frames == 1:
        return ["jitter, flicker and staleness cannot be measured on a single picture"]
    reasons = []
    if result.jitter is None:
        reasons.append("jitter and flicker cannot be measured: the clip has no still pixels")
    if result.staleness is None:
        reasons.append("staleness cannot be measured: nothing in the clip changes visibly")
    return reasons


def _rivals(
    rows: Sequence[Row], results: Sequence[MethodResult]
) -> tuple[MethodResult, MethodResult]:
    firsts: dict[str, MethodResult] = {}
    for row, result in zip(rows, results, strict=True):
        if row.name != "none" and not row.name.endswith(TEMPORAL):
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
