"""The public `compare`, which measures the jitter and fidelity of dither methods on a clip."""

import os
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Unpack

from animdither.commands.choosing import surveyed
from animdither.commands.compare.results import Comparison, finding, unmeasured
from animdither.commands.compare.rows import UNNAMED, other_rows, own_rows
from animdither.dither.methods import DITHER_OPTIONS
from animdither.errors import OptionError
from animdither.formats import GIF
from animdither.options.declaring import parse_values
from animdither.options.keywords import ConvertKeywords
from animdither.options.table import Options
from animdither.options.values import OFF
from animdither.read.origin import PathLike, SourceLike, files_of, find_origin
from animdither.runtime.run import Progress, Run
from animdither.write.output import Inputs, Output

MOST_AGAINST = 20  # With every method beside them, the page still keeps to its size.


def compare(
    source: SourceLike,
    output: PathLike | None = None,
    *,
    methods: str | Iterable[str] | None = None,
    against: PathLike | Iterable[PathLike] | None = None,
    progress: Progress | None = None,
    **options: Unpack[ConvertKeywords],
) -> Comparison:
    """Dither a clip by several methods, and measure each one's GIF and those of `against`.

    Writes the HTML report to `output`, if one is named. `source`, `progress` and the options are
    those of `convert`, without `method` and the size options. Raises AnimditherError.
    """
    methods = list(methods) if isinstance(methods, Iterator) else methods  # It is read twice.
    names = _names_of(source)
    settings, rows = own_rows(names, methods, options)
    target = _report_path(output)
    others = _checked_others(against)
    origin = find_origin(source)
    if target:
        Inputs([*files_of(origin), *others]).protect(target)

    page = nullcontext() if output is None else Output(target, overwrite=settings.overwrite)
    shared = parse_values(
        Options, {name: v for name, v in options.items() if name not in DITHER_OPTIONS}
    )
    with page as file, surveyed(origin, names[0], GIF, shared, progress) as call:
        # Imported late, so that a wrong call fails without waiting for LLVM.
        from animdither.commands.compare.evaluation import Evaluation, compared_clip
        from animdither.commands.compare.report import render
        from animdither.pipeline.probe import probe

        origin, settings, run = call.origin, call.settings(), Run(settings.threads)
        with run:
            clip = compared_clip(origin, settings, run)
            implied = clip.implied_options() | call.chosen
            implied = dict.fromkeys(shared.keys() - call.given.keys()) | implied
            if clip.clip.excerpt.source.rereadable and probe(origin, settings, GIF).pixel_art:
                implied["pixel_art"] = OFF  # The scores are against the capture itself.
            if implied:
                rows = own_rows(names, methods, {**options, **implied})[1]
            rows += other_rows(others, rows)
            evaluation = Evaluation(clip, rows, run.workers, for_page=file is not None)
            results = evaluation.run(call.progress)
        comparison = Comparison(
            methods=results,
            finding=finding(evaluation.rows, results, clip.count),
            output=None if output is None else os.fspath(output),
            width=clip.size[0],
            height=clip.size[1],
            frames=clip.count,
            duration=round(float(clip.duration), 3),
            warnings=call.warnings + run.warnings + unmeasured(results[0], clip.count),
        )
        if file and evaluation.visuals:
            title = "the clip" if names[0] in (UNNAMED, "-") else Path(names[0]).name or names[0]
            file.write(
                render(
                    title, comparison, evaluation.rows, evaluation.palette_size, evaluation.visuals
                )
            )
    return comparison


def _names_of(source: object) -> list[str]:
    items = source if isinstance(source, list | tuple) else [source]
    return [os.fspath(item) for item in items if isinstance(item, str | os.PathLike)] or [UNNAMED]


def _report_path(output: PathLike | None) -> Path | None:
    """None for no report, and for standard output."""
    if output is None or output == "-":
        return None
    if not os.fspath(output).lower().endswith((".html", ".htm")):
        raise OptionError(f"{os.fspath(output)}: the report's name must end in .html")
    return Path(output)


def _checked_others(against: PathLike | Iterable[PathLike] | None) -> list[Path]:
    names = [against] if isinstance(against, str | os.PathLike) else against or []
    paths = []
    for name in names if isinstance(names, Iterable) else [names]:
        path = find_origin(name) if isinstance(name, str | os.PathLike) else None
        if not (isinstance(path, Path) and path.is_file()):
            raise OptionError(f"--against must be a file, not {name!r}")
        if path not in paths:
            paths.append(path)
    if len(paths) > MOST_AGAINST:
        raise OptionError(f"--against takes at most {MOST_AGAINST} files, not {len(paths)}")
    return paths
