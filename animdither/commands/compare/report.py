"""The comparison as one HTML file, from the template, style and scripts in page/."""

import json
import re
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import asdict
from html import escape
from importlib.resources import files
from string import Template

from animdither.commands.compare.results import FIGURES, Comparison, featured, shown
from animdither.commands.compare.rows import Row
from animdither.commands.compare.visuals import HEAT_COLORS, CloseUp, HeatMaps, Visuals
from animdither.frames import Rectangle
from animdither.runtime.version import __version__

MOST_BYTES = 4_000_000  # light enough to mail, and to open on a phone
MOST_COMMAND_BYTES = 1_000_000  # Each row repeats the inputs, which may be thousands of files.

_SCRIPTS = ("common.js", "glance.js", "table.js", "axes.js", "charts.js", "player.js", "maps.js")


def render(
    title: str, comparison: Comparison, rows: Sequence[Row], palette_size: int, visuals: Visuals
) -> bytes:
    """The previews get the room that all else leaves."""
    size = f"{comparison.width} by {comparison.height} pixels"
    length = f"{comparison.frames} frames, {comparison.duration:.2f} s"
    maps = None if comparison.methods[0].jitter is None else visuals.heat_maps()
    step = maps.step if maps else 1
    texts = {
        "title": title,
        "finding": comparison.finding,
        "facts": f"{size}, {length if comparison.frames > 1 else 'one picture'}",
        "palette": f"one palette of {palette_size} colors" if palette_size else "one palette",
        "count": "one GIF" if len(rows) == 1 else f"{len(rows)} GIFs",
        "dots": f"Each of its dots is the mean of {step} by {step} pixels." if step > 1 else "",
        "version": __version__,
    }
    parts = {name: escape(text) for name, text in texts.items()} | {
        "headline": _headline(comparison.finding, rows),
        "warnings": "".join(f"<li>{escape(warning)}</li>" for warning in comparison.warnings),
        "style": _part("report.css"),
        "script": "\n".join(map(_part, _SCRIPTS)),
    }
    template, data = Template(_part("report.html")), _data(comparison, rows, visuals, maps)
    previews = [[_text(picture) for picture in frame] for frame in visuals.previews]
    while True:
        times = visuals.times[: len(previews)]
        excerpt = escape(_excerpt(comparison, times, visuals.window))
        whole = _json({**data, "times": times, "previews": previews})
        # A name on disk need not be valid Unicode.
        page = template.substitute(parts, excerpt=excerpt, data=whole).encode(errors="replace")
        excess = len(page) + 1 - MOST_BYTES
        if excess <= 0 or len(previews) == 1:
            return page
        while excess > 0 and len(previews) > 1:
            excess -= sum(map(len, previews.pop()))


def _json(value: object) -> str:
    # A file's name must not end the element.
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def _headline(finding: str, rows: Sequence[Row]) -> str:
    """The finding as markup, with each row's name in the color of its kind."""
    kinds = {row.label: row.kind for row in rows}
    names = "|".join(map(re.escape, sorted(kinds, key=len, reverse=True)))
    return "".join(
        f'<bdi class="{kinds[part]}">{escape(part)}</bdi>' if part in kinds else escape(part)
        for part in re.split(rf"(?<!\S)({names})(?=[ ,])", finding)
    )


def _part(name: str) -> str:
    return (files("animdither.commands.compare") / "page" / name).read_text("utf-8")


def _data(
    comparison: Comparison, rows: Sequence[Row], visuals: Visuals, maps: HeatMaps | None
) -> dict[str, object]:
    commands_fit = len(_json([row.command for row in rows])) <= MOST_COMMAND_BYTES
    return {
        "rows": [
            {
                **asdict(result),
                "label": row.label,
                "command": row.command if commands_fit else row.short_command,
                "kind": row.kind,
                "isPlain": row.is_plain,
                "summary": row.summary,
                "shown": {figure: shown(result, figure) for figure in FIGURES},
                "heat": _text(maps.pictures[number]) if maps else None,
                "overTime": visuals.jitter_over_time(number),
                "closeUp": _close_up(visuals.close_ups[number]),
            }
            for number, (row, result) in enumerate(zip(rows, comparison.methods, strict=True))
        ],
        "featured": featured(rows, comparison.methods),
        "duration": comparison.duration if comparison.frames > 1 else None,
        "size": (comparison.width, comparison.height),
        "window": visuals.window,
        "poster": _text(visuals.poster),
        "heatColors": HEAT_COLORS,
        "stepEnds": visuals.step_ends.round(3).tolist(),
        "firstFrame": visuals.first,
    }


def _close_up(close_up: CloseUp) -> dict[str, object]:
    _, window, source, gif = close_up
    return {"window": window, "source": _text(source), "gif": _text(gif)}


def _excerpt(
    comparison: Comparison, times: Sequence[tuple[float, float]], window: Rectangle
) -> str:
    parts = []
    if len(times) < comparison.frames:
        parts.append(f"from {times[0][0]:.2f} to {times[-1][1]:.2f} s")
    if (size := window[2:]) != (comparison.width, comparison.height):
        parts.append("a part of {} by {} pixels".format(*size))
    if not parts:
        return "The previews show the whole clip, pixel for pixel."
    return f"The previews are an excerpt: {', '.join(parts)}. The figures cover the whole clip."


def _text(picture: bytes) -> str:
    return b64encode(picture).decode()
