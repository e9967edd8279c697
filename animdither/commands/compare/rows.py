"""Which conversions a comparison makes, and the command that repeats each."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from animdither.dither.methods import DITHER_OPTIONS, METHODS
from animdither.errors import OptionError, unknown_name
from animdither.options.declaring import flag, only_set
from animdither.options.table import RUN_OPTIONS, Options

DEFAULT = "default"
PRODUCT = "animdither"  # what sentences and the page call the row named DEFAULT
UNNAMED = "INPUT"  # in the commands, for frames from memory
TEMPORAL = "/temporal"
USUAL_METHODS = (
    *("mix", "yliluoma2", "knoll", "mix/temporal", "none"),
    *("floyd-steinberg", "atkinson", "jarvis", "sierra", "sierra-lite"),
)
USUAL_CYCLE = 2  # frames, for a temporal row without --temporal

_TEMPORAL_OPTIONS = {"temporal", "temporal_mode"}
SIZE_OPTIONS = ("quality", "hold", "lossy", "exact", "max_size")

Kind = Literal["default", "positional", "diffusion", "other"]


@dataclass(frozen=True)
class Row:
    """One of ours has options and a command; another tool's has only its file."""

    name: str
    kind: Kind
    summary: str
    options: Options | None = None
    command: str | None = None
    file: Path | None = None
    short_command: str | None = None  # with UNNAMED for the inputs

    @property
    def label(self) -> str:
        return label_of(self.name)

    @property
    def is_plain(self) -> bool:
        """Whether it can stand for its kind."""
        return self.kind == "other" or not (self.name == "none" or "/" in self.name)


def label_of(name: str) -> str:
    return PRODUCT if name == DEFAULT else name


def own_rows(
    inputs: Sequence[str], methods: str | Iterable[str] | None, options: Mapping[str, object]
) -> tuple[Options, list[Row]]:
    """The options that all rows share, and the rows: `default`, then one for each method."""
    given = only_set(options)
    if "method" in given:
        raise OptionError("compare takes --methods A,B in place of --method")
    if refused := [name for name in SIZE_OPTIONS if name in given]:
        raise OptionError(f"{flag(refused[0])} cannot apply: methods are compared with --exact")
    dither = {name: value for name, value in given.items() if name in DITHER_OPTIONS}
    shared = {name: value for name, value in given.items() if name not in DITHER_OPTIONS}
    settings = Options.parse(shared)

    summary = "the conversion as you get it, with no tuning"
    rows = [_row(inputs, DEFAULT, "default", summary, shared)]
    unused = set(dither)
    for name in _names(methods, wants_temporal=bool(dither.keys() & _TEMPORAL_OPTIONS)):
        method_name = name.removesuffix(TEMPORAL)
        method = METHODS[method_name]
        taken = {option: value for option, value in dither.items() if option in method.options}
        if name == method_name:
            taken = {option: taken[option] for option in taken if option not in _TEMPORAL_OPTIONS}
            summary = method.summary
        else:
            taken.setdefault("temporal", USUAL_CYCLE)
            summary = f"{method_name}, shifting its pattern every frame on purpose"
        unused -= taken.keys()
        own = {**shared, "method": method_name, **taken, "exact": True}
        kind: Kind = "diffusion" if method.is_diffusion else "positional"
        rows.append(_row(inputs, name, kind, summary, own))
    if unused:
        raise OptionError(f"{flag(min(unused))} applies to none of the methods compared; drop it")
    return settings, rows


def other_rows(files: Sequence[Path], own: Sequence[Row]) -> list[Row]:
    """A row bears its file's name, with the folder only where that tells two apart."""
    names = [PRODUCT, *(row.name for row in own), *(file.name for file in files)]
    return [
        Row(
            file.name if names.count(file.name) == 1 else f"{file.parent}{os.sep}{file.name}",
            "other",
            "another tool's file, with its own colors",
            file=file,
        )
        for file in files
    ]


def _row(
    inputs: Sequence[str], name: str, kind: Kind, summary: str, options: Mapping[str, object]
) -> Row:
    command, short = _command(inputs, name, options), _command([UNNAMED], name, options)
    return Row(name, kind, summary, Options.parse(options), command, short_command=short)


def _names(methods: str | Iterable[str] | None, *, wants_temporal: bool) -> list[str]:
    if methods is None:
        return list(USUAL_METHODS)
    if not isinstance(methods, Iterable):
        raise OptionError(f"--methods must be names such as mix,atkinson, not {methods!r}")
    words = methods.split(",") if isinstance(methods, str) else methods
    names = list(dict.fromkeys(name for word in words if (name := str(word).strip().lower())))
    if not names:
        raise OptionError("--methods must name a method, such as mix,atkinson")
    moving = [name + TEMPORAL for name, method in METHODS.items() if "temporal" in method.options]
    for name in names:
        if name not in (DEFAULT, *METHODS, *moving):
            if name.removesuffix(TEMPORAL) in METHODS:
                raise OptionError(f"{name.removesuffix(TEMPORAL)} has no temporal dithering")
            raise unknown_name("method", name, [*METHODS, "mix/temporal"])
    if wants_temporal and not set(names) & set(moving):
        names += [name + TEMPORAL for name in names if name + TEMPORAL in moving]
    return [name for name in names if name != DEFAULT]


def _command(inputs: Sequence[str], row: str, options: Mapping[str, object]) -> str:
    words = ["animdither"]
    for path in inputs:
        looks_like_a_flag = path.startswith("-") and path != "-"
        words.append(f".{os.sep}{path}" if looks_like_a_flag else path)
    for name, value in options.items():
        if name not in RUN_OPTIONS:
            words += [flag(name)] if value is True else [flag(name), _spelled(name, value)]
    words += ["-o", f"{row.replace('/', '-')}.gif"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _spelled(name: str, value: object) -> str:
    """A value given from Python, as its flag takes it."""
    if isinstance(value, str | os.PathLike):
        return str(value)
    if name == "background" and isinstance(value, tuple | list):
        return bytes(value).hex()
    if name == "matrix":
        return "MATRIX_FILE"  # No flag takes an array.
    parsed = Options.parse({name: value}) if name in ("palette", "frames") else Options()
    if parsed.palette:
        return parsed.palette.colors.tobytes().hex(",", 3)
    if parsed.frames:
        return f"{parsed.frames.first}:{parsed.frames.stop or ''}"
    return str(value)
