"""The comparison as one HTML file, from the template, style and scripts in page/."""

import json
import re
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import asdict
from html import escape
from importlib.resources import files
from string import Template

from animdither.commands.compare.finding import FIGURES, shown
from animdither.commands.compare.results import Comparison
from animdither.commands.compare.rows import Row
from animdither.commands.compare.visuals import HEAT_COLORS, Visuals
from animdither.runtime.version import __version__

_SCRIPTS = ("common.js", "table.js", "charts.js", "player.js", "maps.js")


def render(
    title: str, comparison: Comparison, rows: Sequence[Row], palette_size: int, visuals: Visuals
) -> bytes:
    size = f"{comparison.width} by {comparison.height} pixels"
    length = f"{comparison.frames} frames, {comparison.duration:.2f} s"
    texts = {
        "title": title,
        "finding": comparison.finding,
        "facts": f"{size}, {length if comparison.frames > 1 else 'one picture'}",
        "palette": f"one palette of {palette_size} colors" if palette_size else "one palette",
        "excerpt": _excerpt(comparison, visuals),
        "version": __version__,
    }
    data = json.dumps(_data(comparison, rows, visuals), separators=(",", ":"))
    page = Template(_part("report.html")).substitute(
        {name: escape(text) for name, text in texts.items()},
        headline=_headline(comparison.finding, rows),
        warnings="".join(f"<li>{escape(warning)}</li>" for warning in comparison.warnings),
        style=_part("report.css"),
        script="\n".join(map(_part, _SCRIPTS)),
        data=data.replace("<", "\\u003c"),  # A file's name must not end the element.
    )
    return page.encode(errors="replace")  # A name on disk need not be valid Unicode.


def _headline(finding: str, rows: Sequence[Row]) -> str:
    """The finding as markup, with each row's name in the color of its kind."""
    kinds = {row.name: row.kind for row in rows}
    names = "|".join(map(re.escape, sorted(kinds, key=len, reverse=True)))
    return "".join(
        f'<bdi class="{kinds[part]}">{escape(part)}</bdi>' if part in kinds else escape(part)
        for part in re.split(rf"(?<!\S)({names})(?=[ ,])", finding)
    )


def _part(name: str) -> str:
    return (files("animdither.commands.compare") / "page" / name).read_text("utf-8")


def _data(comparison: Comparison, rows: Sequence[Row], visuals: Visuals) -> dict[str, object]:
    has_jitter = comparison.methods[0].jitter is not None
    return {
        "rows": [
            {
                **asdict(result),
                "kind": row.kind,
                "summary": row.summary,
                "shown": {figure: shown(result, figure) for figure in FIGURES},
                "heat": _text(visuals.heat_map(number)) if has_jitter else None,
                "overTime": visuals.jitter_over_time(number),
            }
            for number, (row, result) in enumerate(zip(rows, comparison.methods, strict=True))
        ],
        "size": (comparison.width, comparison.height),
        "window": visuals.window,
        "poster": _text(visuals.poster),
        "heatColors": HEAT_COLORS,
        "stepEnds": visuals.step_ends.round(3).tolist(),
        "firstFrame": visuals.first,
        "times": visuals.times,
        "previews": [[_text(picture) for picture in frame] for frame in visuals.previews],
    }


def _excerpt(comparison: Comparison, visuals: Visuals) -> str:
    parts = []
    if len(visuals.times) < comparison.frames:
        parts.append(f"from {visuals.times[0][0]:.2f} to {visuals.times[-1][1]:.2f} s")
    if (size := visuals.window[2:]) != (comparison.width, comparison.height):
        parts.append("the middle {} by {} pixels".format(*size))
    if not parts:
        return "The previews show the whole clip, pixel for pixel."
    return f"The previews are an excerpt: {', '.join(parts)}. The figures cover the whole clip."


def _text(picture: bytes) -> str:
    return b64encode(picture).decode()
